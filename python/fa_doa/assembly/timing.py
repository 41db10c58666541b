"""Decides at which samples the dwells begin."""

import time
from collections import deque
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..model.arrays import Array
from ..model.marks import GAP, dwell_numbers, dwells_between

Marks = Array
"""A row for each mark, in time order: its offset and its dwell number."""
_CLOCK_DRIFT = 1e-4
_LEAST_LOSS = 0.999
"""In samples. A decimator moves a tag to the nearest sample, so two tags disagree by less than one."""
_RATE_TOLERANCE = 1e-6
"""A synthesised master clock misses its nominal rate by less. A rate that is rounded misses by more."""
_MOST_INTERPOLATION = 16
"""A ratio of rates with a larger denominator is a rounded rate sooner than a resampler's."""


def as_marks(pairs: list[tuple[int, int]]) -> Marks:
    return np.array(pairs, np.int64).reshape(-1, 2)


def decimated_rate(radio_hz: float, nominal_hz: float) -> float | None:
    """The radio's rate over the whole number that makes it `nominal_hz`, or None if there is none."""
    rate_hz = radio_hz / max(1, round(radio_hz / nominal_hz))
    return rate_hz if abs(rate_hz / nominal_hz - 1) < _RATE_TOLERANCE else None


def may_be_resampled(radio_hz: float, nominal_hz: float) -> bool:
    """Whether the two rates are those of a usual resampler: a simple ratio, or far from a whole one."""
    ratio = radio_hz / nominal_hz
    simple = abs(Fraction(ratio).limit_denominator(_MOST_INTERPOLATION) / ratio - 1) < _RATE_TOLERANCE
    return simple or abs(ratio - round(ratio)) > 0.25


class StreamClock:
    """Relates stream offsets to the device's time. An overflow loses samples, so the two drift apart."""

    def __init__(self, rate_hz: float | None) -> None:
        self.rate_hz = rate_hz
        self.zero_s: Fraction | None = None
        """Device time at which the stream began."""
        self.lost = 0
        self._exactly_lost = Fraction(0)

    def anchor(self, offset: int, time_s: Fraction) -> bool:
        """Take the time of one sample. Returns whether the stream breaks there."""
        if self.rate_hz is None:
            raise ValueError("rx_time came with no rx_rate tag: set the sample rate")
        rate = Fraction(self.rate_hz)
        if self.zero_s is None:
            self.zero_s = time_s - offset / rate
        lost = (time_s - self.zero_s) * rate - offset
        if abs(lost - self._exactly_lost) < _LEAST_LOSS:
            return False
        self.lost, self._exactly_lost = round(lost), lost
        return True

    def tick(self, time_s: Fraction) -> int | None:
        """Samples that the device takes from the stream's beginning to `time_s`, lost ones included."""
        if self.zero_s is None or self.rate_hz is None:
            return None
        return round((time_s - self.zero_s) * Fraction(self.rate_hz))


class RegularTiming:
    """Dwells follow each other without pause, from the first sample or from a device time on."""

    def __init__(
        self, order: tuple[int, ...], dwell: int, clock: StreamClock, start_s: Fraction | None
    ) -> None:
        self._order, self._dwell, self._clock, self.start_s = order, dwell, clock, start_s
        self._in_order = order == tuple(range(len(order)))

    def dwells(self, start: int, end: int) -> tuple[Array, Array]:
        """The offsets of the dwells that begin in [start, end), and their count from the first dwell."""
        origin = 0 if self.start_s is None else self._clock.tick(self.start_s)
        if origin is None:
            raise ValueError("timing by device time needs an rx_time tag, and none has come")
        return dwells_between(start, end, origin - self._clock.lost, self._dwell)

    def marks(self, start: int, end: int) -> Marks:
        offsets, indices = self.dwells(start, end)
        return np.array([offsets, indices if self._in_order else dwell_numbers(indices, self._order)]).T


@dataclass
class Report:
    """A controller's word: arrived at `state`, or moving if that is None."""

    state: int | None
    sample: int | None = None
    time_s: float | None = None
    heard_s: float = 0.0
    tick: int | None = None

    @property
    def is_dated(self) -> bool:
        return self.sample is not None or self.time_s is not None


class ReportedTiming:
    """Dwells begin when a controller says so.

    A report overtakes the samples that are still in flight. So "moving" counts at once, and "arrived"
    only from the sample that was taken when it was heard, plus `latency_s`.
    """

    def __init__(self, order: tuple[int, ...], dwell: int, clock: StreamClock, latency_s: float) -> None:
        self._order, self._dwell, self._clock, self._latency_s = order, dwell, clock, latency_s
        self._reports: deque[Report] = deque()
        self._states, self._block, self._slot = max(order) + 1, -1, len(order)
        self._open: tuple[int, int] | None = None
        """End and number of the dwell under way."""
        self._promptest: tuple[float, float] | None = None
        """The earliest host time that the stream's beginning can have had, and when that was seen."""
        self.finished: list[int] = []
        """Numbers of the dwells that have had all their samples. The caller empties it."""

    def hear(self, report: Report) -> None:
        report.heard_s = time.monotonic()
        # An undated report may concern any sample not yet seen, so arrivals still waiting are void.
        while not report.is_dated and self._reports and not self._reports[-1].is_dated:
            self._reports.pop()
        if not report.is_dated and report.state is not None:
            self._reports.append(Report(None))
        self._reports.append(report)

    def marks(self, start: int, end: int) -> Marks:
        self._watch_delay(end)
        marks: list[tuple[int, int]] = []
        while self._reports and (offset := max(start, self._offset(self._reports[0], start, end))) < end:
            state, start = self._reports.popleft().state, offset
            self._close_dwell(offset)
            if self._open:
                marks.append((offset, GAP))
                self._open = None
            if state is not None:
                self._advance_to(state)
                self._open = (offset + self._dwell, self._block * self._states + state)
                marks.append((offset, self._open[1]))
        self._close_dwell(end)
        return as_marks(marks)

    def _advance_to(self, state: int) -> None:
        """A state may come several times in a block. Take its next turn."""
        try:
            self._slot = self._order.index(state, self._slot + 1)
        except ValueError:
            self._block, self._slot = self._block + 1, self._order.index(state)

    def _close_dwell(self, offset: int) -> None:
        if self._open and self._open[0] <= offset:
            self.finished.append(self._open[1])
            self._open = None

    def _watch_delay(self, end: int) -> None:
        """Samples that come late, after a stall, must not make an arrival seem earlier than it was."""
        if self._clock.rate_hz:
            now = time.monotonic()
            began = now - (end + self._clock.lost) / self._clock.rate_hz
            best, seen = self._promptest or (began, now)
            self._promptest = (min(began, best + _CLOCK_DRIFT * (now - seen)), now)

    def _offset(self, report: Report, start: int, end: int) -> int:
        clock = self._clock
        if report.sample is not None:
            return report.sample
        if report.tick is None and report.time_s is not None:
            report.tick = clock.tick(Fraction(report.time_s))
        if report.tick is None:
            if report.state is None:
                return start
            report.tick = end + clock.lost
            if clock.rate_hz and self._promptest:
                taken = max(report.tick, round((report.heard_s - self._promptest[0]) * clock.rate_hz))
                report.tick = taken + round(self._latency_s * clock.rate_hz)
        return report.tick - clock.lost
