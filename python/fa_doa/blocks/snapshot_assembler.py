"""Turns tagged streams into one message a frame."""

import logging
import warnings
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..assembly.assembler import FrameAssembler
from ..assembly.settings import AssemblerSettings
from ..assembly.timing import Marks, as_marks
from ..model.arrays import Array
from ..model.frame import Frame
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..options import options_to_json
from ..report import Complaints
from .support import progress, tags
from .support.consumer import LIVE_BACKLOG
from .support.messages import json_message, publish_frames
from .support.outlet import Outlet
from .support.runtime import WORK_DONE, guarded, single_threaded_blas, streams
from .support.streaming import StreamBlock

_FRAMES, _SETTINGS = pmt.intern("frames"), pmt.intern("settings")


class snapshot_assembler(StreamBlock, gr.basic_block):
    """M tagged complex streams in; port `frames` out, with the covariances of each `blocks` whole blocks.

    `options` are the fields of `AssemblerSettings`. A `live` source is never made to wait for the
    sinks; None takes a source with `rx_time` tags as live. Port `settings` feeds a recorder.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        blocks: int = 200,
        *,
        live: bool | None = None,
        **options: Any,
    ) -> None:
        self.geometry, self.schedule = geometry, schedule
        self.settings = AssemblerSettings(blocks, **options)
        self._live, self._block_length = live, schedule.block_length(geometry)
        self.tagger: Any = None
        """What marks its input, if known. A display asks it why no marks come."""
        self._begin_stream()
        gr.basic_block.__init__(
            self, name="snapshot_assembler", in_sig=streams(geometry.antennas), out_sig=None
        )
        self.complain = Complaints("snapshot_assembler")
        self.error: str | None = None
        self._outlet = Outlet()
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_FRAMES)
        self.message_port_register_out(_SETTINGS)

    @property
    def state(self) -> progress.AssemblyState:
        return progress.AssemblyState(
            self._assembler.window, self._consumed, self._tagged, self._outlet.room() <= 0
        )

    @property
    def frames(self) -> int:
        return self._assembler.window.frames

    @property
    def dropped_blocks(self) -> int:
        return self._assembler.window.dropped_blocks

    def _begin_stream(self) -> None:
        self._assembler = FrameAssembler(self.geometry, self.schedule, self.settings)
        self._assembler.window.live = bool(self._live)
        self._consumed = self._position = self._noted = 0
        """Samples that left the input, that were assembled, and whose tags were read."""
        self._tagged = False
        self._marks = as_marks([])
        self._clocks: deque[tuple[int, tags.Clock]] = deque()
        self._frequencies: deque[tuple[int, float]] = deque()
        self._first_hz = self._tuned_hz = self.geometry.frequency_hz

    @guarded(True)
    def start(self) -> bool:
        single_threaded_blas.acquire(self)
        self._outlet = Outlet(*self._frame_ports())
        if self._consumed != self.nitems_read(0):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._begin_stream()
        self.message_port_pub(_SETTINGS, json_message({"options": options_to_json(self.settings)}))
        return True

    @guarded(True)
    def stop(self) -> bool:
        single_threaded_blas.release(self)
        if self._position and not self._tagged and self.tagger is None:
            self.complain("no fa_position tag came on input 0: put a movement tagger or a mover before it")
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    @guarded(WORK_DONE)
    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        room = LIVE_BACKLOG if self._assembler.window.live else self._outlet.wait_for_room()
        if room > 0:
            consumed = self._take(input_items, room)
            self._consumed += consumed
            self.consume_each(consumed)
        return 0

    def _frame_ports(self) -> list[tuple[Any, str]]:
        return [(self, "frames")]

    def _send(self, frames: list[Frame]) -> None:
        publish_frames(self, _FRAMES, frames)

    def _mark(self, start: int, end: int) -> tuple[Marks, tags.Clocks]:
        """The marks of these samples, and any clocks beside those that their tags give."""
        return np.array(tags.read_marks(self, start, end)).T, []

    def _wanted(self, input_items: Sequence[Array], room: int) -> int:
        """Reading tags is costly, so only the samples of the frames that there is room for are looked at."""
        return min((room * self.settings.step + 1) * self._block_length, *map(len, input_items))

    def _take(self, input_items: Sequence[Array], room: int) -> int:
        """Returns how many samples were consumed."""
        count = self._wanted(input_items, room)
        if (end := self._position + count) > self._noted:
            marks, clocks = self._mark(self._noted, end)
            self._note_marks(marks)
            self._note_tags(end, clocks)
        return self._assemble([items[:count] for items in input_items], room)

    def _note_marks(self, marks: Marks) -> None:
        self._marks = np.concatenate([self._marks, marks]) if len(self._marks) else marks
        self._tagged |= len(marks) > 0

    def _note_tags(self, end: int, clocks: tags.Clocks) -> None:
        self._clocks += sorted(tags.read_clocks(self, self._noted, end) + clocks, key=lambda item: item[0])
        self._frequencies += tags.read_frequencies(self, self._noted, end)
        self._noted = end

    def _assemble(self, channels: Sequence[Array], room: int) -> int:
        """Take samples up to the next clock or retune, or until `room` frames are made. Returns how many."""
        start = self._position
        end = self._follow_frequency(self._follow_clock(start + len(channels[0])))
        window, (offsets, numbers) = self._assembler.window, self._marks.T
        dropped, due = window.dropped_blocks, offsets.searchsorted(end)
        consumed, frames = self._assembler.push(
            [items[: end - start] for items in channels], start, offsets[:due], numbers[:due], room
        )
        self._position += consumed
        self._marks = self._marks[offsets.searchsorted(self._position) :]
        if frames:
            self._send(frames)
            self._outlet.note_sent()
        if window.dropped_blocks > dropped and (window.frames or dropped):
            self.complain("drops blocks that lack a tag or samples", logging.WARNING)
        if not self._tagged:
            self._watch_for_tags(start)
        return consumed

    def _follow_clock(self, end: int) -> int:
        """Take the clocks that are due. Returns where the next one is, or `end`."""
        window = self._assembler.window
        while self._clocks and self._clocks[0][0] <= self._position:
            offset, clock = self._clocks.popleft()
            window.clock = (offset, clock.time_s, clock.rate_hz)
            window.live = clock.live if self._live is None else self._live
        return min(end, self._clocks[0][0]) if self._clocks else end

    def _follow_frequency(self, end: int) -> int:
        """Begin anew at a retune, so that no frame spans it. Returns where the next one is, or `end`."""
        while self._frequencies and self._frequencies[0][0] <= self._position:
            frequency_hz = self._frequencies.popleft()[1]
            if frequency_hz != self._tuned_hz:
                # A geometry with no frequency has its size in wavelengths at the first one.
                self._first_hz, self._tuned_hz = self._first_hz or frequency_hz, frequency_hz
                geometry = replace(self.geometry, frequency_hz=self._first_hz).at_frequency(frequency_hz)
                before = self._assembler.window
                self._assembler = FrameAssembler(geometry, self.schedule, self.settings)
                for name in ("frames", "dropped_blocks", "squelched_blocks", "clock", "live"):
                    setattr(self._assembler.window, name, getattr(before, name))
        return min(end, self._frequencies[0][0]) if self._frequencies else end

    def _watch_for_tags(self, start: int) -> None:
        clock = self._assembler.window.clock
        patience = max(4 * self._block_length, 10 * clock[2] if clock else 2**22)
        if start < patience <= self._position:
            self.complain("no fa_position tag has come on input 0 yet", logging.WARNING)
