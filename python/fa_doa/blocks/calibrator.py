"""Measures and removes the receiver's gain and phase errors while the flowgraph runs."""

import logging
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from ..estimation.calibration.gains import FREQUENCY_LIMIT, FREQUENCY_WARNING, Calibration
from ..estimation.calibration.one_source import calibrate, check_direction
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

    That message is "splitter", or a lone source's angle in degrees, or its azimuth and elevation; each
    may be the value of a pair, as a push button sends. An angle alone is at `elevation_deg`.
    The frames that are measured give no result.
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
        elevation_deg: float = 0.0,
    ) -> None:
        self.elevation_deg = check_direction(geometry, 0, elevation_deg)[1]
        self.geometry = geometry
        self.frames = checks.whole("the frames to calibrate from", frames, 1, checks.MAX_CALIBRATION_FRAMES)
        self._save_to = Path(save_to).expanduser() if save_to else None
        if self._save_to:
            check_replaceable(self._save_to)
        if isinstance(calibration, Calibration):
            self.calibration: Calibration | None = calibration.adapted_to(geometry)
        else:
            self.calibration = load_calibration(calibration, geometry) if calibration else None
        self._history = deque(change.adapted_to(geometry) for change in history)
        self._requests: deque[tuple[float, float] | None] = deque(maxlen=1)
        self._measured: list[Frame] | None = None
        self._direction: tuple[float, float] | None = None
        self._withholding = False
        super().__init__("calibrator", "frames", "corrected")
        self.message_port_register_in(_CALIBRATE)
        self.set_msg_handler(_CALIBRATE, self._on_calibrate)
        self.message_port_register_out(_SETTINGS)

    def request(self, angle_deg: float | None = None, elevation_deg: float | None = None) -> None:
        """Measure from the next frame on: through a splitter, or from a source in this direction."""
        if angle_deg is None and self.geometry.antennas == 1:
            raise ValueError("a splitter needs at least 2 channels; calibrate one antenna from a known angle")
        elevation_deg = self.elevation_deg if elevation_deg is None else elevation_deg
        self._requests.append(
            None if angle_deg is None else check_direction(self.geometry, angle_deg, elevation_deg)
        )

    @property
    def measured_frames(self) -> int:
        return len(self._measured or ())

    @property
    def is_measuring(self) -> bool:
        return bool(self._requests) or self._measured is not None

    def on_start(self) -> None:
        if self.calibration:
            self._announce(0)

    def handle(self, message: Any) -> None:
        if not (self.calibration or self._history or self._withholding or self.is_measuring):
            self.publish(message)
        elif (corrected := self.corrected(frame := frame_from_pmt(message))) is not None:
            self.publish(message if corrected is frame else frame_to_pmt(corrected))

    def corrected(self, frame: Frame) -> Frame | None:
        """None for a frame that is measured."""
        while self.nmsgs(_CALIBRATE):  # The scheduler gets to this port only once no frame waits.
            self._on_calibrate(self.delete_head_nowait(_CALIBRATE))
        sample = frame.reception.sample
        while self._history and self._history[0].sample <= sample:
            change = self._history.popleft()
            self.calibration, self._withholding = change.calibration, change.measuring
        if self._requests:
            self._direction, self._measured = self._requests.pop(), []
            self._announce(sample)
        if self._measured is not None:
            self._measure(self._measured, frame)
        elif not self._withholding:
            calibration = self._suited_to(frame)
            return calibration.apply(frame) if calibration else frame
        return None

    def _suited_to(self, frame: Frame) -> Calibration | None:
        """A retune, or a Bluetooth packet's channel, gives a frame another frequency than the block's."""
        own_hz = self.calibration and self.calibration.geometry.frequency_hz
        if not (own_hz and (frame_hz := frame.geometry.frequency_hz)):
            return self.calibration
        difference = abs(own_hz / frame_hz - 1)
        mismatch = f"the calibration is for {own_hz:.10g} Hz, and a frame at {frame_hz:.10g} Hz"
        if difference > FREQUENCY_LIMIT:
            self.complain(f"{mismatch} is left uncorrected", logging.WARNING)
            return None
        if difference > FREQUENCY_WARNING and frame.geometry.antennas > 1:
            self.complain(f"{mismatch} may have other phases between its channels", logging.WARNING)
        return self.calibration

    def _measure(self, measured: list[Frame], frame: Frame) -> None:
        if frame.snapshots and not frame.reception.user:
            measured.append(frame)
        if len(measured) < self.frames:
            return
        self._measured = None
        try:
            angle_deg, elevation_deg = self._direction or (None, 0.0)
            self.calibration = calibrate(measured, angle_deg, self._suited_to(frame), elevation_deg)
            source = "the splitter" if angle_deg is None else f"{angle_deg:g} degrees"
            log.info(
                "calibrated from %s%s", source, f" at elevation {elevation_deg:g}" if elevation_deg else ""
            )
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
        angles = np.ravel(value)
        if isinstance(value, str) and value == "splitter":
            self.request(None)
        elif angles.dtype.kind in "fiu" and len(angles) in (1, 2):
            self.request(*angles.tolist())
        else:
            raise ValueError(
                "a calibrate message must be 'splitter', an angle in degrees, or an azimuth and elevation"
            )
