"""The radio's time, known from the host's between two readings."""

import math
import time
from collections.abc import Callable

_DRIFT = 1e-4
"""The most by which the host's and the radio's crystals differ."""
_SLACK_S = 1e-4
"""Readings that disagree by less are the host clock's jitter, not a change of time."""
_SHARP_S = 5e-4
"""Bounds this close take little from the time that a command has, so no further reading is made."""


class DeviceClock:
    """Bounds on the device's time. Asking the device is avoided: the answer waits behind timed commands."""

    def __init__(self, read: Callable[[], float]) -> None:
        self._read = read
        self._least, self._most = -math.inf, math.inf
        self._synced_s = self.steady_since_s = time.monotonic()
        """The host time of the last reading before the device's time changed."""
        self.changes = 0

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._synced_s

    def bounds(self) -> tuple[float, float]:
        """The earliest and the latest that it can be on the device now."""
        now = time.monotonic()
        drift = _DRIFT * (now - self._synced_s)
        return now + self._least - drift, now + self._most + drift

    def sync(self) -> bool:
        """Read the device's time, with no timed command pending. Returns whether it has run steadily."""
        changes = self.changes
        for _ in range(5):
            before = time.monotonic()
            device_s = self._read()
            after = time.monotonic()
            drift = _DRIFT * (after - self._synced_s)
            least = max(self._least - drift, device_s - after)
            most = min(self._most + drift, device_s - before)
            if least > most + _SLACK_S:
                least, most = device_s - after, device_s - before
                self.changes, self.steady_since_s = self.changes + 1, self._synced_s
            self._least, self._most, self._synced_s = min(least, most), max(least, most), after
            if most - least < _SHARP_S:
                break
        return self.changes == changes
