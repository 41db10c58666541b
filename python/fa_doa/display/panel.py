"""The display's window. Results come from any thread; drawing happens in Qt's, at a fixed rate."""

import atexit
import time
from collections import deque
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets, sip
from pyqtgraph import GraphicsLayoutWidget

from ..model.arrays import Array
from ..model.geometry import Geometry
from .plots import BearingPlot, HistoryPlot, PositionPlot, SpectrumPlot

_REDRAW_MS = 100
_STALE_S = 5.0
_MAX_LISTED = 8


class DoaPanel(QtWidgets.QWidget):
    """Spectrum, bearings, history and positions, above the status and the drop counters."""

    def __init__(self, geometry: Geometry, history: int) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise ValueError("the display needs a Qt application: set Generate Options to QT GUI")
        super().__init__()
        self.state: int | None = None
        self._history: deque[Array] = deque(maxlen=history)
        self._latest: dict[str, Any] | None = None
        self._drawn: dict[str, Any] | None = None
        self._latest_s = 0.0
        self.spectrum, self.bearings = SpectrumPlot(geometry), BearingPlot()
        self.history, self.positions = HistoryPlot(geometry, history), PositionPlot(geometry)
        canvas = GraphicsLayoutWidget()
        canvas.setBackground("white")
        canvas.setMinimumSize(760, 480)
        plots = (self.spectrum.plot, self.bearings.plot, self.history.plot, self.positions.plot)
        for place, plot in enumerate(plots):
            canvas.addItem(plot, *divmod(place, 2))
        self.status = QtWidgets.QLabel("Waiting for the first frame\n\n")
        self.status.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.status.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(canvas, stretch=1)
        layout.addWidget(self.status)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.redraw)
        self._timer.start(_REDRAW_MS)
        QtCore.QTimer.singleShot(0, self._widen_window)

    def _widen_window(self) -> None:
        # Companion puts its widgets in a scroll area, which opens too small to show the plots.
        window = self.window()
        areas: list[Any] = window.findChildren(QtWidgets.QScrollArea)
        for area in areas:
            wanted = area.widget().minimumSizeHint() + window.size() - area.maximumViewportSize()
            window.resize(window.size().expandedTo(wanted.boundedTo(window.screen().availableSize())))

    def offer(self, result: dict[str, Any]) -> None:
        self._history.append(np.asarray(result["angles_deg"], dtype=float))
        self._latest, self._latest_s = result, time.monotonic()

    def redraw(self) -> None:
        self.positions.show(self.state)
        result = self._latest
        if result is None:
            return
        self.status.setText(_summary(result, time.monotonic() - self._latest_s))
        if result is not self._drawn:
            self._drawn, angles_deg = result, result["angles_deg"]
            self.spectrum.show(angles_deg, result["spectrum_deg"], result["spectrum_db"])
            self.bearings.show(angles_deg, result["std_deg"], result["powers_db"], result["alternatives_deg"])
            self.history.show(self._history.copy())


@atexit.register
def _delete_panels() -> None:
    """Runs before PyQt's own exit handler, which can crash if it has to delete the plots itself."""
    for widget in QtWidgets.QApplication.allWidgets():
        if isinstance(widget, DoaPanel):
            sip.delete(widget)


def _summary(result: dict[str, Any], age_s: float) -> str:
    paths = [
        f"{angle:.2f}\u00b0 \u00b1{2 * std:.2f}"
        for angle, std in zip(result["angles_deg"], result["std_deg"], strict=True)
    ]
    listed = "    ".join(paths[:_MAX_LISTED]) + ("    ..." if len(paths) > _MAX_LISTED else "")
    facts = [f"Frame {result['frame']}: {result['status']}", *result["flags"]]
    if result["snr_db"] is not None:
        facts += [
            f"SNR {result['snr_db']:.1f} dB",
            f"fit {result['fit']:.3f}",
            f"{result['channel']} channel",
        ]
    facts.append("calibrated" if result["calibrated"] else "not calibrated")
    if age_s > _STALE_S:
        facts.append(f"no new result for {age_s:.0f} s")
    counters = (
        f"Dropped blocks {result['dropped_blocks']}    dropped frames {result['dropped_frames']}"
        f"    squelched blocks {result['squelched_blocks']}"
    )
    return "\n".join([listed or result["detail"], "    ".join(facts), counters])
