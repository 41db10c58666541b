"""Tags the sample at which each dwell begins."""

import logging
from fractions import Fraction
from typing import Any

import pmt
from gnuradio import gr

from ..assembly.timing import (
    Marks,
    RegularTiming,
    Report,
    ReportedTiming,
    StreamClock,
    decimated_rate,
    may_be_resampled,
)
from ..model import checks
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.marks import GAP
from ..model.schedule import Schedule
from ..report import Complaints
from .blind_tagger import blind_tagger
from .support import tags
from .support.messages import to_dict_message
from .support.reports import read_report
from .support.runtime import WORK_DONE, buffer_items, guarded, lengthen_output_buffers, streams

TIMINGS = ("count", "time", "message", "blind")
_POSITION, _DWELL_DONE = pmt.intern("position"), pmt.intern("dwell_done")


class movement_tagger(gr.sync_block):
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
        self.geometry, self.schedule, self._order = geometry, schedule, schedule.order(geometry)
        self._mode = checks.choice("timing", timing, TIMINGS)
        self._rate_hz = None if rate_hz is None else checks.positive("rate_hz", rate_hz)
        self._start_time_s = checks.number("start_time_s", start_time_s, 0)
        self._latency_s = checks.number("latency_s", latency_s, 0, 60)
        self.set_offset_s(offset_s)
        channels = streams(geometry.antennas)
        gr.sync_block.__init__(self, name=type(self).__name__, in_sig=channels, out_sig=channels)
        self.complain = Complaints(type(self).__name__)
        self.error: str | None = None
        self.overflows = 0
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._ask_for_long_buffers()
        self.message_port_register_in(_POSITION)
        self.set_msg_handler(_POSITION, self._on_position)
        self.message_port_register_out(_DWELL_DONE)
        self.message_port_register_out(pmt.intern("lock"))  # Companion keeps a hidden port's wires.
        self._begin_stream()

    def set_offset_s(self, offset_s: float) -> None:
        self._start_s = Fraction(self._start_time_s) + Fraction(checks.number("offset_s", offset_s, -60, 60))

    def _ask_for_long_buffers(self) -> None:
        lengthen_output_buffers(self, self.geometry.antennas)
        # The scheduler sizes the upstream block's buffer by our decimation, and reads that before start().
        self.set_relative_rate(1, buffer_items(self.geometry.antennas) // 2)

    def _begin_stream(self) -> None:
        self._position, self._blind = 0, False
        self._radio_hz: float | None = None
        self._clock = clock = StreamClock(self._rate_hz)
        order, dwell = self._order, self.schedule.dwell
        self._timing: RegularTiming | ReportedTiming
        if self._mode == "message":
            self._timing = ReportedTiming(order, dwell, clock, self._latency_s)
        else:
            self._timing = RegularTiming(order, dwell, clock, self._start_s if self._mode == "time" else None)

    @guarded(True)
    def start(self) -> bool:
        self.set_relative_rate(1, 1)
        if self._position != self.nitems_read(0):
            self._begin_stream()
        return True

    @guarded(True)
    def stop(self) -> bool:
        self._ask_for_long_buffers()
        return True

    @guarded(WORK_DONE)
    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        # Tags are costly to hold, so a call covers a bounded number of dwells.
        count = min(len(output_items[0]), 8192 * self.schedule.dwell)
        start, end = self._position, self._position + count
        for source, target in zip(input_items, output_items, strict=True):
            target[:count] = source[:count]
        if start == 0 and self._rate_hz:
            tags.write_clock(self, 0, tags.Clock(0.0, self._rate_hz, False))
        marks = self._follow_offset(start)
        for offset, time_tag in self._pass_tags_on(start, end):
            marks += self._marks(start, offset) + self._anchor(offset, time_tag)
            start = offset
        tags.write_marks(self, marks + self._marks(start, end))
        if isinstance(self._timing, ReportedTiming):
            while self._timing.finished:
                block, state = divmod(self._timing.finished.pop(0), self.geometry.states)
                self.message_port_pub(_DWELL_DONE, to_dict_message({"block": block, "state": state}))
        self._position = end
        return count

    def _follow_offset(self, start: int) -> Marks:
        if isinstance(self._timing, RegularTiming) and self._timing.start_s not in (None, self._start_s):
            self._timing.start_s = self._start_s
            return [(start, GAP)]
        return []

    def _pass_tags_on(self, start: int, end: int) -> list[tuple[int, Any]]:
        """Copy each input's tags to its output, less an earlier tagger's.

        Returns the `rx_time` tags, and None where a radio with no clock reports an overflow: gr-soapy
        then repeats `rx_rate` and `rx_freq` alone.
        """
        times: dict[int, Any] = {}
        rates, frequencies = set(), set()
        for channel in range(self.geometry.antennas):
            for tag in self.get_tags_in_range(channel, start, end):
                if not pmt.eq(tag.key, tags.POSITION):
                    self.add_item_tag(channel, tag)
                if channel == 0 and pmt.eq(tag.key, tags.RX_TIME):
                    times[tag.offset] = tag.value
                elif channel == 0 and pmt.eq(tag.key, tags.RX_RATE):
                    self._take_rate(tag.value)
                    rates.add(tag.offset)
                elif channel == 0 and pmt.eq(tag.key, tags.RX_FREQ):
                    frequencies.add(tag.offset)
        return sorted((dict.fromkeys(rates & frequencies - {0}) | times).items())

    def _take_rate(self, value: Any) -> None:
        radio_hz = checks.positive("the rx_rate tag", pmt.to_python(value))
        earlier_hz, self._radio_hz = self._radio_hz, radio_hz
        if earlier_hz is None:
            self._clock.rate_hz = radio_hz if self._rate_hz is None else self._exact(radio_hz, self._rate_hz)
        elif earlier_hz != radio_hz and (self._rate_hz is None or self._mode == "time"):
            raise ValueError("the sample rate changed, so the dwells no longer match the antenna: restart")

    def _exact(self, radio_hz: float, nominal_hz: float) -> float:
        if rate_hz := decimated_rate(radio_hz, nominal_hz):
            return rate_hz
        doubt = (
            f"the radio samples at {radio_hz:.10g} S/s, which is no whole multiple of the {nominal_hz:.10g} "
            "S/s set here: choose a rate that the radio has exactly"
        )
        self._doubt_rate(doubt, may_be_resampled(radio_hz, nominal_hz))
        return nominal_hz

    def _doubt_rate(self, doubt: str, resampled: bool) -> None:
        """On device time, the least error of rate lets the dwells slide off the antenna's positions."""
        if self._mode == "time" and not resampled:
            raise ValueError(doubt)
        self.complain(f"{doubt}, unless a resampler lies between", logging.WARNING)

    def _anchor(self, offset: int, time_tag: Any) -> Marks:
        lost = self._clock.lost
        try:
            if time_tag is None:
                self.overflows += 1
                raise ValueError("samples were lost, and the radio does not say how many (use blind timing)")
            time_s = tags.read_rx_time(time_tag)
            broken = self._clock.anchor(offset, time_s)
        except ValueError as error:
            if offset == 0 and self._mode != "time":
                return []
            self.complain(f"{error}; the antenna's position is unknown from here on")
            self._blind = self._mode != "message"
            return [(offset, GAP)]
        if self._clock.rate_hz:
            tags.write_clock(self, offset, tags.Clock(float(time_s), self._clock.rate_hz, True))
        self._note_time(offset, time_s, self._clock.lost - lost)
        return [(offset, GAP)] if broken else []

    def _note_time(self, offset: int, time_s: Fraction, lost: int) -> None:
        if lost > 0:
            self.overflows += 1
            self.complain("samples were lost (overflow); the damaged block is dropped", logging.WARNING)
        elif lost < 0:
            self.complain("the radio's time was set back; the damaged block is dropped", logging.WARNING)

    def _marks(self, start: int, end: int) -> Marks:
        if self._blind or start == end:
            return []
        try:
            return self._timing.marks(start, end)
        except ValueError as error:
            self.complain(str(error))
            return []

    @guarded()
    def _on_position(self, message: Any) -> None:
        if not isinstance(self._timing, ReportedTiming):
            raise ValueError(f"port 'position' needs timing 'message', and the timing is {self._mode!r}")
        try:
            self._timing.hear(read_report(message, self.geometry.states))
        except ValueError:
            self._timing.hear(Report(None))  # It may have meant that the antenna moves.
            raise
