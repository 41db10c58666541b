"""Switches a USRP's GPIO pins in step with its sample clock, by timed commands."""

import math
import threading
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .device_clock import DeviceClock
from .devices import Device
from .pins import PinTable, pins_in

TRANSIT_S = 0.001
"""Allowed for a command to reach the device once the call has returned."""
_RESYNC_S = 5.0
"""After so long, the drift between the two clocks has taken half a millisecond from each command."""


class GpioBank:
    """The pins of `mask`, made manual outputs."""

    def __init__(self, usrp: Any, device: Device, mask: int) -> None:
        self._usrp, self._mask = usrp, mask
        self.name = _listed_name(device.bank, list(usrp.get_gpio_banks(0)))
        usrp.clear_command_time(0)
        for attribute, value in (("CTRL", 0), ("DDR", mask)):
            usrp.set_gpio_attr(self.name, attribute, value, mask, 0)

    def write(self, levels: int) -> None:
        self._usrp.set_gpio_attr(self.name, "OUT", levels, self._mask, 0)

    def disobedient_pins(self, levels: int) -> list[int]:
        """Set the pins now, and return those that read back otherwise."""
        self.write(levels)
        return pins_in((self._usrp.get_gpio_attr(self.name, "READBACK", 0) ^ levels) & self._mask)


def _listed_name(bank: str, banks: list[str]) -> str:
    """UHD adds the slot's letter on a device with several radio blocks. That of slot A drives the pins."""
    for name in (bank, bank + "A"):
        if name in banks:
            return name
    raise ValueError(f"the radio has no GPIO bank {bank!r}; it has {', '.join(banks) or 'none'}")


class GpioSequencer:
    """Dwell k begins at device time k * `dwell_s`. `run` queues one write a dwell until `halt` is set.

    A late command runs at once and reports nothing, so each is timed on the host, and only dwells
    whose command was surely on time are `confirmed`. The writes are direct calls from the caller's
    thread: the source's `command` port would make them in the receive thread, at an unknown time.
    """

    def __init__(
        self,
        usrp: Any,
        clock: DeviceClock,
        device: Device,
        table: PinTable,
        order: tuple[int, ...],
        dwell_s: Fraction,
        time_spec: Callable[[int, float], Any],
    ) -> None:
        self._usrp, self._device, self._table, self._order = usrp, device, table, order
        self._dwell_s, self._time_spec = dwell_s, time_spec
        self._clock, self._bank = clock, GpioBank(usrp, device, table.mask)
        self._pending: deque[float] = deque(maxlen=device.queue_depth)
        """For the last commands, the device time by which each has surely run."""
        self._spans: deque[list[int]] = deque(maxlen=4096)
        self._lock = threading.Lock()
        self.late_commands = 0
        if device.routed_pins and any(map(self._bank.disobedient_pins, (table.mask, 0))):
            raise ValueError(
                "the GPIO0 pins do not follow the radio: connect them to it with fa_doa_rx.py --check"
            )

    def confirmed(self, index: int) -> bool:
        """Whether the antenna was in its place for this dwell. Ask in rising order."""
        with self._lock:
            while len(self._spans) > 1 and self._spans[0][1] <= index:
                self._spans.popleft()
            return bool(self._spans) and self._spans[0][0] <= index < self._spans[0][1]

    def run(self, halt: threading.Event) -> None:
        """Returns early if the device's time has been changed."""
        index, dwell_s = self._next_block(), float(self._dwell_s)
        while not halt.is_set():
            earliest, latest = self._clock.bounds()
            due = index * dwell_s
            # Reading the time with commands pending would block, and no UHD call releases the GIL.
            resync = self._clock.age_s > _RESYNC_S and index % len(self._order) == 0
            wait_s = 0.0 if resync else due - self._device.horizon_s - earliest
            if self._pending and (resync or len(self._pending) == self._device.queue_depth):
                wait_s = max(wait_s, self._pending[-1 if resync else 0] - earliest)
            if wait_s > 0:
                halt.wait(wait_s + 1e-5)
            elif resync:
                if not self._clock.sync():
                    self._pending.clear()
                    with self._lock:
                        self._spans.clear()
                    return
                # A short dwell passes while the time is read. Its command was never sent, so is not late.
                index = max(index, self._next_block(2 * TRANSIT_S))
            elif latest + TRANSIT_S < due and self._write(index):
                index += 1
            else:
                self.late_commands += 1
                index = max(index + 1, self._next_block())

    def _next_block(self, lead_s: float = 3 * TRANSIT_S) -> int:
        """The first dwell of the first block that can still be commanded in time."""
        states = len(self._order)
        soonest = self._clock.bounds()[1] + lead_s
        return math.ceil(soonest / (states * self._dwell_s)) * states

    def _write(self, index: int) -> bool:
        """Queue one dwell's command. Returns whether it was surely on time."""
        due = index * self._dwell_s
        value = self._table.values[self._order[index % len(self._order)]]
        self._usrp.set_command_time(self._time_spec(math.floor(due), float(due % 1)), 0)
        try:
            self._bank.write(value)
        finally:
            self._usrp.clear_command_time(0)  # Or the user's next retune would be timed too.
        arrived = self._clock.bounds()[1] + TRANSIT_S
        self._pending.append(max(float(due), arrived))
        if arrived >= due:
            return False
        with self._lock:
            if self._spans and self._spans[-1][1] == index:
                self._spans[-1][1] += 1
            else:
                self._spans.append([index, index + 1])
        return True
