"""The stream tags. Ours are on channel 0; docs/blocks.md gives their format."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pmt

from ...model.arrays import Array
from ...model.geometry import Geometry
from ...model.marks import GAP

POSITION = pmt.intern("fa_position")
CLOCK = pmt.intern("fa_clock")
FREQUENCY = pmt.intern("fa_frequency")
RX_TIME = pmt.intern("rx_time")
RX_RATE = pmt.intern("rx_rate")
RX_FREQ = pmt.intern("rx_freq")
MOST_MARKS = 8192
"""Tags are costly to hold, so one `work` call writes no more."""


class Position(NamedTuple):
    """`positions` holds each antenna's place: on a stepped line in steps of the spacing, and otherwise
    as (x, y, z) in wavelengths, or None for a blank.
    """

    block: int
    state: int
    positions: tuple[Any, ...]


class Clock(NamedTuple):
    """The time of the tagged sample, and whether the source would lose samples if made to wait."""

    time_s: float
    rate_hz: float
    live: bool


Clocks = list[tuple[int, Clock]]
"""Each with its offset."""


def read_position_tag(tag: Any, geometry: Geometry) -> Position | None:
    """What an `fa_position` tag says. None for a gap, and for any other tag."""
    if not pmt.eq(tag.key, POSITION) or (number := _dwell_number(tag)) < 0:
        return None
    block, state = divmod(number, geometry.states)
    if geometry.points is not None:
        return Position(block, state, geometry.points[state])
    return Position(block, state, tuple(geometry.positions[state].tolist()))


def write_marks(block: Any, marks: Iterable[Sequence[int]]) -> None:
    add, from_long = block.gateway.add_item_tag, pmt.from_long
    for offset, number in marks:
        add(0, offset, POSITION, from_long(number))


def read_marks(block: Any, start: int, end: int) -> tuple[Array, Array]:
    """Offsets and dwell numbers. A tag that cannot be read counts as a gap."""
    found, to_long = block.get_tags_in_range(0, start, end, POSITION), pmt.to_long
    try:
        numbers = [to_long(tag.value) for tag in found]
    except (ValueError, RuntimeError):
        numbers = [_dwell_number(tag) for tag in found]
    return np.array([tag.offset for tag in found], np.int64), np.array(numbers, np.int64)


def _dwell_number(tag: Any) -> int:
    return pmt.to_long(tag.value) if pmt.is_integer(tag.value) else GAP


def write_clock(block: Any, offset: int, clock: Clock) -> None:
    block.add_item_tag(0, offset, CLOCK, pmt.to_pmt((float(clock.time_s), float(clock.rate_hz), clock.live)))


def read_clocks(block: Any, start: int, end: int) -> Clocks:
    found = block.get_tags_in_range(0, start, end, CLOCK)
    return [(tag.offset, Clock(*pmt.to_python(tag.value))) for tag in found]


def first_clock(block: Any, rate_hz: float | None) -> Clocks:
    """Time counts from sample 0 at a known rate, unless the input has a clock of its own there."""
    return [(0, Clock(0.0, rate_hz, False))] if rate_hz and not read_clocks(block, 0, 1) else []


def foreign_tags(block: Any, channels: int, start: int, end: int) -> list[tuple[int, Any]]:
    """Each input's tags with its number, less an earlier tagger's marks."""
    return [
        (channel, tag)
        for channel in range(channels)
        for tag in block.get_tags_in_range(channel, start, end)
        if not pmt.eq(tag.key, POSITION)
    ]


def write_frequency(block: Any, offset: int, frequency_hz: float) -> None:
    block.add_item_tag(0, offset, FREQUENCY, pmt.from_double(frequency_hz))


def read_frequencies(block: Any, start: int, end: int) -> list[tuple[int, float]]:
    """Where the signal's frequency is set, and to how many hertz."""
    return [
        (tag.offset, pmt.to_double(tag.value)) for tag in block.get_tags_in_range(0, start, end, FREQUENCY)
    ]


def read_rx_time(value: Any) -> Fraction:
    """Exact, because one float cannot hold an epoch time to the sample."""
    try:
        seconds, fraction = pmt.to_python(value)
        return Fraction(seconds) + Fraction(fraction)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("an rx_time tag must hold whole seconds and a fraction") from None


def rx_time(seconds: int, fraction: float) -> Any:
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
