"""A SigMF recording, from its metadata (specification 1.2, with the spatial extension's channel fields)."""

import re
from datetime import datetime, timezone
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ...model import checks
from ..run_metadata import RunMetadata
from .capture import UNKNOWN, Capture, Moment, Piece, check_pieces
from .datatypes import component_type
from .samples import BinarySamples, Chunk, truncation
from .stored import Stored

HOST_CLOCK_S = 1
"""A time of day may come from the computer and not the receiver, and then be off by up to this much."""
_MAX_INDEX = 2**64
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):(\d\d)(?:[.,](\d{1,30}))? ?(Z|[-+]\d\d:?\d\d)?Z?")

Fields = dict[str, Any]


def read_sigmf(stored: Stored, meta: Fields) -> Capture:
    try:
        return _read(stored, meta)
    except KeyError as error:
        raise ValueError(f"the metadata of {stored.name} lacks {error}") from None
    except (TypeError, AttributeError, LookupError, OverflowError) as error:
        raise ValueError(f"the metadata of {stored.name} is damaged: {error}") from None


def _read(stored: Stored, meta: Fields) -> Capture:
    name, fields, segments = stored.name, meta["global"], meta.get("captures") or [{}]
    check_pieces(name, len(segments))
    segments = sorted(segments, key=lambda segment: _whole(segment, "core:sample_start"))
    starts = [_whole(segment, "core:sample_start") for segment in segments]
    offset = _whole(fields, "core:offset")
    # The specification calls indices absolute in one place and relative to the file in another.
    starts = [start - offset for start in starts] if starts[0] >= offset else starts
    component = component_type(fields["core:datatype"], name)
    channels = _whole(fields, "core:num_channels") or 1
    stride = 2 * channels * component.itemsize
    chunks, spare_bytes = _chunks(stored, segments, starts, stride, _whole(fields, "core:trailing_bytes"))
    samples = BinarySamples(chunks, component, channels)
    capture = Capture(name, samples, rate_hz=_number(fields, "core:sample_rate"))
    capture.run = RunMetadata.from_sigmf(meta, name)
    if not capture.run:
        capture.type_stated_by = "core:datatype"
    if sha512 := fields.get("core:sha512"):
        stored.expect(sha512, chunks[-1].offset + chunks[-1].length * stride)
    capture.damage = truncation(name, spare_bytes, samples.length)
    capture.indexed = offset > 0 or any(_has(segment, "core:global_index") for segment in segments)
    capture.channel = (
        _whole(fields, "spatial:channel_index") if _has(fields, "spatial:channel_index") else None
    )
    _place(capture, segments, starts, offset)
    return capture


def _chunks(
    stored: Stored, segments: list[Fields], starts: list[int], stride: int, trailing: int
) -> tuple[list[Chunk], int]:
    """The samples between the headers, and the bytes that are left over."""
    chunks, position, first, end = [], 0, 0, stored.size - trailing
    for segment, start in zip(segments, starts, strict=True):
        if header := _whole(segment, "core:header_bytes"):
            if position + (start - first) * stride + header > end:
                end = min(end, position + (start - first) * stride)
                break
            chunks += [Chunk(stored, position, start - first)] if start > first else []
            position, first = position + (start - first) * stride + header, start
    length, spare_bytes = divmod(max(0, end - position), stride)
    return [*chunks, Chunk(stored, position, length)], spare_bytes


def _place(capture: Capture, segments: list[Fields], starts: list[int], offset: int) -> None:
    """Give each segment its place in the stream, by `core:global_index` or else by `core:datetime`."""
    moments = [_moment(segment, capture) for segment in segments]
    # Writers leave out the zeros at the end of a time, so the longest shows how exact they all are.
    resolution_s = min((moment.resolution_s for moment in moments if moment), default=Fraction(1))
    rate, length = Fraction(capture.rate_hz or 0), capture.samples.length
    only_calibration = all(map(_is_calibration, segments))
    lag, recount, slack, frequency_hz = offset, 0, 0.0, None
    timed: list[tuple[int, int]] = []
    origin_s: Fraction | None = None  # The time of index 0.
    for number, (start, end) in enumerate(pairwise([*starts, max(length, starts[-1])])):
        segment, moment, lost = segments[number], moments[number], 0
        counted = _has(segment, "core:global_index")
        if counted:
            lost = _whole(segment, "core:global_index") + recount - start - lag
        if moment and rate and origin_s is not None:
            late = (moment.time_s - origin_s) * rate - (start + lag + lost)
            if counted and abs(late) > rate * (HOST_CLOCK_S + resolution_s):
                slack, origin_s = UNKNOWN, None
            elif not counted and abs(late) >= max(resolution_s * rate, Fraction(1, 2)):
                lost, slack = round(late), max(slack, float(resolution_s * rate))
                timed += [(start, lost)] * (lost > 0)
        if lost < 0 and number:  # The count or the clock began anew.
            recount, lost, slack, origin_s = recount - lost * counted, 0, UNKNOWN, None
        lag += lost
        if moment and rate and origin_s is None:
            origin_s = moment.time_s - (start + lag) / rate
        frequency_hz = _number(segment, "core:frequency") or frequency_hz
        if min(end, length) > start and (only_calibration or not _is_calibration(segment)):
            if moment and not capture.pieces:
                capture.began = Moment(moment.time_s, resolution_s)
            phase_deg = checks.number("spatial:phase_offset", segment.get("spatial:phase_offset") or 0)
            capture.pieces.append(
                Piece(start, min(end, length) - start, start + lag, frequency_hz, slack, phase_deg)
            )
            slack = 0.0
    if timed:
        capture.damage.append(
            f"by core:datetime, {capture.name} has {len(timed)} gap(s), the first of {timed[0][1]} samples "
            f"at sample {timed[0][0]}; the angles after it hold only if those times are the receiver's own"
        )


def _is_calibration(segment: Fields) -> bool:
    """A tone or noise that was fed to the receiver has no direction. A reference emitter has."""
    return _has(segment, "spatial:calibration") and segment["spatial:calibration"].get("caltype") != "ref"


def _moment(segment: Fields, capture: Capture) -> Moment | None:
    """Exact, because `datetime` keeps only microseconds."""
    if not _has(segment, "core:datetime"):
        return None
    text = str(segment["core:datetime"])
    try:
        if not (match := _DATETIME.fullmatch(text.strip().upper())):
            raise ValueError
        day, minute, second, digits, zone = match.groups("")
        zone = "+00:00" if zone in ("", "Z") else f"{zone[:3]}:{zone[-2:]}"
        since = datetime.fromisoformat(f"{day}T{minute}{zone}") - datetime(1970, 1, 1, tzinfo=timezone.utc)
    except ValueError:
        if not any("core:datetime" in message for message in capture.damage):
            capture.damage.append(
                f"{capture.name}: core:datetime {text[:40]!r} is not ISO 8601, and is ignored"
            )
        return None
    resolution_s = Fraction(1, 10 ** len(digits))
    return Moment(int(since.total_seconds()) + int(second) + int(digits or 0) * resolution_s, resolution_s)


def _has(fields: Fields, key: str) -> bool:
    return fields.get(key) not in (None, "")


def _number(fields: Fields, key: str) -> float | None:
    """Some writers quote their numbers, and write 0 for unknown."""
    try:
        return checks.number(key, float(fields[key]), 0) or None if _has(fields, key) else None
    except (ValueError, OverflowError):
        found = str(fields[key])[:40]
        raise ValueError(f"{key} in the metadata must be a number of at least 0, got {found!r}") from None


def _whole(fields: Fields, key: str) -> int:
    value = fields.get(key)
    if isinstance(value, str) and value.strip().isdecimal() and len(value) < 30:
        value = int(value)  # A float would lose the last digits of a large index.
    return checks.whole(key, value if isinstance(value, int) else _number(fields, key) or 0, 0, _MAX_INDEX)
