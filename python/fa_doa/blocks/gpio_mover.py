"""Moves a switched antenna with a USRP's GPIO pins, and tags the dwells."""

import logging
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import pmt

from ..assembly.timing import Marks, RegularTiming
from ..hardware.device_clock import DeviceClock
from ..hardware.devices import Device, device_named
from ..hardware.gpio import GpioSequencer
from ..hardware.pins import PinTable
from ..hardware.stream_time import StreamTime, TimeTag
from ..model import checks
from ..model.geometry import Geometry
from ..model.marks import GAP
from ..model.schedule import Schedule
from .movement_tagger import movement_tagger
from .support.runtime import Worker, guarded


class gpio_mover(movement_tagger):
    """A tagger on device time that also sends the timed GPIO commands. Use it in place of the tagger.

    It tags only the dwells whose command was surely on time, so the assembler drops the other blocks.
    `usrp` is the `uhd.usrp_source`, or a function that returns it. `rate_hz` is the rate of this
    block's input. `table` is "binary", "one-hot" or one code per state; bit i goes to `pins[i]`.
    Switching begins up to a second after the samples do, once the radio's time is known to be steady.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        usrp: Any,
        rate_hz: float,
        *,
        device: str | Device = "b210",
        table: str | Sequence[int] | PinTable = "binary",
        pins: Sequence[int] = (),
        bank: str | None = None,
        offset_s: float = 0.0,
    ) -> None:
        limits = device_named(device)
        self.device = replace(limits, bank=bank or limits.bank)
        self.device.check_dwell(schedule.dwell, checks.positive("rate_hz", rate_hz))
        self.table = table if isinstance(table, PinTable) else PinTable.of(geometry, table, pins, limits.pins)
        self._usrp = usrp
        self._flowing, self._settled = threading.Event(), False
        self._time_tag: TimeTag | None = None
        self._rate_doubt: str | None = None
        self._sequencer: GpioSequencer | None = None
        self._worker: Worker | None = None
        self._reported_late = 0
        super().__init__(geometry, schedule, "time", rate_hz=rate_hz, offset_s=offset_s)

    @property
    def late_commands(self) -> int:
        return self._sequencer.late_commands if self._sequencer else 0

    @guarded(True)
    def start(self) -> bool:
        super().start()
        self._sequencer = None  # Before the worker starts, which sets the new one.
        self._flowing.clear()
        self._settled, self._time_tag, self._reported_late = False, None, 0
        self._worker = Worker(self, self._switch)
        return True

    @guarded(True)
    def stop(self) -> bool:
        if self._worker:
            self._worker.stop()
        return True

    def _switch(self, halt: threading.Event) -> None:
        from gnuradio import uhd  # Only now, so that the package never loads UHD unasked.

        usrp = self._usrp if hasattr(self._usrp, "set_gpio_attr") else self._usrp()
        # The source may change its clock while it starts, in a thread of its own.
        while not self._flowing.wait(0.02):
            if halt.is_set():
                return
        clock = DeviceClock(lambda: usrp.get_time_now().get_real_secs())
        stream = StreamTime(usrp, clock, lambda: _ask_for_time_tag(usrp), lambda: self._time_tag, halt)
        rate_hz = self._clock.rate_hz or 0.0
        dwell_s = self.schedule.dwell / Fraction(rate_hz)
        sequencer = GpioSequencer(usrp, clock, self.device, self.table, self._order, dwell_s, uhd.time_spec_t)
        self._sequencer = sequencer
        while not halt.is_set():
            stream.settle()
            if self._rate_doubt and not stream.has_rate(rate_hz) and not halt.is_set():
                raise ValueError(self._rate_doubt)
            self._settled = True
            sequencer.run(halt)
            self._settled = False
            if not halt.is_set():
                self.complain("the radio's time was changed: the last 5 s of results may be wrong")

    def _doubt_rate(self, doubt: str, resampled: bool) -> None:
        self._rate_doubt = doubt  # With the source at hand, the rate can be measured.

    def _note_time(self, offset: int, time_s: Fraction, lost: int) -> None:
        if self._settled:
            super()._note_time(offset, time_s, lost)
        self._time_tag = TimeTag(offset, time_s, time.monotonic())

    def _marks(self, start: int, end: int) -> Marks:
        self._flowing.set()
        sequencer, marks = self._sequencer, super()._marks(start, end)
        if len(marks) and isinstance(self._timing, RegularTiming):
            indices = self._timing.dwells(start, end)[1].tolist()
            marks[[not (sequencer and sequencer.confirmed(index)) for index in indices], 1] = GAP
        if self.late_commands > self._reported_late:
            self.complain("the host was too late for a GPIO command; its block is dropped", logging.WARNING)
        self._reported_late = self.late_commands
        return marks


def _ask_for_time_tag(usrp: Any) -> None:
    block = usrp.to_basic_block()
    if "command" in pmt.to_python(block.message_ports_in()):
        block._post(pmt.intern("command"), pmt.to_pmt({"tag": True}))
