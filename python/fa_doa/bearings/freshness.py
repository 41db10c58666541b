"""Judges whether results have stopped coming, at any frame rate."""

import statistics
import time
from collections import deque

LEAST_STALE_S, STALE_INTERVALS = 3.0, 2.5
"""A result is stale after both. The first allows for a busy computer, the second for a slow stage."""


class Freshness:
    def __init__(self) -> None:
        self._intervals_s: deque[float] = deque(maxlen=5)
        self._frame: object = None
        self._came_s: float | None = None
        self._stale_s, self._has_ended = LEAST_STALE_S, False

    def note(self, frame: object) -> None:
        """A result has come. Those of one frame's users count once."""
        now_s = time.monotonic()
        if self._came_s is not None and frame != self._frame:
            self._intervals_s.append(now_s - self._came_s)
            self._stale_s = max(LEAST_STALE_S, STALE_INTERVALS * statistics.median_low(self._intervals_s))
        self._frame, self._came_s, self._has_ended = frame, now_s, False

    def expire(self) -> None:
        self._has_ended = True

    @property
    def age_s(self) -> float | None:
        return None if self._came_s is None else time.monotonic() - self._came_s

    @property
    def is_stale(self) -> bool:
        return (age_s := self.age_s) is None or age_s > self._stale_s or self._has_ended
