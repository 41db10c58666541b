"""Tags the sample at which each dwell begins."""

from typing import Any

from gnuradio import gr

from ..model import checks
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from .blind_tagger import blind_tagger
from .support import tags
from .support.blind_marker import LOCK_PORT
from .support.runtime import WORK_DONE, guarded, streams
from .support.streaming import StreamBlock
from .support.timed_marker import DWELL_DONE_PORT, POSITION_PORT, TimedMarker

TIMINGS = ("count", "time", "message", "blind")


class movement_tagger(TimedMarker, StreamBlock, gr.sync_block):
    """M complex streams in and out, with an `fa_position` tag on output 0 at each dwell.

    timing="count": sample 0 starts the first state.
    timing="time": a block starts at device time `start_time_s`, and every block length after it.
    timing="message": port `position` takes "moving" and ("arrived" . state); port `dwell_done` says
    when the antenna may move on. An arrival counts after `latency_s`, for the samples in flight.
    timing="blind": the switching is found in the samples; see `blind_tagger`, which is then returned.

    `offset_s` delays the tags of "time", for filter delay. `rate_hz` is the rate at this block, which
    behind a decimator is not that of the `rx_rate` tag; the two are checked against each other. In every
    mode, `rx_time` tags show how many samples an overflow lost.
    """

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        given = dict(zip(("geometry", "schedule", "timing"), arguments, strict=False)) | options
        if cls is movement_tagger and given.get("timing") == "blind":
            # It must look ahead, which a block with one output for each input cannot.
            return blind_tagger(given["geometry"], given["schedule"], given.get("rate_hz"))
        return super().__new__(cls)

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        timing: str = "count",
        *,
        rate_hz: float | None = None,
        start_time_s: float = 0.0,
        offset_s: float = 0.0,
        latency_s: float = 0.05,
    ) -> None:
        TimedMarker.__init__(
            self,
            type(self).__name__,
            geometry,
            schedule,
            checks.choice("timing", timing, TIMINGS),
            rate_hz=rate_hz,
            start_time_s=start_time_s,
            offset_s=offset_s,
            latency_s=latency_s,
        )
        self._position = 0
        channels = streams(geometry.antennas)
        gr.sync_block.__init__(self, name=type(self).__name__, in_sig=channels, out_sig=channels)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_in(POSITION_PORT)
        self.set_msg_handler(POSITION_PORT, self._on_position)
        self.message_port_register_out(DWELL_DONE_PORT)
        self.message_port_register_out(LOCK_PORT)  # Companion keeps a hidden port's wires.

    @guarded(True)
    def start(self) -> bool:
        if self._position != self.nitems_read(0):
            self._position = 0
            self.begin_stream()
        return True

    @guarded(WORK_DONE)
    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        count = min(len(output_items[0]), tags.MOST_MARKS * self.schedule.dwell)
        start, end = self._position, self._position + count
        for source, target in zip(input_items, output_items, strict=True):
            target[:count] = source[:count]
        for channel, tag in tags.foreign_tags(self, len(input_items), start, end):
            self.add_item_tag(channel, tag)
        marks, clocks = self.mark(self, start, end)
        for offset, clock in clocks:
            tags.write_clock(self, offset, clock)
        tags.write_marks(self, marks.tolist())
        self._position = end
        return count

    @guarded()
    def _on_position(self, message: Any) -> None:
        self.hear(message)
