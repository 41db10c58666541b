"""Follows the switching from window to window, and marks the blocks that it is sure of."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.geometry import Geometry
from ...model.marks import GAP, dwell_numbers, overlap_allowed
from ...model.schedule import Schedule
from ..scratch import Scratch
from .survey import Survey, Surveyor

NO_SWITCHING = "no switching is seen: check the signal, the dwell and the number of states"
BLURRED = "the switching is seen, but too faintly to place its edges"
SAMPLES_LOST = "samples were lost"
_SHORTEST_BLOCKS, _SHORTEST_SAMPLES = 24, 2**14
_LONGEST_BLOCKS, _LONGEST_SAMPLES = 384, 2**22
_MOST_SAMPLES = 2**25
"""Of the shortest window, which must be held in memory several times over."""
_UNTRUSTED_BLOCKS = 2
_ANCHORS = 6
"""The clock is fitted to the edges of three windows: enough to average, and few enough to follow it."""
_STRAY_SAMPLES, _STRAY_SHARE = 3.0, 0.02
"""An edge that misses its prediction by so many samples, and by this share of a dwell, was shifted."""
_HYSTERESIS = 0.75
"""In samples. Blocks follow each other without a slip until they are this far off."""


class Lock(NamedTuple):
    """The state from `sample` on. `dwell` is as measured, in samples. `detail` says why there is no lock."""

    locked: bool
    sample: int
    dwell: float | None
    detail: str


class BlindTiming:
    """Takes samples by `feed`, and decides on them up to `decided`, at least a quarter of a window behind.

    The caller empties `marks`, and `changes` of the lock. Where the windows lie depends on the samples
    alone, and not on how they were cut up.
    """

    def __init__(self, geometry: Geometry, schedule: Schedule) -> None:
        self._surveyor, self._window = Surveyor(geometry, schedule), Scratch()
        self._order, self._dwell = schedule.order(geometry), schedule.dwell
        self._length, self._is_periodic = schedule.block_length(geometry), geometry.mode == "ars"
        if _SHORTEST_BLOCKS * self._length * geometry.antennas > _MOST_SAMPLES:
            raise ValueError(
                f"blind timing takes blocks of {_MOST_SAMPLES // _SHORTEST_BLOCKS // geometry.antennas} "
                f"samples at most, got {self._length}: shorten the dwell"
            )
        self._shortest = self._size = max(_SHORTEST_BLOCKS * self._length, _SHORTEST_SAMPLES)
        self._longest = max(min(_LONGEST_BLOCKS * self._length, _LONGEST_SAMPLES), self._shortest)
        self._pieces: deque[tuple[int, Array]] = deque()
        self._breaks: list[tuple[int, int, str]] = []
        """Stretches that no block may touch, and why."""
        self._unbroken_from = self._trusted_from = self.fed = self.decided = self._cursor = 0
        self._period: float | None = None
        self._anchors: deque[tuple[int, float]] = deque(maxlen=_ANCHORS)
        """Block numbers, and where those blocks were measured to begin. Empty when there is no lock."""
        self._last: tuple[int, int] | None = None
        """The number and the first sample of the last block that was marked."""
        self.marks: deque[tuple[int, int]] = deque()
        self.changes: list[Lock] = []
        self.lock = Lock(False, 0, None, "" if self.is_possible else self._surveyor.first_dwell.doubt)

    @property
    def is_possible(self) -> bool:
        return self._surveyor.first_dwell.is_knowable

    def interrupt(self, sample: int) -> None:
        """Samples may be missing before this one. Call it before that sample is fed."""
        if sample > self._unbroken_from:
            self._breaks = sorted([*self._breaks, (sample, sample, SAMPLES_LOST)])

    def feed(self, samples: Array) -> None:
        """Take the next samples, indexed [channel, time]. They are not copied."""
        self._pieces.append((self.fed, samples))
        self.fed += samples.shape[1]
        self._advance()

    def finish(self) -> None:
        """The stream ends here: decide on all of it."""
        self._breaks = sorted([*self._breaks, (self.fed, self.fed, "")])
        self._advance()

    def _advance(self) -> None:
        while True:
            stop = self._cursor + self._size
            is_last = bool(self._breaks) and self._breaks[0][0] <= stop
            stop = self._breaks[0][0] if is_last else stop
            if stop > self.fed:
                break
            self._examine(max(self._unbroken_from, stop - self._size), stop, is_last)
        while (
            self._pieces and self._pieces[0][0] + self._pieces[0][1].shape[1] < self._cursor - self._longest
        ):
            self._pieces.popleft()

    def _examine(self, start: int, stop: int, is_last: bool) -> None:
        found = self._survey(start, stop) if stop > self._cursor else Survey()
        middle = (start + stop) // 2
        if found.broken:
            low, high = (start + edge for edge in found.broken)
            self._breaks = sorted([*self._breaks, (low, min(high, stop), SAMPLES_LOST)])
            return
        if stray := self._stray_stretch(found, start, stop):
            self._breaks = sorted([*self._breaks, (*stray, SAMPLES_LOST)])
            self._anchors.clear()
            return
        if found.is_usable and not self._anchors:
            self._period = found.period
        can_grow = self._size < self._longest and (not is_last or start > self._unbroken_from)
        fault = self._fault(found, start)
        if can_grow and (fault or found.blur > 1):
            self._size = min(2 * self._size, self._longest)
        elif not fault:
            self._follow(found, start)
            self._mark(stop if is_last else stop - self._size // 4)
            if is_last:
                self._cross_break()
            elif found.blur < 0.5 and found.first is not None:
                self._size = max(self._size // 2, self._shortest)
        elif found.seen == (True, False) and middle > self._cursor:  # The signal ends in this window.
            self._breaks = sorted([*self._breaks, (middle, middle, "")])
        elif is_last and not (found.seen == (False, True) and middle > self._cursor):
            # What is left before a break may be too short to say anything new.
            if found.is_usable or not (self.lock.detail or self._anchors):
                self._unlock(fault)
            self._cross_break()
        else:
            self._unlock(fault)
            self._restart(max(middle, self._cursor + self._length))

    def _survey(self, start: int, stop: int) -> Survey:
        parts = [
            piece[:, max(start - first, 0) : stop - first] for first, piece in self._pieces if first < stop
        ]
        shape = len(parts[0]), sum(part.shape[1] for part in parts)
        samples = np.concatenate(parts, axis=1, out=self._window.empty(shape, parts[0].dtype))
        found = self._surveyor.survey(samples, self._period)
        if self._period and not (found.is_usable or found.broken or self._anchors):
            searched = self._surveyor.survey(samples, None)
            return searched if searched.is_usable else found
        return found

    def _stray_stretch(self, found: Survey, start: int, stop: int) -> tuple[int, int] | None:
        """Where a few samples were lost, if the edges have left the clock's course by that much."""
        if not (self._anchors and self._period and found.is_usable and found.blur <= 1):
            return None
        dwell = self._period / len(self._order)
        misses = (start + np.array(found.anchors) - self._start_of(0) + dwell / 2) % dwell - dwell / 2
        early, late = abs(misses) > max(_STRAY_SAMPLES, _STRAY_SHARE * dwell)
        quarter = (stop - start) // 4
        if early:
            return self._cursor, max(self._cursor, stop - 2 * quarter)
        return (max(self._cursor, start + quarter), stop) if late else None

    def _fault(self, found: Survey, start: int) -> str:
        """Why this window cannot be marked, or nothing."""
        if not found.is_usable:
            return BLURRED if found.anchors else NO_SWITCHING
        if self._is_periodic and abs(found.period - self._length) > overlap_allowed(self._dwell) - 1:
            return (
                f"the dwells last {found.period / len(self._order):.2f} samples, too far from {self._dwell} "
                "for a signal that repeats with the dwell"
            )
        return self._surveyor.first_dwell.doubt if self._first(found, start) is None else ""

    def _first(self, found: Survey, start: int) -> int | None:
        """As the window says, or else as it was, if the edges have gone on without a break."""
        if found.first is not None or not self._anchors:
            return found.first
        slots = len(self._order)
        dwells = (self._start_of(0) - start - found.anchors[0]) / (self._period or 1) * slots
        is_near = abs(dwells - round(dwells)) * self._dwell < overlap_allowed(self._dwell)
        return round(dwells) % slots if is_near else None

    def _follow(self, found: Survey, start: int) -> None:
        shift = start + (self._first(found, start) or 0) * found.period / len(self._order)
        early, late = (shift + anchor for anchor in found.anchors)
        number = 0
        if self._anchors:
            number = round((early - self._start_of(0)) / (self._period or 1))
            if abs(early - self._start_of(number)) > overlap_allowed(self._dwell):
                self._unlock(SAMPLES_LOST)
        if not self._anchors:
            number = int((early - self._cursor + 1) // found.period)
            if self._last:  # Lost blocks are counted by the samples that came, and are at least one.
                number += self._last[0] + max(2, int(np.ceil((self._cursor - self._last[1]) / found.period)))
        self._anchors += [(number, early), (number + round((late - early) / found.period), late)]
        numbers, places = (np.array(column, float) for column in zip(*self._anchors, strict=True))
        numbers, places = numbers - numbers.mean(), places - places.mean()
        self._period = float(numbers @ places / (numbers @ numbers))
        self._tell(Lock(True, self._cursor, self._period / len(self._order), ""))

    def _start_of(self, block: int) -> float:
        number, place = np.array(self._anchors).mean(0)
        return float(place + (block - number) * (self._period or 0))

    def _mark(self, until: int) -> None:
        """Mark the whole blocks between the cursor and `until`."""
        period, slots = self._period or 0.0, np.arange(len(self._order))
        drift = slots * (period / len(slots) - self._dwell)
        # A repeating signal needs dwells of equal length, and the assembler is faster with them.
        is_even = self._is_periodic or abs(drift[-1]) < 1
        slack = overlap_allowed(self._dwell)
        origin = self._start_of(0)
        block = int(np.ceil((self._cursor - slack - origin) / period))
        block = max(block, self._last[0] + 1 if self._last else 0)
        mean_drift, last_drift = float(drift.mean()), float(drift[-1])
        marked: list[tuple[int, float]] = []
        while True:
            exact = origin + block * period
            first = round(exact + mean_drift * is_even)
            if is_even and self._last and self._last[0] == block - 1:
                unslipped = self._last[1] + self._length
                first = unslipped if abs(unslipped - exact - mean_drift) < _HYSTERESIS else first
            end = self._length + (first if is_even else round(exact + last_drift))
            if end > until:
                break
            if first >= max(self.decided, self._trusted_from):
                marked.append((block, first if is_even else exact))
                self._last, self.decided, self._cursor = (block, first), end - self._dwell + 1, end
            block += 1
        if marked:
            blocks, starts = (np.array(column)[:, None] for column in zip(*marked, strict=True))
            offsets = slots * self._dwell + (starts if is_even else np.rint(starts + drift).astype(int))
            numbers = dwell_numbers((blocks * len(slots) + slots).ravel(), self._order)
            self.marks += zip(offsets.ravel().tolist(), numbers.tolist(), strict=True)
        self.decided = max(self.decided, self._cursor - slack)

    def _cross_break(self) -> None:
        stop, resume, why = self._breaks.pop(0)
        if self.lock.locked and (why or resume < self.fed):
            self._unlock(why or NO_SWITCHING)
        self._restart(max(resume, self._cursor))
        if resume > stop:  # Losses come in clusters, and one in a window's first blocks would hardly show.
            self._trusted_from = resume + _UNTRUSTED_BLOCKS * self._length

    def _restart(self, sample: int) -> None:
        self._anchors.clear()
        self._unbroken_from = self._cursor = self.decided = sample
        self._size = self._shortest

    def _unlock(self, why: str) -> None:
        if self.lock.locked or self._cursor == 0:  # A first GAP tells the assembler that there is a tagger.
            self.marks.append((self._cursor, GAP))
            self.decided = self._cursor
        self._anchors.clear()
        self._tell(Lock(False, self._cursor, self.lock.dwell, why if self.is_possible else self.lock.detail))

    def _tell(self, lock: Lock) -> None:
        if lock.locked or (lock.locked, lock.detail) != (self.lock.locked, self.lock.detail):
            self.changes.append(lock)
        self.lock = lock
