"""The parts of the display that are read at arm's length: the banner and the large bearing."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ..bearings.headline import Direction
from .style import DOUBTFUL, GREY, INK
from .view import Result, colour_of, shown
from .words import Banner, angle_text, error_text, extras_text, row_text

_ROWS = 4
_WIDTH = 380
"""Holds the widest bearing in the largest type, so that the dial beside it never moves."""


def plain_label(pixels: int | None = None, bold: bool = False) -> QtWidgets.QLabel:
    """Its text is never taken for markup, and never widens the window."""
    label = QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
    font = label.font()
    font.setBold(bold)
    if pixels:
        font.setPixelSize(pixels)
    label.setFont(font)
    return label


def paint(widget: Any, ink: str, paper: str = "white") -> None:
    palette = widget.palette()
    palette.setColor(QtGui.QPalette.WindowText, QtGui.QColor(ink))
    palette.setColor(QtGui.QPalette.Window, QtGui.QColor(paper))
    widget.setPalette(palette)
    widget.setAutoFillBackground(True)


def _write(label: QtWidgets.QLabel, text: str, ink: str) -> None:
    label.setText(text)
    paint(label, ink)


class BannerBar(QtWidgets.QWidget):
    """The status and the flags in colour, with the remedy beside them."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.remedy = plain_label(24, bold=True), plain_label(17)
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(12, 2, 12, 2)
        self.title.setFixedWidth(_WIDTH - 6)
        for label in (self.title, self.remedy):
            label.setWordWrap(True)
            # A fixed height, so that the plots do not jump when a remedy comes and goes.
            label.setFixedHeight(3 * self.remedy.fontMetrics().lineSpacing())
            layout.addWidget(label)

    def hasHeightForWidth(self) -> bool:
        """Wrapped text would make Companion's scroll area give every widget its preferred height."""
        return False

    def draw(self, banner: Banner) -> None:
        for widget in (self, self.title, self.remedy):
            paint(widget, INK if banner.colour == DOUBTFUL else "white", banner.colour)
        self.title.setText(banner.title)
        self.remedy.setText(banner.remedy)


class Readout(QtWidgets.QWidget):
    """One direction in large type, the next ones below it, and the progress towards a frame."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(_WIDTH)
        self.caption, self.angle, self.error = plain_label(17), plain_label(80, bold=True), plain_label(40)
        self.extras, self.rows = plain_label(26), [plain_label(20) for _ in range(_ROWS)]
        self.bar = QtWidgets.QProgressBar()
        self.bar.setTextVisible(False)
        self.bar.setFixedHeight(14)
        policy = self.bar.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.bar.setSizePolicy(policy)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setSpacing(2)
        layout.setContentsMargins(12, 6, 0, 0)
        for widget in (self.caption, self.angle, self.error, self.extras, *self.rows):
            layout.addWidget(widget)
        layout.addStretch()
        layout.addWidget(self.bar)
        self.draw({}, None, False)

    def draw(self, result: Result, first: Direction | None, is_stale: bool) -> None:
        def ink(found: Direction | None) -> str:
            return GREY if is_stale or found is None else colour_of(found, result)

        kind = "Azimuth" if result.get("heading_deg") is None else "Compass bearing"
        whose = "" if first is None else f" of track {first.track}" if first.track else " of this frame"
        _write(self.caption, kind + whose, INK)
        _write(
            self.angle,
            angle_text(first) if first else "\u2013 \u2013 \u2013",
            GREY if first and first.missed else ink(first),
        )
        _write(self.error, error_text(first) if first else "", ink(first))
        _write(self.extras, extras_text(first) if first else "", ink(first))
        texts = [(row_text(found), ink(found)) for found in shown(result) if found != first]
        if len(texts) > _ROWS:
            texts[_ROWS - 1 :] = [(f"and {len(texts) - _ROWS + 1} more", INK)]
        for row, (text, colour) in zip(self.rows, texts + [("", INK)] * _ROWS, strict=False):
            _write(row, text, colour)

    def draw_progress(self, share: float | None) -> None:
        self.bar.setVisible(share is not None)
        self.bar.setValue(round(100 * (share or 0)))
