"""A stand-in for `uhd.usrp_source`, after gr-uhd's and UHD's documented behaviour.

The device runs on the wall clock. Its antenna moves only when a GPIO write executes: in order, at
its time, or at once if it is late. A full queue blocks the caller, as does reading the time.
"""

import threading
import time
from bisect import bisect_right
from fractions import Fraction

import numpy as np
from gnuradio import blocks, gr, uhd

from . import reference
from .flowgraph import time_tags

RADIO_METHODS = set(dir(uhd.usrp_source)) - set(dir(blocks.null_source))
BOOT_S = 1000


class Antenna:
    """One path from `angle_deg`: a tone off the carrier in ARS, and noise-like data in NARS."""

    def __init__(self, geometry, angle_deg, tone_hz=1234.0):
        self._steering = reference.steering(geometry, [angle_deg])[..., 0]
        self._tone_hz = tone_hz if geometry.is_ars else None
        self._rng = np.random.default_rng(0)
        self.moves = [(-np.inf, -1)]
        """(device time, state). In state -1 the antenna is on its way, and gives a strong wrong signal."""

    def samples(self, times_s):
        recent = self.moves[bisect_right(self.moves, (times_s[0], np.inf)) - 1 :]
        when, states = np.array(recent).T
        states = states[np.searchsorted(when, times_s + 1e-9, "right") - 1].astype(int)
        cycles = self._tone_hz * times_s if self._tone_hz else self._rng.random(len(times_s))
        response = np.where(states[:, None] < 0, 3, self._steering[states]).T
        return 0.1 * response * np.exp(2j * np.pi * cycles) + 0.01 * reference.gaussian(
            self._rng, *response.shape
        )


class FakeUsrp(gr.sync_block):
    def __init__(self, antenna, channels, rate_hz, queue_depth=2, state_of=int, buffer_s=0.5):
        gr.sync_block.__init__(self, "fake_usrp", None, [np.complex64] * channels)
        self.antenna, self._rate_hz, self._depth = antenna, rate_hz, queue_depth
        self._state_of, self._buffer_s = state_of, buffer_s
        self._zero = time.monotonic() - BOOT_S
        self._lock = threading.Lock()
        self._tick, self._command_time, self._pending = None, None, []
        self._registers = {"CTRL": 0xFF, "DDR": 0, "OUT": 0}
        self.calls, self.blocked_writes, self.late_writes, self.lose = [], 0, 0, 0
        self.stall_s = 0.0
        """The next write is held up on the host for so long."""

    def now(self):
        return time.monotonic() - self._zero

    def work(self, input_items, output_items):
        time.sleep(0.004)
        with self._lock:
            taken = int(self.now() * self._rate_hz)
        written = self.nitems_written(0)
        if self._tick is None or self.lose or taken - self._tick > self._buffer_s * self._rate_hz:
            self._tick, self.lose = (self._tick + self.lose if self.lose else taken), 0
            for channel in range(len(output_items)):
                for tag in time_tags(written, self._tick / Fraction(self._rate_hz), self._rate_hz):
                    self.add_item_tag(channel, tag)
            time.sleep(max(0, (self._tick + 2) / self._rate_hz - self.now()))
            taken = self._tick + 1
        count = max(0, min(len(output_items[0]), taken - self._tick))
        if count:
            times_s = (self._tick + np.arange(count)) / self._rate_hz
            for output, samples in zip(output_items, self.antenna.samples(times_s), strict=True):
                output[:count] = samples
        self._tick += count
        return count

    def get_gpio_banks(self, mboard):
        return ["FP0", "RXA", "TXA"]

    def set_command_time(self, time_spec, mboard):
        self._command_time = time_spec.get_full_secs() + time_spec.get_frac_secs()

    def clear_command_time(self, mboard):
        self._command_time = None

    def get_time_now(self):
        time.sleep(max([0, *(due - self.now() for due in self._pending)]))
        return uhd.time_spec_t(self.now())

    def set_gpio_attr(self, bank, attr, value, mask, mboard):
        if bank != "FP0":
            raise RuntimeError(f"the hardware has no GPIO bank {bank}")
        if self.stall_s:
            time.sleep(self.stall_s)
            self.stall_s = 0.0
        self._pending = [due for due in self._pending if due > self.now()]
        if len(self._pending) >= self._depth:
            self.blocked_writes += 1
            time.sleep(max(0, self._pending.pop(0) - self.now()))
        with self._lock:
            now, registers = self.now(), self._registers
            self.late_writes += self._command_time is not None and self._command_time < now
            executed = max(now, self._command_time or 0, *self._pending[-1:])
            self._pending.append(executed)
            registers[attr] = registers[attr] & ~mask | value & mask
            if attr == "OUT":
                driven = registers["OUT"] & registers["DDR"] & ~registers["CTRL"]
                self.antenna.moves.append((executed, self._state_of(driven)))

    def set_samp_rate(self, rate):
        self._rate_hz = 1e6 / round(1e6 / rate)

    def get_samp_rate(self):
        return self._rate_hz

    def __getattr__(self, name):
        """Other settings are noted, if the real source has them."""
        if name in RADIO_METHODS:
            return lambda *arguments: self.calls.append((name, *arguments))
        return super().__getattr__(name)
