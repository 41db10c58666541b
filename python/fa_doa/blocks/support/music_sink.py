"""What the two sinks share."""

import logging
from collections import deque
from dataclasses import replace
from typing import Any

import pmt

from ...estimation.estimator import estimate_frame
from ...estimation.memory import STILL_FRAMES, STILL_NOTE, Memory
from ...estimation.result import DoaResult
from ...estimation.settings import EstimatorSettings
from ...model.frame import Frame
from ...options import OptionChange, options_to_json
from .consumer import MessageConsumer
from .messages import frame_from_pmt, json_message, result_to_pmt

_SETTINGS = pmt.intern("settings")
_SINKS = {"ars": "tmrls_music_sink", "nars": "tmr_music_sink", "doppler": "tmrls_music_sink"}


class MusicSink(MessageConsumer):
    """Port `frames` in, port `doa` out. `options` are the fields of `EstimatorSettings`."""

    mode: str

    def __init__(self, sources: int | None = None, refine: bool = True, **options: Any) -> None:
        self.settings = EstimatorSettings(sources, refine, **options)
        self.history: deque[OptionChange] = deque()
        """Changes of a recorded run, to be repeated."""
        self._in_force = self.settings
        self._memory = Memory()
        super().__init__(_SINKS[self.mode], "frames", "doa")
        self.message_port_register_out(_SETTINGS)

    def set_sources(self, sources: int | None) -> None:
        try:
            self.settings = replace(self.settings, sources=sources)
        except ValueError as error:
            self.complain(str(error))

    def on_start(self) -> None:
        self.message_port_pub(_SETTINGS, json_message({"options": options_to_json(self.settings)}))

    def handle(self, message: Any) -> None:
        """`message` may be the `Frame` itself, as it is inside the direction finder."""
        try:
            frame = message if isinstance(message, Frame) else frame_from_pmt(message)
            latest = self.newest(message, self.frame_backlog(frame))
            result = self._estimate(frame if latest is message else frame_from_pmt(latest))
        except ValueError as error:
            self.complain(str(error))
            result = DoaResult("bad_input", "the message is not a frame")
        fields = result.as_dict()
        fields["dropped_frames"] += self.dropped_frames
        self.publish(result_to_pmt(fields))

    def _settings_for(self, frame: Frame) -> EstimatorSettings:
        """A change takes effect between two frames, and a recorder is told at which."""
        sample = frame.reception.sample
        while self.history and self.history[0].sample <= sample:
            self.settings = replace(self.settings, **self.history.popleft().options)
        if (settings := self.settings) is not self._in_force and not frame.reception.user:
            before, self._in_force = vars(self._in_force), settings
            changed = {name: value for name, value in vars(settings).items() if value != before[name]}
            self.message_port_pub(
                _SETTINGS, json_message({"change": OptionChange(sample, changed)._asdict()})
            )
        return self._in_force

    def _estimate(self, frame: Frame) -> DoaResult:
        mode = frame.geometry.mode
        if _SINKS[mode] == _SINKS[self.mode]:
            result = estimate_frame(frame, self._settings_for(frame), self._memory)
            if self._memory.still_frames == STILL_FRAMES:
                self.complain(STILL_NOTE, logging.WARNING)
            return result
        detail = f"this is a frame of {mode.upper()}, which needs {_SINKS[mode]}"
        self.complain(detail)
        return DoaResult("wrong_mode", detail, reception=frame.reception)
