"""Files of GNU Radio's File Meta Sink, with their headers inline or in NAME.hdr.

A header is a serialised PMT dictionary of fixed size, and then one with the stream's other tags. The few
values are picked out here, because PMT's own parser allocates whatever a damaged length asks for.
"""

import math
import struct
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from .capture import UNKNOWN, Capture, Piece, check_pieces
from .datatypes import component_type, real_valued
from .samples import BinarySamples, Chunk
from .stored import Stored

_HEADER_BYTES = 149
_MAX_EXTRA_BYTES = 2**20
_DATATYPES = ("ci8", "ci16", "ci32", "ci32", None, "cf32", "cf64")
"""By `gr_file_types`."""
_DEFAULT_SEGMENT = 10**6
_PAIR, _INT32, _DOUBLE, _UINT64, _INT64 = b"\x09\x07", b"\x03", b"\x04", b"\x0b", b"\x0d"
_LAYOUTS = {_INT32: ">i", _DOUBLE: ">d", _UINT64: ">Q", _INT64: ">q"}


class _Header(NamedTuple):
    header_bytes: int
    data_bytes: int
    item: tuple[int, int, bool]
    """Its size in bytes, its type, and whether it is complex."""
    rate_hz: float
    time_s: Fraction
    frequency_hz: float | None


def is_header(head: bytes) -> bool:
    return head.startswith(_PAIR + b"\x02\x00") and b"rx_rate" in head[:_HEADER_BYTES]


def read_meta_sink(path: Path, header_path: Path | None) -> Capture:
    data = Stored.on_disk(path)
    source = Stored.on_disk(header_path) if header_path else data
    try:
        segments, damage = _segments(data, source)
    finally:
        source.close()
    first = segments[0][0]
    size, kind, is_complex = first.item
    if any((header.item, header.rate_hz) != (first.item, first.rate_hz) for header, _ in segments):
        raise ValueError(f"{path} changes its sample rate or its type; split it there")
    if not is_complex:
        raise real_valued(path, "by its header")
    component = component_type(_DATATYPES[kind] if 0 <= kind < len(_DATATYPES) else kind, path)
    if size % (2 * component.itemsize):
        raise ValueError(f"{source.name} gives items of {size} bytes, which do not hold whole samples")
    samples = BinarySamples([chunk for _, chunk in segments], component, size // (2 * component.itemsize))
    rate_hz = _true_rate_hz(segments)
    pieces = _pieces(segments, Fraction(rate_hz))
    capture = Capture(data.name, samples, pieces, rate_hz, indexed=True, on_device_time=True, damage=damage)
    capture.type_stated_by = "the type in the File Meta Sink"
    return capture


def _segments(data: Stored, source: Stored) -> tuple[list[tuple[_Header, Chunk]], list[str]]:
    segments: list[tuple[_Header, Chunk]] = []
    inline, position, offset, damage = source is data, 0, 0, []
    while position < source.size or not position:
        header = _header(source, position)
        if header is None:
            damage = [f"the header at byte {position} of {source.name} is damaged"]
            break
        position += header.header_bytes
        offset, size = position if inline else offset, header.data_bytes
        # The sink fills in the size when it ends a segment, so that of a killed run's last one is 0.
        if not size and not is_header(source.read(position, _HEADER_BYTES)):
            size = data.size - offset
        if offset + size > data.size:
            damage, size = [f"{data.name} is truncated"], data.size - offset
        if size >= header.item[0]:
            segments.append((header, Chunk(data, offset, size // header.item[0])))
        check_pieces(data.name, len(segments))
        offset += size
        position = offset if inline else position
    if not damage and offset < data.size:
        damage = [f"{source.name} describes only the first {offset} bytes of {data.name}"]
    if not segments:
        raise ValueError(damage[0] if damage else f"{data.name} holds no samples")
    return segments, [f"{message}; the samples up to there are used" for message in damage]


def _header(source: Stored, position: int) -> _Header | None:
    fixed = source.read(position, _HEADER_BYTES)
    try:
        length, size, item, kind = (
            int(_number(_value(fixed, key))) for key in ("strt", "bytes", "size", "type")
        )
        rate_hz, stamp = _number(_value(fixed, "rx_rate")), _value(fixed, "rx_time")
        time_s = Fraction(_number(stamp[5:])) + Fraction(_number(stamp[14:]))  # A tuple of two.
        is_complex = _value(fixed, "cplx")[:1] == b"\x00"
        if not (0 <= length - _HEADER_BYTES < _MAX_EXTRA_BYTES and item > 0 <= size and 0 < rate_hz < 1e15):
            return None
    except (ValueError, OverflowError):
        return None
    try:
        frequency_hz = _number(
            _value(source.read(position + _HEADER_BYTES, length - _HEADER_BYTES), "rx_freq")
        )
    except ValueError:
        frequency_hz = 0
    frequency_hz = float(frequency_hz) if 0 < frequency_hz < math.inf else None
    return _Header(length, size, (item, kind, is_complex), rate_hz, time_s, frequency_hz)


def _value(dictionary: bytes, key: str) -> bytes:
    entry = _PAIR + b"\x02" + len(key).to_bytes(2, "big") + key.encode()
    return dictionary[dictionary.index(entry) + len(entry) :]


def _number(value: bytes) -> Any:
    try:
        return struct.unpack_from(_LAYOUTS[value[:1]], value, 1)[0]
    except (KeyError, struct.error):
        raise ValueError("no number") from None


def _true_rate_hz(segments: list[tuple[_Header, Chunk]]) -> float:
    """Until an rx_rate tag comes, the sink applies its relative rate to the times, but not to the rate."""
    first, chunk = segments[0]
    steps = [
        (chunk.length, later.time_s - header.time_s) for (header, chunk), (later, _) in pairwise(segments)
    ]
    if first.time_s or not steps or (len(steps) == 1 and chunk.length != _DEFAULT_SEGMENT):
        return first.rate_hz
    step_s = steps[0][1]
    even = all(length == chunk.length and abs(other_s - step_s) < 1e-12 for length, other_s in steps)
    ratio = float(step_s) * first.rate_hz / chunk.length
    is_decimation = even and 1.5 < ratio < 1e6 and math.isclose(ratio, round(ratio))
    return first.rate_hz / round(ratio) if is_decimation else first.rate_hz


def _pieces(segments: list[tuple[_Header, Chunk]], rate: Fraction) -> list[Piece]:
    """Only an rx_time tag shows a loss. Any other tag begins a segment that repeats the last time, and a
    full segment adds its own length to that.
    """
    pieces: list[Piece] = []
    origin_s = segments[0][0].time_s
    first_index = index = round(origin_s * rate)
    sample, last_s, last_length = 0, origin_s, 0
    for header, chunk in segments:
        slack = 0.0
        if round((header.time_s - last_s) * rate) not in (0, last_length):
            tagged = first_index + round((header.time_s - origin_s) * rate)
            if tagged < index:  # The clock was set.
                slack, origin_s, first_index = UNKNOWN, header.time_s, index
            index = max(index, tagged)
        pieces.append(Piece(sample, chunk.length, index, header.frequency_hz, slack))
        sample, index, last_s, last_length = (
            sample + chunk.length,
            index + chunk.length,
            header.time_s,
            chunk.length,
        )
    return pieces
