"""Turns tagged streams into one message a frame."""

import logging
import time
import warnings
from dataclasses import replace
from typing import Any

import pmt
from gnuradio import gr

from ..assembly.assembler import FrameAssembler
from ..assembly.settings import AssemblerSettings
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..options import options_to_json
from ..report import Complaints
from .support import progress, tags
from .support.consumer import LIVE_BACKLOG, room_after
from .support.messages import frame_to_pmt, json_message
from .support.runtime import WORK_DONE, guarded, own_turn, single_threaded_blas, streams

_FRAMES, _SETTINGS = pmt.intern("frames"), pmt.intern("settings")
_PAUSE_S = 0.002


class snapshot_assembler(gr.basic_block):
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
        self._begin_stream()
        gr.basic_block.__init__(
            self, name="snapshot_assembler", in_sig=streams(geometry.antennas), out_sig=None
        )
        self.complain = Complaints("snapshot_assembler")
        self.error: str | None = None
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_FRAMES)
        self.message_port_register_out(_SETTINGS)
        self.tagger: Any = None
        """The block that tags its input, if known. A display asks it why no tags come."""
        progress.assemblers[id(self)] = self

    @property
    def state(self) -> progress.AssemblyState:
        return progress.AssemblyState(self._assembler.window, self._position, self._tagged)

    @property
    def frames(self) -> int:
        return self._assembler.window.frames

    @property
    def dropped_blocks(self) -> int:
        return self._assembler.window.dropped_blocks

    def _begin_stream(self) -> None:
        self._assembler = FrameAssembler(self.geometry, self.schedule, self.settings)
        self._assembler.window.live = bool(self._live)
        self._position, self._tagged, self._reach = 0, False, 2**62
        self._first_hz = self._tuned_hz = self.geometry.frequency_hz

    @guarded(True)
    def start(self) -> bool:
        single_threaded_blas.acquire(self)
        if self._position != self.nitems_read(0):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self._begin_stream()
        self.message_port_pub(_SETTINGS, json_message({"options": options_to_json(self.settings)}))
        return True

    @guarded(True)
    def stop(self) -> bool:
        single_threaded_blas.release(self)
        if self._position and not self._tagged:
            self.complain("no fa_position tag came on input 0: put a movement tagger or a mover before it")
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    @guarded(WORK_DONE)
    def general_work(self, input_items: list[Array], output_items: list[Array]) -> int:
        live = self._assembler.window.live
        if not live and room_after(self, _FRAMES) <= 0:
            time.sleep(_PAUSE_S)
            return 0
        with own_turn(_PAUSE_S) if live else own_turn():
            self._assemble(input_items, LIVE_BACKLOG if live else max(1, room_after(self, _FRAMES)))
        return 0

    def _assemble(self, input_items: list[Array], room: int) -> None:
        start = self._position
        # Reading tags is costly, so only those of the frames that there is room for are read.
        wanted = (room * self.settings.step + 1) * self._block_length
        limit = start + min(wanted, self._reach, *map(len, input_items))
        end, window = self._follow_frequency(start, self._follow_clock(start, limit)), self._assembler.window
        # Where clock tags crowd, looking far ahead would read each of them again at every one.
        self._reach = end - start + 2 * self._block_length if end < limit else min(2 * self._reach, 2**62)
        offsets, numbers = tags.read_marks(self, start, end)
        channels = [items[: end - start] for items in input_items]
        dropped = window.dropped_blocks
        consumed, frames = self._assembler.push(channels, start, offsets, numbers, room)
        for frame in frames:
            self.message_port_pub(_FRAMES, frame_to_pmt(frame))
        if window.dropped_blocks > dropped and (window.frames or dropped):
            self.complain("drops blocks that lack a tag or samples", logging.WARNING)
        self._watch_for_tags(len(offsets) > 0, start, consumed)
        self._position += consumed
        self.consume_each(consumed)

    def _follow_clock(self, start: int, end: int) -> int:
        """Take the clock tag at `start`. Returns where the next one is, or `end`."""
        window = self._assembler.window
        for offset, clock in tags.read_clocks(self, start, end):
            if offset > start:
                return offset
            window.clock = (offset, clock.time_s, clock.rate_hz)
            window.live = clock.live if self._live is None else self._live
        return end

    def _follow_frequency(self, start: int, end: int) -> int:
        """Begin anew at a retune, so that no frame spans it. Returns where the next one is, or `end`."""
        for offset, frequency_hz in tags.read_frequencies(self, start, end):
            if offset > start:
                return offset
            if frequency_hz != self._tuned_hz:
                # A geometry with no frequency has its size in wavelengths at the first one.
                self._first_hz, self._tuned_hz = self._first_hz or frequency_hz, frequency_hz
                geometry = replace(self.geometry, frequency_hz=self._first_hz).at_frequency(frequency_hz)
                before = self._assembler.window
                self._assembler = FrameAssembler(geometry, self.schedule, self.settings)
                for name in ("frames", "dropped_blocks", "squelched_blocks", "clock", "live"):
                    setattr(self._assembler.window, name, getattr(before, name))
        return end

    def _watch_for_tags(self, seen: bool, start: int, consumed: int) -> None:
        self._tagged |= seen
        clock = self._assembler.window.clock
        patience = max(4 * self._block_length, 10 * clock[2] if clock else 2**22)
        if not self._tagged and start < patience <= start + consumed:
            self.complain("no fa_position tag has come on input 0 yet", logging.WARNING)
