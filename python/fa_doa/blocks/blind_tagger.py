"""Tags the dwells of a switch that runs by itself."""

import threading
from collections import deque
from typing import Any

from gnuradio import gr

from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from .support import tags
from .support.blind_marker import LOCK_PORT, BlindMarker, BlindStatus
from .support.runtime import WAKE_S, WORK_DONE, guarded, streams
from .support.streaming import StreamBlock

_MOST_WAITING = 2**18
"""No more samples are taken while so many wait for room at the output."""


class blind_tagger(BlindStatus, gr.hier_block2):
    """What `movement_tagger` gives for timing="blind": M streams in and out, unchanged but delayed.

    Port `lock` and the attribute `status` give `locked`, `sample`, the measured `dwell` and a `detail`.
    Samples that cannot be placed pass without tags.
    """

    def __init__(self, geometry: Geometry, schedule: Schedule, rate_hz: float | None = None) -> None:
        self.geometry, self.schedule = geometry, schedule
        self._marker = BlindMarker(geometry, schedule, rate_hz)
        self._delay = delay = _Delay(self._marker)
        watcher = _EndWatcher(geometry.antennas, delay)
        ports = gr.io_signature(geometry.antennas, geometry.antennas, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "movement_tagger", ports, ports)
        for channel in range(geometry.antennas):
            self.connect((self, channel), (delay, channel), (self, channel))
            self.connect((self, channel), (watcher, channel))
        self.message_port_register_hier_in("position")  # Companion keeps a hidden port's wires.
        for port in ("lock", "dwell_done"):
            self.message_port_register_hier_out(port)
        self.msg_connect(delay, "lock", self, "lock")

    @property
    def overflows(self) -> int:
        """Those that the source reported."""
        return self._marker.overflows

    @property
    def error(self) -> str | None:
        return self._delay.error


class _Delay(StreamBlock, gr.basic_block):
    """Passes the samples and their tags on once the marker has decided on them."""

    def __init__(self, marker: BlindMarker) -> None:
        self._marker = marker
        self._tags: deque[tuple[int, Any]] = deque()
        self._clocks: deque[tuple[int, tags.Clock]] = deque()
        channels = streams(marker.geometry.antennas)
        gr.basic_block.__init__(self, name="movement_tagger", in_sig=channels, out_sig=channels)
        self.complain = marker.complain
        self.error: str | None = None
        self.input_length: int | None = None
        """Set once the input has ended."""
        self.is_stopped = False
        self.news = threading.Event()
        """Set when more input has come, or its end."""
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(LOCK_PORT)

    @guarded(True)
    def start(self) -> bool:
        self.is_stopped = False
        if (self._marker.timing.fed, self._marker.given) != (self.nitems_read(0), self.nitems_written(0)):
            self._marker.begin_stream()
            self._tags.clear()
            self._clocks.clear()
        return True

    def stop(self) -> bool:
        self.is_stopped = True
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        # To ask for input at the stream's end would end the block, and lose the samples that it holds.
        return [0 if self._marker.given < self._marker.timing.fed else 1] * ninputs

    @guarded(WORK_DONE)
    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        marker, timing = self._marker, self._marker.timing
        count = min(map(len, input_items)) if timing.decided - marker.given < _MOST_WAITING else 0
        if count:
            found = tags.foreign_tags(self, len(input_items), timing.fed, timing.fed + count)
            self._tags += sorted(found, key=lambda item: item[1].offset)
            self._clocks += marker.take(self, [items[:count] for items in input_items])
            self.consume_each(count)
        elif self.input_length == timing.fed > timing.decided:
            timing.finish()
        elif timing.decided == marker.given:
            self.news.wait(WAKE_S)
            self.news.clear()
        marker.report(self)
        return self._give(output_items)

    def _give(self, output_items: list[Array]) -> int:
        done = 0
        for samples, marks in self._marker.give(min(map(len, output_items))):
            for output, channel in zip(output_items, samples, strict=True):
                output[done : done + len(channel)] = channel
            done += samples.shape[1]
            tags.write_marks(self, marks.tolist())
        while self._tags and self._tags[0][1].offset < self._marker.given:
            self.add_item_tag(*self._tags.popleft())
        while self._clocks and self._clocks[0][0] < self._marker.given:
            tags.write_clock(self, *self._clocks.popleft())
        return done


class _EndWatcher(StreamBlock, gr.sync_block):
    """A Python block cannot ask whether its input has ended. A sink beside it is stopped when it has."""

    def __init__(self, channels: int, delay: _Delay) -> None:
        gr.sync_block.__init__(self, name="end_watcher", in_sig=streams(channels), out_sig=None)
        self._delay, self._length = delay, 0

    def start(self) -> bool:
        self._delay.input_length, self._length = None, self.nitems_read(0)
        return True

    def stop(self) -> bool:
        self._delay.input_length = self._length
        self._delay.news.set()
        return True

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        if self._delay.is_stopped:
            return WORK_DONE
        self._length += len(input_items[0])
        self._delay.news.set()
        return len(input_items[0])
