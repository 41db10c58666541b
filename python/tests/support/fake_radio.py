"""The radio behind the stand-in for `uhd.usrp_source`: its clock, its command queue and its pins.

Each behaviour names the file and function of UHD 4.3 (under host/lib) or of its FPGA that it copies.
"""

import ctypes
import math
import threading
import time
from collections import deque
from dataclasses import dataclass

BOOT_S = 1000
_libc_holding_the_gil = ctypes.PyDLL(None)


@dataclass(frozen=True)
class Model:
    """`banks` holds what each radio block lists, or for a device older than RFNoC the whole list."""

    name: str
    frontends: tuple[str, ...]
    banks: tuple[str, ...]
    queue_depth: int
    clock_hz: float
    radio_blocks: int = 0
    antennas: tuple[str, ...] = ("TX/RX", "RX2")
    has_pps: bool = True
    routed: bool = True


MODELS = {
    # usrp/multi_usrp.cpp, get_gpio_banks. usrp/b200/b200_radio_ctrl_core.cpp, wait_for_ack: the third
    # command waits for the first.
    "b210": Model("B210", ("FE-RX2", "FE-RX1"), ("FP0", "RXA", "TXA"), 2, 16e6),
    "b200mini": Model("B200mini", ("FE-RX1",), ("FP0", "RXA", "TXA"), 2, 16e6),
    # usrp/usrp2/usrp2_fifo_ctrl.cpp, MAX_SEQS_OUT, allows 63 writes, and usrp/cores/gpio_core_200.cpp,
    # update, makes four for each change. usrp2_impl.cpp offers no internal time source.
    "n210": Model("N210r4", ("SBXv3 RX",), ("RXA", "TXA"), 63 // 4, 100e6, has_pps=False),
    # usrp/x300/x300_radio_control.cpp, get_gpio_banks. The depth is inferred from the FPGA's 512 words.
    "x310": Model("X310", ("UBX RX",) * 2, ("FP0", "RX", "TX"), 85, 200e6, 2),
    # usrp/dboard/db_twinrx.cpp, twinrx_rcvr_fe: the names and the connectors.
    "twinrx": Model(
        "X310", ("TwinRX RX0", "TwinRX RX1") * 2, ("FP0", "RX", "TX"), 85, 200e6, 2, ("RX1", "RX2")
    ),
    # usrp/dboard/magnesium/magnesium_radio_control.cpp and e3xx/e31x_radio_control_impl.hpp, get_gpio_banks.
    "n310": Model("n310", ("Magnesium",) * 4, ("FP0",), 85, 125e6, 2),
    "e310": Model("e310_sg3", ("E3xx",) * 2, ("INT0",), 85, 16e6, 1),
    # usrp/x400/x400_radio_control.cpp, get_gpio_banks. docs/x400_gpio_api.dox: a pin follows a radio block
    # only after set_gpio_src.
    "x410": Model("x410", ("0", "1") * 2, ("GPIO",), 85, 245.76e6, 2, ("TX/RX0", "RX1"), routed=False),
}


def block_the_interpreter(seconds):
    """No binding in gr-uhd/python/uhd/bindings releases the GIL, so a call that waits stops every thread."""
    _libc_holding_the_gil.usleep(max(0, round(1e6 * seconds)))


class FakeRadio:
    """`now` is true time, which never jumps. The device's time is that plus an offset, which may.

    `on_pins(true time, levels)` is called when a write to OUT executes.
    """

    def __init__(self, model, on_pins):
        self.model, self.routed, self._on_pins = model, model.routed, on_pins
        self._zero = time.monotonic() - BOOT_S
        self._lock = threading.RLock()
        self._offsets = [(-math.inf, 0.0)]
        self._pps_phase_s, self._next_pps_set = 0.3, None
        self._queue, self._executed_s = deque(), 0.0
        self._registers = {"CTRL": 0xFFF, "DDR": 0, "OUT": 0}
        self.blocked_writes = self.late_writes = 0
        self.grounded = 0
        """Pins that a fault in the wiring holds low."""

    def now(self):
        return time.monotonic() - self._zero

    def advance(self):
        """Run what has fallen due, and return the true time.

        rfnoc/utils/ctrlport_timer.v and control_200/radio_ctrl_proc.v: commands run in order, each when the
        device's time reaches its own, and a late one at once.
        """
        with self._lock:
            now = self.now()
            while True:
                due_s = self._head_due_s()
                if self._next_pps_set and self._next_pps_set[0] <= min(now, due_s):
                    (edge_s, value_s), self._next_pps_set = self._next_pps_set, None
                    self._offsets.append((edge_s, value_s - edge_s))
                elif due_s <= now:
                    _, _, attribute, value, mask = self._queue.popleft()
                    self._executed_s = due_s
                    self._registers[attribute] = self._registers[attribute] & ~mask | value & mask
                    if attribute == "OUT":
                        self._on_pins(due_s, self.levels())
                else:
                    return now

    def _head_due_s(self):
        if not self._queue:
            return math.inf
        arrived_s, command_s = self._queue[0][:2]
        since_s, offset_s = self._offsets[-1]
        return max(arrived_s, self._executed_s, since_s, command_s - offset_s if command_s else 0)

    def levels(self):
        """usrp/cores/gpio_atr_3000.cpp: OUT reaches the pins that are outputs and are not under ATR."""
        registers = self._registers
        return registers["OUT"] & registers["DDR"] & ~registers["CTRL"] & ~self.grounded if self.routed else 0

    def wait_for_room(self, most_pending):
        """Returns whether it had to wait. b200_radio_ctrl_core.cpp, MASSIVE_TIMEOUT: it gives up at 10 s."""
        began_s, waited = self.advance(), False
        while len(self._queue) > most_pending:
            if self.now() > began_s + 10:
                raise RuntimeError("RuntimeError: fifo ctrl timed out looking for acks")
            block_the_interpreter(min(self._head_due_s() - self.now(), 0.01))
            self.advance()
            waited = True
        return waited

    def write(self, command_s, attribute, value, mask):
        self.blocked_writes += self.wait_for_room(self.model.queue_depth - 1)
        with self._lock:
            now = self.advance()
            self.late_writes += command_s is not None and command_s < self.time_at(now)
            self._queue.append((now, command_s, attribute, value, mask))

    def time_at(self, true_s):
        return true_s + next(offset_s for since_s, offset_s in reversed(self._offsets) if since_s <= true_s)

    def read_time(self):
        """usrp/cores/time_core_3000.cpp, get_time_now: a register read, behind every pending command."""
        self.wait_for_room(0)
        return self.time_at(self.advance())

    def last_pps(self):
        """The true time of the last edge."""
        return math.floor(self.advance() - self._pps_phase_s) + self._pps_phase_s

    def set_time(self, value_s):
        with self._lock:
            now = self.advance()
            self._offsets.append((now, value_s - now))

    def set_time_next_pps(self, value_s):
        """time_core_3000.cpp, set_time_next_pps: returns at once, and the time changes at the edge."""
        self._next_pps_set = (self.last_pps() + 1, value_s)

    def set_time_at_a_past_pps(self, value_s, ago_s=0.7):
        """As if the caller had waited for an edge, and then been busy."""
        self.set_time(value_s + ago_s)
        self._pps_phase_s = (self.now() - ago_s) % 1
        with self._lock:
            self._offsets[-1] = (self.now() - 1, self._offsets[-1][1])
