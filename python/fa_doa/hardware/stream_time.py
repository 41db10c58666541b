"""Makes sure that the samples are dated by the clock on which the commands run.

A USRP's time can change while its stream starts. A B210 that picks a new master clock sets its time
again at a later PPS edge (UHD, b200_impl.cpp, sync_times), and gr-uhd marks that with no `rx_time` tag.
"""

import threading
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from .device_clock import DeviceClock

_POLL_S = 0.02
_PPS_WAIT_S = 1.1
"""A radio that sees no edge within this time has no PPS, so no new time can be waiting for one."""
_TAG_WAIT_S = 1.0
"""Patience for a tag that only confirms what is known."""
_NEEDED_TAG_WAIT_S = 20.0
"""Patience for a tag that the antenna cannot move without."""
_RATE_SPAN_S = 0.5
"""Over this time, the least rounding of a rate, about 1 in 10^4, comes to several samples."""
_RATE_TRIES = 3
"""An overflow spoils a measurement of the rate."""


class TimeTag(NamedTuple):
    """An `rx_time` tag, and the host time at which it was read."""

    offset: int
    time_s: Fraction
    seen_s: float


class StreamTime:
    """`ask()` requests an `rx_time` tag, and `latest()` is the last that came. Every wait ends at `halt`."""

    def __init__(
        self,
        usrp: Any,
        clock: DeviceClock,
        ask: Callable[[], None],
        latest: Callable[[], TimeTag | None],
        halt: threading.Event,
    ) -> None:
        self._usrp, self._clock, self._ask, self._latest, self._halt = usrp, clock, ask, latest, halt

    def settle(self) -> None:
        """Returns once the device's time is steady, and the stream has been dated by it."""
        self._pass_a_pps_edge()
        began_s = time.monotonic()
        while True:
            self._ask()
            if self._halt.wait(_POLL_S) or (self._clock.sync() and self._is_dated()):
                return
            waited_s = time.monotonic() - began_s
            if waited_s > _TAG_WAIT_S and not self._clock.changes:
                return
            if waited_s > _NEEDED_TAG_WAIT_S:
                raise ValueError("the radio's time was changed, and no rx_time tag has come since: restart")

    def has_rate(self, rate_hz: float) -> bool:
        """Whether the samples between two tags are as many as this rate gives."""
        for _ in range(_RATE_TRIES):
            first = self._next_tag()
            self._halt.wait(_RATE_SPAN_S)
            if first is None or (last := self._next_tag()) is None:
                return False
            if abs((last.time_s - first.time_s) * Fraction(rate_hz) - (last.offset - first.offset)) < 1:
                return True
        return False

    def _pass_a_pps_edge(self) -> None:
        """After it, any time that was set for the next edge has taken effect."""
        self._clock.sync()
        edge, deadline_s = self._usrp.get_time_last_pps(0), time.monotonic() + _PPS_WAIT_S
        while time.monotonic() < deadline_s and not self._halt.wait(_POLL_S):
            passed = _seconds(self._usrp.get_time_last_pps(0)) != _seconds(edge)
            self._clock.sync()
            if passed:
                return

    def _is_dated(self) -> bool:
        """Samples wait in buffers, so a tag that comes after a change of time may still bear the old one."""
        tag, (earliest, latest), since_s = self._latest(), self._clock.bounds(), self._clock.steady_since_s
        steady_s = time.monotonic() - since_s
        return tag is not None and tag.seen_s > since_s and earliest - steady_s <= tag.time_s <= latest

    def _next_tag(self) -> TimeTag | None:
        earlier, deadline_s = self._latest(), time.monotonic() + _NEEDED_TAG_WAIT_S
        self._ask()
        while time.monotonic() < deadline_s and not self._halt.wait(_POLL_S):
            if (tag := self._latest()) is not earlier:
                return tag
        return None


def _seconds(time_spec: Any) -> float | None:
    return None if time_spec is None else time_spec.get_real_secs()
