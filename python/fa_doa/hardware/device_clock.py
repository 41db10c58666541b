"""The radio's time, known from the host's between two readings."""

import math
import time
from collections.abc import Callable

_DRIFT = 1e-4


class DeviceClock:
    """Bounds on the device's time. Asking the device is avoided: the answer waits behind timed commands."""

    def __init__(self, read: Callable[[], float]) -> None:
        self._read = read
        self._least, self._most = -math.inf, math.inf
        self._synced_s = time.monotonic()

    @property
    def age_s(self) -> float:
        return time.monotonic() - self._synced_s

    def bounds(self) -> tuple[float, float]:
        """The earliest and the latest that it can be on the device now."""
        now = time.monotonic()
        drift = _DRIFT * (now - self._synced_s)
        return now + self._least - drift, now + self._most + drift

    def sync(self) -> None:
        """Read the device's time. Call it only with no timed command pending."""
        for _ in range(5):
            before = time.monotonic()
            device_s = self._read()
            after = time.monotonic()
            drift = _DRIFT * (after - self._synced_s)
            least, most = (
                max(self._least - drift, device_s - after),
                min(self._most + drift, device_s - before),
            )
            if least > most + 1e-4:
                raise ValueError("the radio's time was changed while the antenna was moving: restart")
            self._least, self._most, self._synced_s = min(least, most), max(least, most), after
            if most - least < 5e-4:
                return
