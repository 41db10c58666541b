"""The display's two dials: half a circle for a line, and the sky for any other array."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from ..model.arrays import Array
from ..model.response import wrapped_deg
from .style import BLUE, GRID, ORANGE, add_dots, add_text, new_plot

_POLAR_RANGE_DB = 40
_LEAST_REACH_DEG = 0.05
"""No two points may coincide: Qt draws a segment of no length as a line across the plot."""


def _on_dial(angles_deg: Array | float, radii: Array | float) -> tuple[Array, Array]:
    """Seen from +z, with +y at the top, so positive angles lean left."""
    return -radii * np.sin(np.radians(angles_deg)), radii * np.cos(np.radians(angles_deg))


def _strengths(powers_db: Array) -> Array:
    return np.maximum(1 + (powers_db - powers_db.max(initial=-np.inf)) / _POLAR_RANGE_DB, 0.2)


class _Dial:
    def __init__(self, title: str, low_deg: float, high_deg: float, rings: tuple[float, ...]) -> None:
        self.plot = new_plot(title)
        self.plot.setAspectLocked()
        self.plot.setMouseEnabled(False, False)
        rim = np.linspace(low_deg, high_deg, 181)
        across, up = _on_dial(rim, 1.2)
        self.plot.setRange(
            xRange=(across.min() - 0.1, across.max() + 0.1), yRange=(min(up.min(), -0.1), up.max()), padding=0
        )
        for radius in rings:
            self.plot.plot(*_on_dial(rim, radius), pen=GRID)
        spokes = wrapped_deg(30 * np.arange(np.ceil(low_deg / 30), np.floor(high_deg / 30) + 1))
        for angle in np.unique(spokes):
            self.plot.plot(*_on_dial(np.full(2, angle), np.array([0, 1.0])), pen=GRID)
            add_text(self.plot, f"{angle:.0f}\u00b0", _on_dial(angle, 1.14))
        self.rays = self.plot.plot(pen=pg.mkPen(BLUE, width=2), connect="pairs")
        self._rivals = self.plot.plot(pen=pg.mkPen(ORANGE, dash=[4, 4]), connect="pairs")
        self._arcs = self.plot.plot(pen=pg.mkPen(ORANGE, width=3), connect="finite")

    def _draw_arcs(self, low_deg: Array, high_deg: Array, radii: Array) -> None:
        sweep = np.append(np.linspace(0, 1, 31), np.nan)
        arcs = low_deg[:, None] + (high_deg - low_deg)[:, None] * sweep
        self._arcs.setData(*_on_dial(arcs.ravel(), radii.repeat(len(sweep))))


def _draw_spokes(curve: Any, angles_deg: Array, inner: Array | float, outer: Array | float) -> None:
    radii = np.column_stack(np.broadcast_arrays(inner, outer, angles_deg)[:2])
    curve.setData(*_on_dial(angles_deg.repeat(2), radii.ravel()))


class BearingPlot(_Dial):
    """A ray for each path, longer if it is stronger, with an arc of two standard deviations each way."""

    def __init__(self, facing_deg: float = 0.0) -> None:
        self._ends_deg = (facing_deg - 90, facing_deg + 90)
        super().__init__("Bearings, with \u00b12 standard deviations", *self._ends_deg, (0.5, 1.0))

    def show(self, result: dict[str, Any]) -> None:
        angles_deg, radii = result["angles_deg"], 0.95 * _strengths(result["powers_db"])
        _draw_spokes(self.rays, angles_deg, 0, radii)
        _draw_spokes(self._rivals, result["alternatives_deg"], 0, 0.95)
        reach = np.maximum(2 * result["std_deg"], _LEAST_REACH_DEG)
        low, high = self._ends_deg
        self._draw_arcs(np.maximum(angles_deg - reach, low), np.minimum(angles_deg + reach, high), radii)


class SkyPlot(_Dial):
    """The horizon is the rim, and the zenith the centre. A path from below the horizon has a hollow dot.

    A stronger path has a larger dot. Its cross reaches two standard deviations each way.
    """

    def __init__(self) -> None:
        super().__init__("Sky, with \u00b12 standard deviations", -180, 180, (1 / 3, 2 / 3, 1.0))
        for elevation_deg in (30, 60):
            add_text(
                self.plot,
                f"{elevation_deg}\u00b0",
                _on_dial(-15, _radii(elevation_deg)),
                "#808080",
            )
        self._bars = self.plot.plot(pen=pg.mkPen(ORANGE, width=3), connect="pairs")
        self.dots = add_dots(self.plot, BLUE, 10)
        for cross in (self._arcs, self._bars):
            cross.setZValue(1)

    def show(self, result: dict[str, Any]) -> None:
        angles_deg, elevations_deg = result["angles_deg"], result["elevations_deg"]
        radii = _radii(elevations_deg)
        _draw_spokes(self.rays, angles_deg, 0, radii)
        _draw_spokes(
            self._rivals, result["alternatives_deg"], 0, _radii(result["alternative_elevations_deg"])
        )
        reach = np.clip(2 * result["std_deg"], _LEAST_REACH_DEG, 180)
        self._draw_arcs(angles_deg - reach, angles_deg + reach, radii)
        rise = np.maximum(2 * result["elevation_std_deg"], _LEAST_REACH_DEG) / 90
        _draw_spokes(self._bars, angles_deg, np.maximum(radii - rise, 0), np.minimum(radii + rise, 1))
        brushes = [pg.mkBrush(BLUE if elevation >= 0 else "white") for elevation in elevations_deg]
        sizes = 11 * _strengths(result["powers_db"])
        self.dots.setData(*_on_dial(angles_deg, radii), size=sizes, brush=brushes, pen=pg.mkPen(BLUE))


def _radii(elevations_deg: Array | float) -> Array:
    return np.maximum(1 - np.abs(elevations_deg) / 90, 0.01)
