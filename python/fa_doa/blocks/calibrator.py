"""Measures and removes the receiver's gain and phase errors while the flowgraph runs."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pmt

from ..estimation.calibration.gains import Calibration, calibrate
from ..files.calibration import CalibrationChange, check_replaceable, load_calibration, save_calibration
from ..model import checks
from ..model.frame import Frame
from ..model.geometry import Geometry
from ..report import explain, log
from .support.consumer import MessageConsumer
from .support.messages import frame_from_pmt, frame_to_pmt, json_message
from .support.runtime import guarded

_CALIBRATE, _SETTINGS = pmt.intern("calibrate"), pmt.intern("settings")


class calibrator(MessageConsumer):
    """Port `frames` in, port `corrected` out. A message on `calibrate` measures the next `frames` frames.

    That message is "splitter", or the angle in degrees of a lone source; either may be the value of
    a pair, as a push button sends. The frames that are measured give no result.
    `calibration` is a file or a `Calibration` to begin with. Each new one is written to `save_to`.
    `history` repeats the changes of a recorded run. Port `settings` tells a recorder of them.
    """

    def __init__(
        self,
        geometry: Geometry,
        calibration: Calibration | str | Path | None = None,
        *,
        save_to: str | Path | None = None,
        frames: int = 4,
        history: Sequence[CalibrationChange] = (),
    ) -> None:
        self.geometry = geometry
        self.frames = checks.whole("the frames to calibrate from", frames, 1, 1000)
        self._save_to = Path(save_to).expanduser() if save_to else None
        if self._save_to:
            check_replaceable(self._save_to)
        if isinstance(calibration, Calibration):
            self.calibration: Calibration | None = calibration.adapted_to(geometry)
        else:
            self.calibration = load_calibration(calibration, geometry) if calibration else None
        self._history = deque(change.adapted_to(geometry) for change in history)
        self._requests: deque[float | None] = deque(maxlen=1)
        self._measured: list[Frame] | None = None
        self._angle_deg: float | None = None
        self._withholding = False
        super().__init__("calibrator", "frames", "corrected")
        self.message_port_register_in(_CALIBRATE)
        self.set_msg_handler(_CALIBRATE, self._on_calibrate)
        self.message_port_register_out(_SETTINGS)

    def request(self, angle_deg: float | None = None) -> None:
        """Measure from the next frame on: through a splitter, or from a source at `angle_deg`."""
        if angle_deg is None and self.geometry.antennas == 1:
            raise ValueError("a splitter needs at least 2 channels; calibrate one antenna from a known angle")
        self._requests.append(
            None if angle_deg is None else checks.number("the calibration angle", angle_deg, -90, 90)
        )

    @property
    def is_measuring(self) -> bool:
        return bool(self._requests) or self._measured is not None

    def on_start(self) -> None:
        if self.calibration:
            self._announce(0)

    def handle(self, message: Any) -> None:
        if not (self.calibration or self._history or self._withholding or self.is_measuring):
            self.publish(message)
            return
        frame = frame_from_pmt(message)
        sample = frame.reception.sample
        while self._history and self._history[0].sample <= sample:
            change = self._history.popleft()
            self.calibration, self._withholding = change.calibration, change.measuring
        if self._requests:
            self._angle_deg, self._measured = self._requests.pop(), []
            self._announce(sample)
        if self._measured is not None:
            self._measure(self._measured, frame)
        elif not self._withholding:
            self.publish(frame_to_pmt(self.calibration.apply(frame)) if self.calibration else message)

    def _measure(self, measured: list[Frame], frame: Frame) -> None:
        if frame.snapshots and not frame.reception.user:
            measured.append(frame)
        if len(measured) < self.frames:
            return
        self._measured = None
        try:
            self.calibration = calibrate(measured, self._angle_deg, self.calibration)
            source = "the splitter" if self._angle_deg is None else f"{self._angle_deg:g} degrees"
            log.info("calibrated from %s", source)
            if self._save_to:
                save_calibration(self.calibration, self._save_to)
        except (ValueError, OSError) as error:
            self.error = explain(error)
            self.complain(self.error)
        self._announce(frame.reception.sample + 1)

    def _announce(self, sample: int) -> None:
        change = CalibrationChange(sample, self._measured is not None, self.calibration)
        self.message_port_pub(_SETTINGS, json_message({"calibration": change.to_dict()}))

    @guarded()
    def _on_calibrate(self, message: Any) -> None:
        if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
            is_splitter = pmt.symbol_to_string(pmt.car(message)) == "splitter"
            message = pmt.car(message) if is_splitter else pmt.cdr(message)
        value = pmt.to_python(message)
        if isinstance(value, bool) or not (isinstance(value, int | float) or value == "splitter"):
            raise ValueError("a calibrate message must be 'splitter' or an angle in degrees")
        self.request(None if value == "splitter" else value)
