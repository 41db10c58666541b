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
from ..model.seen import azimuth_limits_deg
from .dials import BearingPlot, SkyPlot
from .plots import ArrayPlot, HistoryPlot, PositionPlot, SpectrumPlot
from .style import ORANGE

_REDRAW_MS = 100
_STALE_S = 5.0
_MAX_LISTED = 8
"""Numbers with their error bars that fit on the status line."""
_PER_PATH = {
    "elevations_deg": "angles_deg",
    "elevation_std_deg": "angles_deg",
    "alternative_elevations_deg": "alternatives_deg",
}


class DoaPanel(QtWidgets.QWidget):
    """Spectrum, bearings, history and positions, above the status and the drop counters."""

    def __init__(self, geometry: Geometry, history: int) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise ValueError("the display needs a Qt application: set Generate Options to QT GUI")
        super().__init__()
        self.state: int | None = None
        self._history: deque[tuple[Array, Array]] = deque(maxlen=history)
        self._latest: dict[str, Any] | None = None
        self._drawn: dict[str, Any] | None = None
        self._latest_s = 0.0
        self._has_elevations = geometry.sees_all_round
        self.spectrum, self.history = SpectrumPlot(geometry), HistoryPlot(geometry, history)
        facing_deg = float(np.mean(azimuth_limits_deg(geometry)))
        self.bearings = SkyPlot() if geometry.sees_all_round else BearingPlot(facing_deg)
        self.positions = PositionPlot(geometry) if geometry.points is None else ArrayPlot(geometry)
        canvas = GraphicsLayoutWidget()
        canvas.setBackground("white")
        canvas.setMinimumSize(760, 560 if geometry.sees_all_round else 480)
        plots = (self.spectrum.plot, self.bearings.plot, self.history.plot, self.positions.plot)
        for place, plot in enumerate(plots):
            canvas.addItem(plot, *divmod(place, 2))
        self.status = QtWidgets.QLabel("Waiting for the first frame\n\n")
        self.status.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.status.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.detail = QtWidgets.QLabel()
        self.detail.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.detail.setWordWrap(True)
        self.detail.setAlignment(QtCore.Qt.AlignmentFlag.AlignTop)
        # A fixed height, so that the plots do not jump when a remedy comes and goes.
        self.detail.setFixedHeight(3 * self.detail.fontMetrics().lineSpacing())
        self.detail.setStyleSheet(f"color: {ORANGE}")
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(canvas, stretch=1)
        layout.addWidget(self.status)
        layout.addWidget(self.detail)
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
        for key, beside in _PER_PATH.items():
            # A line's results have no elevations, nor do those of an earlier release.
            if len(result.get(key, ())) != len(result[beside]):
                result = result | {key: np.zeros(len(result[beside]))}
        elevations_deg = result.get("elevations_deg", ()) if self._has_elevations else ()
        self._history.append((np.asarray(result["angles_deg"], float), np.asarray(elevations_deg, float)))
        self._latest, self._latest_s = result, time.monotonic()

    def redraw(self) -> None:
        self.positions.show(self.state)
        result = self._latest
        if result is None:
            return
        self.status.setText(_summary(result, self._has_elevations, time.monotonic() - self._latest_s))
        if result is not self._drawn:
            self._drawn, angles_deg = result, result["angles_deg"]
            self.spectrum.show(angles_deg, result["spectrum_deg"], result["spectrum_db"])
            self.bearings.show(dict.fromkeys(_PER_PATH, np.empty(0)) | result)
            self.detail.setText(result["detail"] if len(angles_deg) else "")
            self.detail.setToolTip(self.detail.text())
            self.history.show(self._history.copy())


@atexit.register
def _delete_panels() -> None:
    """Runs before PyQt's own exit handler, which can crash if it has to delete the plots itself."""
    for widget in QtWidgets.QApplication.allWidgets():
        if isinstance(widget, DoaPanel):
            sip.delete(widget)


def _path_text(result: dict[str, Any], path: int, has_elevations: bool) -> str:
    text = f"{result['angles_deg'][path]:.2f}\u00b0 \u00b1{2 * result['std_deg'][path]:.2f}"
    if has_elevations:
        std = result["elevation_std_deg"][path]
        text += f" el {result['elevations_deg'][path]:.2f}\u00b0" + (f" \u00b1{2 * std:.2f}" if std else "")
    for key, unit in (("ranges_m", "m"), ("ranges_wavelengths", "wavelengths")):
        if len(ranges := result.get(key, ())) and np.isfinite(ranges[path]):
            return f"{text} at {ranges[path]:.3g} {unit}"
    return text


def _summary(result: dict[str, Any], has_elevations: bool, age_s: float) -> str:
    paths = [_path_text(result, path, has_elevations) for path in range(len(result["angles_deg"]))]
    most = _MAX_LISTED // (1 + has_elevations)
    listed = "    ".join(paths[:most]) + ("    ..." if len(paths) > most else "")
    facts = [f"Frame {result['frame']}: {result['status']}", *result["flags"]]
    if result["snr_db"] is not None:
        facts += [
            f"SNR {result['snr_db']:.1f} dB",
            f"fit {result['fit']:.3f}",
            f"{result['channel']} channel",
        ]
    if result.get("array_error_deg"):
        facts.append(f"array error {result['array_error_deg']:.1f}\u00b0")
    uncorrected = "self-calibrated" if result.get("self_calibrated") else "not calibrated"
    facts.append("calibrated" if result["calibrated"] else uncorrected)
    if age_s > _STALE_S:
        facts.append(f"no new result for {age_s:.0f} s")
    counters = (
        f"Dropped blocks {result['dropped_blocks']}    dropped frames {result['dropped_frames']}"
        f"    squelched blocks {result['squelched_blocks']}"
    )
    return "\n".join([listed or result["detail"], "    ".join(facts), counters])
