"""Marks the dwells of a switch that runs by itself, for the tagger and for the direction finder."""

import logging
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pmt

from ...assembly.blind.tracker import BlindTiming, Lock
from ...assembly.timing import Marks, as_marks
from ...model import checks
from ...model.arrays import Array
from ...model.geometry import Geometry
from ...model.marks import GAP
from ...model.schedule import Schedule
from ...report import Complaints, log
from . import tags
from .messages import to_dict_message

LOCK_PORT = pmt.intern("lock")


class BlindStatus:
    """What users may ask of blind timing."""

    _marker: "BlindMarker"

    @property
    def status(self) -> Lock:
        return self._marker.timing.lock

    @property
    def locked(self) -> bool:
        return self.status.locked

    @property
    def measured_dwell(self) -> float | None:
        """In samples, or None before the first lock."""
        return self.status.dwell

    @property
    def can_lock(self) -> bool:
        """False for an array whose first dwell no signal can tell."""
        return self._marker.timing.is_possible

    def set_offset_s(self, offset_s: float) -> None:
        """The edges are found where they are in the samples, so no delay needs setting."""


class BlindMarker(BlindStatus):
    """Holds the samples back until the timing has decided on them. `given` counts those that it let go."""

    def __init__(self, geometry: Geometry, schedule: Schedule, rate_hz: float | None = None) -> None:
        self.geometry, self.schedule = geometry, schedule
        self._rate_hz = None if rate_hz is None else checks.positive("rate_hz", rate_hz)
        self.complain = Complaints("movement_tagger")
        self.error: str | None = None
        self.overflows = 0
        """Those that the source reported."""
        self.begin_stream()

    @property
    def _marker(self) -> "BlindMarker":  # type: ignore[override]
        return self

    def begin_stream(self) -> None:
        self.timing = BlindTiming(self.geometry, self.schedule)
        self._held: deque[Array] = deque()
        self.given, self._has_locked = 0, False
        self._known_hz = self._rate_hz

    def take(self, block: Any, channels: Sequence[Array]) -> tags.Clocks:
        """Copy the next samples of `block`'s input. Returns the clocks among them.

        A radio's rate tag marks the stream as live. Its time counts the samples that came.
        """
        samples = np.array(channels)
        start, end = self.timing.fed, self.timing.fed + samples.shape[1]
        offsets, numbers = tags.read_marks(block, start, end)
        rates, times = (block.get_tags_in_range(0, start, end, key) for key in (tags.RX_RATE, tags.RX_TIME))
        # Radios send these again after an overflow. An RTL-SDR's time is no measure of what was lost.
        overflows = {tag.offset for tag in (*rates, *times)} - {0}
        self.overflows += len(overflows)
        for offset in overflows | set(offsets[numbers == GAP].tolist()):
            self.timing.interrupt(offset)
        clocks = tags.first_clock(block, self._rate_hz) if start == 0 else []
        for tag in rates:
            self._known_hz = self._known_hz or checks.positive("the rx_rate tag", pmt.to_python(tag.value))
            clocks.append((tag.offset, tags.Clock(tag.offset / self._known_hz, self._known_hz, True)))
        self._held.append(samples)
        self.timing.feed(samples)
        return list(dict(clocks).items())

    def give(self, most: int) -> Iterator[tuple[Array, Marks]]:
        """Up to `most` decided samples in pieces, indexed [channel, time], each with its marks."""
        end, marks = min(self.timing.decided, self.given + most), self.timing.marks
        while self.given < end:
            samples = self._held.popleft()
            if (count := end - self.given) < samples.shape[1]:
                self._held.appendleft(samples[:, count:])
                samples = samples[:, :count]
            self.given += samples.shape[1]
            due = []
            while marks and marks[0][0] < self.given:
                due.append(marks.popleft())
            yield samples, as_marks(due)

    def report(self, block: Any) -> None:
        """Tell of each change of the lock, on `block`'s port `lock`."""
        timing = self.timing
        if not (timing.is_possible or timing.changes or self._has_locked):
            timing.changes, self._has_locked = [timing.lock], True
        for lock in timing.changes:
            block.message_port_pub(LOCK_PORT, to_dict_message(lock._asdict()))
            if not lock.locked:
                self.complain(f"not locked: {lock.detail}", logging.WARNING)
            elif not self._has_locked:
                self._has_locked = True
                log.info("movement_tagger: locked to the switch, whose dwell is %.3f samples", lock.dwell)
        timing.changes = []
