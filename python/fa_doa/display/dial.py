"""The dial: half a circle for a line, and a whole rose all round or with a heading."""

import math
from typing import Any

import numpy as np
from PyQt5 import QtWidgets
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPen, QPolygonF

from ..bearings.headline import Direction
from ..model.geometry import Geometry
from .style import GREY, GRID, INK, ORANGE
from .view import Result, View, colour_of, shown

_RANGE_DB = 40
_LABEL_RADIUS, _REACH = 1.15, 1.3
_ARRAY_RADIUS = 0.16
_MOST_DOTS = 64
_SOLID, _DASHED, _DOTTED = Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine


def _moved(start: QPointF, right: float, up: float, scale: float) -> QPointF:
    return QPointF(start.x() + right * scale, start.y() - up * scale)


class Dial(QtWidgets.QWidget):
    """Seen from above. Each direction is a ray, longer if it is stronger, in a wedge of two error bars.

    A coasting track is dotted. A mirror image or a rival is dashed. A dot marks the elevation, from the
    horizon at the rim to the zenith at the centre; it is hollow for a source below the horizon.
    """

    def __init__(self, geometry: Geometry) -> None:
        super().__init__()
        self.setMinimumSize(300, 300)
        self._result: Result = {}
        self._state: int | None = None
        self._view, self._is_stale = View(geometry), False
        self._centre, self._radius = QPointF(), 1.0

    def draw(self, view: View, result: Result, state: int | None, is_stale: bool) -> None:
        if result is not self._result or (state, is_stale) != (self._state, self._is_stale):
            self._view, self._result, self._state, self._is_stale = view, result, state, is_stale
            self.update()

    def point(self, place_deg: float, radius: float) -> QPointF:
        angle = math.radians(place_deg)
        return _moved(self._centre, math.sin(angle), math.cos(angle), radius * self._radius)

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        try:
            painter.setRenderHint(QPainter.Antialiasing)
            self._fit()
            self._draw_scale(painter)
            self._draw_array(painter)
            directions, result = shown(self._result), self._result
            for found in directions:
                colour = GREY if self._is_stale else colour_of(found, result)
                weaker_db = max(other.power_db for other in directions) - found.power_db
                self._draw_direction(painter, found, colour, max(0.35, 1 - weaker_db / _RANGE_DB))
            rivals = result.get("alternatives_deg", ()), result.get("alternative_elevations_deg", ())
            for place in np.concatenate(self._view.places_deg(*rivals)):
                self._ray(painter, place, 0, 1, ORANGE, 2, _DASHED)
        finally:
            painter.end()

    def _fit(self) -> None:
        """As large as the widget allows, with room for the labels and the array."""
        rim = np.radians(np.linspace(*self._view.limits_deg, 73))
        across, up = (np.append(_REACH * part, [-0.3, 0.3]) for part in (np.sin(rim), np.cos(rim)))
        self._radius = min(self.width() / np.ptp(across), self.height() / np.ptp(up))
        middle = QPointF(self.width() / 2, self.height() / 2)
        self._centre = _moved(middle, across.max() + across.min(), up.max() + up.min(), -self._radius / 2)

    def _arc(self, low_deg: float, high_deg: float, radius: float) -> list[QPointF]:
        return [
            self.point(place, radius)
            for place in np.linspace(low_deg, high_deg, 2 + int(high_deg - low_deg) // 3)
        ]

    def _ray(
        self,
        painter: QPainter,
        place: float,
        inner: float,
        outer: float,
        colour: str,
        width: int,
        style: Any = _SOLID,
    ) -> None:
        painter.setPen(QPen(QColor(colour), width, style, Qt.PenCapStyle.FlatCap))
        painter.drawLine(self.point(place, inner), self.point(place, outer))

    def _text(
        self, painter: QPainter, at: QPointF, text: str, size: float, colour: str, bold: bool = False
    ) -> None:
        font = painter.font()
        font.setPixelSize(max(11, round(size * self._radius)))
        font.setBold(bold)
        painter.setFont(font)
        painter.setPen(QColor(colour))
        painter.drawText(QRectF(at.x() - 200, at.y() - 50, 400, 100), Qt.AlignmentFlag.AlignCenter, text)

    def _draw_scale(self, painter: QPainter) -> None:
        view = self._view
        has_heights = any(found.elevation_std_deg for found in shown(self._result))
        for radius in (1 / 3, 2 / 3, 1) if has_heights else (1,):
            painter.setPen(QPen(QColor(INK if radius == 1 else GRID), 2 if radius == 1 else 1))
            painter.drawPolyline(QPolygonF(self._arc(*view.limits_deg, radius)))
            if radius < 1:
                self._text(painter, self.point(15, radius), f"el {90 * (1 - radius):.0f}\u00b0", 0.06, GREY)
        for place, _ in view.ticks(10):
            self._ray(painter, place, 0.96, 1, INK, 1)
        for place, label in {place % 360: label for place, label in view.ticks(30)}.items():
            self._ray(painter, place, 0, 0.96, GRID, 1)
            self._text(
                painter,
                self.point(place, _LABEL_RADIUS),
                label,
                0.15 if label.isalpha() else 0.085,
                INK,
                label.isalpha(),
            )
        if view.heading_deg is not None:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(INK))
            corners = ((0, 1.0), (-3, 0.88), (3, 0.88))
            painter.drawPolygon(
                QPolygonF([self.point(view.heading_deg + off, radius) for off, radius in corners])
            )

    def _draw_array(self, painter: QPainter) -> None:
        """The antennas from above, turned as the dial is, with those of the present state marked."""
        geometry, (low, high) = self._view.geometry, self._view.limits_deg
        offsets = (geometry.coordinates - geometry.shape.centre)[..., :2] @ [1, 1j]
        offsets *= np.exp(-1j * np.radians(self._view.heading_deg or 0)) / max(np.nanmax(abs(offsets)), 1e-9)
        is_round = high - low > 180
        at = self.point(-135, 1.55) if is_round else self.point((low + high) / 2 + 180, 0.13)
        scale = self._radius * (_ARRAY_RADIUS if is_round else 0.28)
        if is_round:
            self._text(painter, _moved(at, 0, 1.6, scale), "array", 0.06, GREY)
        present = () if self._state is None else offsets[self._state]
        painter.setPen(Qt.PenStyle.NoPen)
        for points, colour, size in (
            (offsets.ravel()[:: 1 + offsets.size // _MOST_DOTS], GREY, 3),
            (present, ORANGE, 5),
        ):
            painter.setBrush(QColor(colour))
            for offset in filter(np.isfinite, points):
                painter.drawEllipse(_moved(at, offset.real, offset.imag, scale), size, size)

    def _draw_direction(self, painter: QPainter, found: Direction, colour: str, length: float) -> None:
        low, high = self._view.limits_deg if np.ptp(self._view.limits_deg) < 360 else (-540, 540)
        reach = min(180.0, 2 * (found.bearing_std_deg or found.std_deg))
        for is_mirror, place in enumerate(self._view.places_of(found)):
            tint = QColor(colour)
            tint.setAlpha(30 if found.missed else 70)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(tint)
            edge = self._arc(max(low, min(place - reach, high)), min(high, max(place + reach, low)), length)
            painter.drawPolygon(QPolygonF([self._centre, *edge]))
            self._ray(
                painter,
                place,
                0,
                length,
                colour,
                4,
                _DOTTED if found.missed else _DASHED if is_mirror else _SOLID,
            )
            if found.elevation_deg is not None and found.elevation_std_deg:
                painter.setPen(QPen(QColor(colour), 3))
                painter.setBrush(QColor(colour if found.elevation_deg >= 0 else "white"))
                painter.drawEllipse(self.point(place, 1 - abs(found.elevation_deg) / 90), 7, 7)
            if found.track:
                self._text(
                    painter,
                    self.point(place + 7 / length, 0.88 * length),
                    str(found.track),
                    0.1,
                    colour,
                    True,
                )
