"""Marks the dwells by count, device time or messages, for the tagger and for the direction finder."""

import logging
from fractions import Fraction
from typing import Any

import numpy as np
import pmt

from ...assembly.timing import (
    Marks,
    RegularTiming,
    Report,
    ReportedTiming,
    StreamClock,
    as_marks,
    decimated_rate,
    may_be_resampled,
)
from ...model import checks
from ...model.geometry import Geometry
from ...model.marks import GAP
from ...model.schedule import Schedule
from ...report import Complaints
from . import tags
from .messages import to_dict_message
from .reports import read_report

POSITION_PORT, DWELL_DONE_PORT = pmt.intern("position"), pmt.intern("dwell_done")
MARKER_OPTIONS = ("rate_hz", "start_time_s", "offset_s", "latency_s")


class TimedMarker:
    """`movement_tagger` explains the arguments. `name` heads the complaints."""

    def __init__(
        self,
        name: str,
        geometry: Geometry,
        schedule: Schedule,
        timing: str,
        *,
        rate_hz: float | None = None,
        start_time_s: float = 0.0,
        offset_s: float = 0.0,
        latency_s: float = 0.05,
    ) -> None:
        self.geometry, self.schedule, self._order = geometry, schedule, schedule.order(geometry)
        self._mode = timing
        self._rate_hz = None if rate_hz is None else checks.positive("rate_hz", rate_hz)
        self._start_time_s = checks.number("start_time_s", start_time_s, 0)
        self._latency_s = checks.number("latency_s", latency_s, 0, 60)
        self.set_offset_s(offset_s)
        self.complain = Complaints(name)
        self.error: str | None = None
        self.overflows = 0
        self.begin_stream()

    def set_offset_s(self, offset_s: float) -> None:
        self._start_s = Fraction(self._start_time_s) + Fraction(checks.number("offset_s", offset_s, -60, 60))

    def begin_stream(self) -> None:
        self._blind = False
        self._radio_hz: float | None = None
        self._clock = clock = StreamClock(self._rate_hz)
        order, dwell = self._order, self.schedule.dwell
        self._timing: RegularTiming | ReportedTiming
        if self._mode == "message":
            self._timing = ReportedTiming(order, dwell, clock, self._latency_s)
        else:
            self._timing = RegularTiming(order, dwell, clock, self._start_s if self._mode == "time" else None)

    def mark(self, block: Any, start: int, end: int) -> tuple[Marks, tags.Clocks]:
        """For the next samples of `block`'s input. Its port `dwell_done` tells which dwells have ended."""
        clocks = tags.first_clock(block, self._rate_hz) if start == 0 else []
        parts = [self._follow_offset(start)]
        for offset, time_tag in self._time_tags(block, start, end):
            parts += [self._marks(start, offset), self._anchor(offset, time_tag, clocks)]
            start = offset
        parts.append(self._marks(start, end))
        if isinstance(self._timing, ReportedTiming):
            while self._timing.finished:
                number, state = divmod(self._timing.finished.pop(0), self.geometry.states)
                block.message_port_pub(DWELL_DONE_PORT, to_dict_message({"block": number, "state": state}))
        return np.concatenate(parts), clocks

    def hear(self, message: Any) -> None:
        """Take a message of port `position`."""
        if not isinstance(self._timing, ReportedTiming):
            raise ValueError(f"port 'position' needs timing 'message', and the timing is {self._mode!r}")
        try:
            self._timing.hear(read_report(message, self.geometry.states))
        except ValueError:
            self._timing.hear(Report(None))  # It may have meant that the antenna moves.
            raise

    def _follow_offset(self, start: int) -> Marks:
        if isinstance(self._timing, RegularTiming) and self._timing.start_s not in (None, self._start_s):
            self._timing.start_s = self._start_s
            return as_marks([(start, GAP)])
        return as_marks([])

    def _time_tags(self, block: Any, start: int, end: int) -> list[tuple[int, Any]]:
        """The `rx_time` tags, and None where a radio with no clock reports an overflow: gr-soapy then
        repeats `rx_rate` and `rx_freq` alone.
        """
        times, rates, frequencies = (
            {tag.offset: tag.value for tag in block.get_tags_in_range(0, start, end, key)}
            for key in (tags.RX_TIME, tags.RX_RATE, tags.RX_FREQ)
        )
        for value in rates.values():
            self._take_rate(value)
        return sorted((dict.fromkeys(rates.keys() & frequencies.keys() - {0}) | times).items())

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

    def _anchor(self, offset: int, time_tag: Any, clocks: tags.Clocks) -> Marks:
        lost = self._clock.lost
        try:
            if time_tag is None:
                self.overflows += 1
                raise ValueError("samples were lost, and the radio does not say how many (use blind timing)")
            time_s = tags.read_rx_time(time_tag)
            broken = self._clock.anchor(offset, time_s)
        except ValueError as error:
            if offset == 0 and self._mode != "time":
                return as_marks([])
            self.complain(f"{error}; the antenna's position is unknown from here on")
            self._blind = self._mode != "message"
            return as_marks([(offset, GAP)])
        if self._clock.rate_hz:
            clocks.append((offset, tags.Clock(float(time_s), self._clock.rate_hz, True)))
        self._note_time(offset, time_s, self._clock.lost - lost)
        return as_marks([(offset, GAP)] if broken else [])

    def _note_time(self, offset: int, time_s: Fraction, lost: int) -> None:
        if lost > 0:
            self.overflows += 1
            self.complain("samples were lost (overflow); the damaged block is dropped", logging.WARNING)
        elif lost < 0:
            self.complain("the radio's time was set back; the damaged block is dropped", logging.WARNING)

    def _marks(self, start: int, end: int) -> Marks:
        if self._blind or start == end:
            return as_marks([])
        try:
            return self._timing.marks(start, end)
        except ValueError as error:
            self.complain(str(error))
            return as_marks([])
