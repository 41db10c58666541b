"""The display's window. Results come from any thread; drawing happens in Qt's, at a fixed rate."""

import atexit
from collections import deque
from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets, sip

from ..bearings.freshness import Freshness
from ..bearings.headline import Headline
from ..model.geometry import Geometry
from .dial import Dial
from .plots import AnglePlots, Trace
from .readout import BannerBar, Readout, paint, plain_label
from .style import BAD, IDLE, INK
from .view import Result, View, shown
from .words import Banner, banner, small_print

_REDRAW_MS = 100
_OPENING_SIZE = (1300, 680)
"""It fits a screen of 1366 x 768 with a title bar and a task bar."""
_SLOW_S = 1.0
"""The progress is shown between frames that are further apart than this."""


class DoaPanel(QtWidgets.QWidget):
    """A banner above the large bearing, the dial and the plots.

    `progress` gives the `text`, the `share` and `is_fault` of the frame that is being collected.
    """

    def __init__(self, geometry: Geometry, history: int) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise ValueError("the display needs a Qt application: set Generate Options to QT GUI")
        super().__init__()
        self.state: int | None = None
        self.progress: Callable[[], Any] | None = None
        self._geometry, self._freshness, self._headline = geometry, Freshness(), Headline()
        self._history: deque[Trace] = deque(maxlen=history)
        self._latest: Result = {}
        self._drawn: tuple[Result, bool] = (self._latest, True)
        self.banner, self.readout, self.dial = BannerBar(), Readout(), Dial(geometry)
        self.plots, self.status = AnglePlots(View(geometry), history), plain_label()
        self.status.setText("\n")
        self.status.setIndent(12)
        paint(self, INK)
        layout = QtWidgets.QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 4)
        layout.addWidget(self.banner, 0, 0, 1, 3)
        layout.addWidget(self.readout, 1, 0)
        layout.addWidget(self.dial, 1, 1)
        layout.addWidget(self.plots, 1, 2)
        layout.setColumnStretch(1, 5)
        layout.setColumnStretch(2, 4)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        layout.setRowStretch(1, 1)
        layout.addWidget(self.status, 2, 0, 1, 3)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.redraw)
        self._timer.start(_REDRAW_MS)
        QtCore.QTimer.singleShot(0, self._widen_window)

    def _widen_window(self) -> None:
        # Companion puts its widgets in a scroll area, which opens too small to show the plots.
        window = self.window()
        grids: list[Any] = window.findChildren(QtWidgets.QGridLayout)
        for grid in grids:
            if (place := grid.indexOf(self)) >= 0:  # It also gives a row of sliders as much height as ours.
                grid.setRowStretch(grid.getItemPosition(place)[0], 20)
        areas: list[Any] = window.findChildren(QtWidgets.QScrollArea)
        for area in areas:
            wanted = area.widget().minimumSizeHint() + window.size() - area.maximumViewportSize()
            wanted = wanted.expandedTo(QtCore.QSize(*_OPENING_SIZE))
            window.resize(window.size().expandedTo(wanted.boundedTo(window.screen().availableSize())))

    def offer(self, result: dict[str, Any]) -> None:
        self._history.append(Trace.of(View.of(self._geometry, result), result))
        self._latest = result
        self._freshness.note(result["frame"])

    def redraw(self) -> None:
        result, is_stale = self._latest, self._freshness.is_stale
        view = View.of(self._geometry, result)
        self.dial.draw(view, result, self.state, is_stale)
        self._draw_status(result, is_stale)
        if result and (result is not self._drawn[0] or is_stale != self._drawn[1]):
            self._drawn = result, is_stale
            self.readout.draw(result, self._headline.choose(shown(result)), is_stale)
            self.plots.draw(view, result, self._history.copy())
            self.status.setText(small_print(result, self._geometry.sees_all_round))

    def _draw_status(self, result: Result, is_stale: bool) -> None:
        age_s = self._freshness.age_s
        text, share, is_fault = self.progress() if self.progress else ("", None, False)
        if self.state is not None and not is_fault:
            text += f"; the antenna is in state {self.state} of 0 to {self._geometry.states - 1}"
        if not result:
            self.banner.draw(Banner(BAD if is_fault else IDLE, "NO FRAME YET", text))
        elif is_stale:
            self.banner.draw(Banner(BAD if is_fault else IDLE, f"NO RESULT FOR {age_s:.0f} s", text))
        else:
            self.banner.draw(banner(result))
        self.readout.draw_progress(share if age_s is None or age_s > _SLOW_S else None)


@atexit.register
def _delete_panels() -> None:
    """Runs before PyQt's own exit handler, which can crash if it has to delete the plots itself."""
    for widget in QtWidgets.QApplication.allWidgets():
        if isinstance(widget, DoaPanel):
            sip.delete(widget)
