"""Tags the dwells of a switch that runs by itself."""

import logging
import threading
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..assembly.blind.tracker import BlindTiming, Lock
from ..model import checks
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.marks import GAP
from ..model.schedule import Schedule
from ..report import Complaints, log
from .support import tags
from .support.messages import to_dict_message
from .support.runtime import WORK_DONE, guarded, lengthen_output_buffers, own_turn, streams

_LOCK = pmt.intern("lock")
_POLL_S = 0.005
_MOST_WAITING = 2**18
"""No more samples are taken while so many wait for room at the output."""


class blind_tagger(gr.hier_block2):
    """What `movement_tagger` gives for timing="blind": M streams in and out, unchanged but delayed.

    Port `lock` and the attribute `status` give `locked`, `sample`, the measured `dwell` and a `detail`.
    Samples that cannot be placed pass without tags.
    """

    def __init__(self, geometry: Geometry, schedule: Schedule, rate_hz: float | None = None) -> None:
        self.geometry, self.schedule = geometry, schedule
        rate_hz = None if rate_hz is None else checks.positive("rate_hz", rate_hz)
        self._marker = _Marker(geometry, schedule, rate_hz)
        self._watcher = _EndWatcher(geometry.antennas, self._marker)
        ports = gr.io_signature(geometry.antennas, geometry.antennas, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "movement_tagger", ports, ports)
        for channel in range(geometry.antennas):
            self.connect((self, channel), (self._marker, channel), (self, channel))
            self.connect((self, channel), (self._watcher, channel))
        self.message_port_register_hier_in("position")  # Companion keeps a hidden port's wires.
        for port in ("lock", "dwell_done"):
            self.message_port_register_hier_out(port)
        self.msg_connect(self._marker, "lock", self, "lock")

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

    @property
    def overflows(self) -> int:
        """Those that the source reported."""
        return self._marker.overflows

    @property
    def error(self) -> str | None:
        return self._marker.error

    def set_offset_s(self, offset_s: float) -> None:
        """The edges are found where they are in the samples, so no delay needs setting."""


class _Marker(gr.basic_block):
    """Holds the samples back until the timing has decided on them."""

    def __init__(self, geometry: Geometry, schedule: Schedule, rate_hz: float | None) -> None:
        self._geometry, self._schedule, self._rate_hz = geometry, schedule, rate_hz
        self._begin_stream()
        channels = streams(geometry.antennas)
        gr.basic_block.__init__(self, name="movement_tagger", in_sig=channels, out_sig=channels)
        self.complain = Complaints("movement_tagger")
        self.error: str | None = None
        self.overflows = 0
        self.input_length: int | None = None
        """Set once the input has ended."""
        self.stopped = threading.Event()
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_LOCK)
        lengthen_output_buffers(self, geometry.antennas)

    def _begin_stream(self) -> None:
        self.timing = BlindTiming(self._geometry, self._schedule)
        self._held: deque[Array] = deque()
        self._tags: deque[tuple[int, Any]] = deque()
        self._sent, self._has_locked = 0, False
        self._known_hz = self._rate_hz

    @guarded(True)
    def start(self) -> bool:
        self.stopped.clear()
        if (self.timing.fed, self._sent) != (self.nitems_read(0), self.nitems_written(0)):
            self._begin_stream()
        return True

    @guarded(True)
    def stop(self) -> bool:
        self.stopped.set()
        lengthen_output_buffers(self, self._geometry.antennas)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # To ask for input at the stream's end would end the block, and lose the samples that it holds.
        return [0 if self._held else 1] * ninputs

    @guarded(WORK_DONE)
    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        timing = self.timing
        count = min(map(len, input_items)) if timing.decided - self._sent < _MOST_WAITING else 0
        if count:
            self._take(np.array([items[:count] for items in input_items]))
        elif self.input_length == timing.fed > timing.decided:
            timing.finish()
        elif timing.decided == self._sent:
            self.stopped.wait(_POLL_S)
        self._report()
        return self._give(output_items)

    def _take(self, samples: Array) -> None:
        start, end = self.timing.fed, self.timing.fed + samples.shape[1]
        found = [
            (channel, tag)
            for channel in range(len(samples))
            for tag in self.get_tags_in_range(channel, start, end)
        ]
        for channel, tag in sorted(found, key=lambda item: item[1].offset):
            if not pmt.eq(tag.key, tags.POSITION):
                self._tags.append((channel, tag))
            elif pmt.is_integer(tag.value) and pmt.to_long(tag.value) == GAP:
                self.timing.interrupt(tag.offset)
        # Radios send these again after an overflow. An RTL-SDR's time is no measure of what was lost.
        told = {
            tag.offset for _, tag in found if pmt.eq(tag.key, tags.RX_RATE) or pmt.eq(tag.key, tags.RX_TIME)
        }
        for offset in told - {0}:
            self.overflows += 1
            self.timing.interrupt(offset)
        self._held.append(samples)
        with own_turn(_POLL_S):
            self.timing.feed(samples)
        self.consume_each(samples.shape[1])

    def _give(self, output_items: list[Array]) -> int:
        count, done = min(self.timing.decided - self._sent, *map(len, output_items)), 0
        while done < count:
            samples = self._held.popleft()
            taken = min(samples.shape[1], count - done)
            for output, channel in zip(output_items, samples, strict=True):
                output[done : done + taken] = channel[:taken]
            if taken < samples.shape[1]:
                self._held.appendleft(samples[:, taken:])
            done += taken
        if count and self._sent == 0 and self._rate_hz and not self._has_tag_at_start():
            tags.write_clock(self, 0, tags.Clock(0.0, self._rate_hz, False))
        self._sent += count
        while self._tags and self._tags[0][1].offset < self._sent:
            self._pass_on(*self._tags.popleft())
        marks = self.timing.marks
        tags.write_marks(self, (marks.popleft() for _ in range(sum(mark[0] < self._sent for mark in marks))))
        return count

    def _has_tag_at_start(self) -> bool:
        keys = (tags.RX_RATE, tags.CLOCK)
        return any(tag.offset == 0 and pmt.eq(tag.key, key) for _, tag in self._tags for key in keys)

    def _pass_on(self, channel: int, tag: Any) -> None:
        """A radio's rate tag marks the stream as live. Its time counts the samples that came."""
        self.add_item_tag(channel, tag)
        if channel == 0 and pmt.eq(tag.key, tags.RX_RATE):
            self._known_hz = self._known_hz or checks.positive("the rx_rate tag", pmt.to_python(tag.value))
            tags.write_clock(self, tag.offset, tags.Clock(tag.offset / self._known_hz, self._known_hz, True))

    def _report(self) -> None:
        timing = self.timing
        if not (timing.is_possible or timing.changes or self._has_locked):
            timing.changes, self._has_locked = [timing.lock], True
        for lock in timing.changes:
            self.message_port_pub(_LOCK, to_dict_message(lock._asdict()))
            if not lock.locked:
                self.complain(f"not locked: {lock.detail}", logging.WARNING)
            elif not self._has_locked:
                self._has_locked = True
                log.info("movement_tagger: locked to the switch, whose dwell is %.3f samples", lock.dwell)
        timing.changes = []


class _EndWatcher(gr.sync_block):
    """A Python block cannot ask whether its input has ended. A sink beside it is stopped when it has."""

    def __init__(self, channels: int, marker: _Marker) -> None:
        gr.sync_block.__init__(self, name="end_watcher", in_sig=streams(channels), out_sig=None)
        self._marker, self._length = marker, 0

    def start(self) -> bool:
        self._marker.input_length, self._length = None, self.nitems_read(0)
        self._marker.stopped.clear()
        return True

    def stop(self) -> bool:
        self._marker.input_length = self._length
        return True

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        if self._marker.stopped.is_set():
            return WORK_DONE
        self._length += len(input_items[0])
        return len(input_items[0])
