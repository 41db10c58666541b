"""Moves a switched antenna with a USRP's GPIO pins, and tags the dwells."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..assembly.timing import Marks
from ..hardware.devices import Device, device_named
from ..hardware.gpio import GpioSequencer
from ..hardware.pins import PinTable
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
    block's input. `table` is "binary", "one-hot" or one code a state; bit i goes to `pins[i]`.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        usrp: Any,
        rate_hz: float,
        *,
        device: str | Device = "b210",
        table: str | Sequence[int] = "binary",
        pins: Sequence[int] = (),
        bank: str | None = None,
        offset_s: float = 0.0,
    ) -> None:
        limits = device_named(device)
        self._device = replace(limits, bank=bank or limits.bank)
        self._device.check_dwell(schedule.dwell, checks.positive("rate_hz", rate_hz))
        self._table = PinTable.build(geometry.states, table, pins, limits.pins)
        self._usrp, self._dwell_s = usrp, schedule.dwell / Fraction(rate_hz)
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
        self._worker = Worker(self, self._switch)
        return True

    @guarded(True)
    def stop(self) -> bool:
        if self._worker:
            self._worker.stop()
        return super().stop()

    def _switch(self, halt: threading.Event) -> None:
        from gnuradio import uhd  # Only now, so that the package never loads UHD unasked.

        usrp = self._usrp if hasattr(self._usrp, "set_gpio_attr") else self._usrp()
        sequencer = GpioSequencer(
            usrp, self._device, self._table, self._order, self._dwell_s, uhd.time_spec_t
        )
        sequencer.prepare()
        self._sequencer = sequencer
        sequencer.run(halt)

    def _marks(self, start: int, end: int) -> Marks:
        sequencer, marks = self._sequencer, []
        for offset, number in super()._marks(start, end):
            state = number % len(self._order)
            sure = sequencer is not None and sequencer.confirmed(number - state + self._order.index(state))
            marks.append((offset, number if sure else GAP))
        if self.late_commands > self._reported_late:
            self.complain("the host was too late for a GPIO command; its block is dropped", logging.WARNING)
        self._reported_late = self.late_commands
        return marks
