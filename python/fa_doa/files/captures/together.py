"""Puts several files together: parts one after another, and channels side by side at the same instants."""

import math
import warnings
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np

from ...units import format_hz
from .capture import Capture, Piece
from .locate import natural
from .samples import BinarySamples, Chunk
from .sigmf_meta import HOST_CLOCK_S

SAME_FREQUENCY = 1e-4
"""A smaller relative change moves an angle of 60 degrees by under 0.01 degrees, and is no retune."""
_COMPARED_SAMPLES = 4096
_COHERENT = 0.1
"""Unrelated channels show about 1 / sqrt(_COMPARED_SAMPLES) in `_coherence`; this is six times as much."""


class Span(NamedTuple):
    """A stretch without a break that every file holds. `pieces` has each file's part in it."""

    pieces: tuple[Piece, ...]
    frequency_hz: float | None
    slack: float


def is_retune(before_hz: float | None, after_hz: float | None) -> bool:
    return bool(before_hz and after_hz and not math.isclose(before_hz, after_hz, rel_tol=SAME_FREQUENCY))


def as_channels(captures: list[Capture]) -> list[Capture]:
    """One capture for each channel or group of channels, in the array's order and with common indices."""
    for capture in captures:
        if not capture.pieces or not capture.samples.length:
            raise ValueError(f"{capture.name} holds no samples")
        if capture.run and len(captures) > 1:
            raise _apart(f"{capture.name} is a whole run of the recorder")
    rated = [capture for capture in captures if capture.rate_hz]
    for capture in rated:
        if not math.isclose(capture.rate_hz or 0, rated[0].rate_hz or 0, rel_tol=1e-9):
            raise _apart(
                f"{capture.name} has a sample rate of {capture.rate_hz:g}, and others {rated[0].rate_hz:g}"
            )
    captures = _in_channel_order(_with_parts_joined(captures))
    _warn_of_copies(captures)
    dated = next((capture for capture in captures if capture.began), None)
    return [_aligned(capture, dated) if dated else capture for capture in captures]


def _apart(reason: str) -> ValueError:
    return ValueError(f"the files do not belong together: {reason}")


def _with_parts_joined(captures: list[Capture]) -> list[Capture]:
    """A recording that was split gives each part the index at which the last one ended."""
    chains: dict[int, list[Capture]] = {}
    for number, capture in sorted(enumerate(captures), key=lambda entry: entry[1].pieces[0].index):
        chain = next((chain for chain in chains.values() if _continues(chain[-1], capture)), None)
        (chain or chains.setdefault(number, [])).append(capture)
    return [_joined(chains[number]) for number in sorted(chains)]


def _continues(earlier: Capture, later: Capture) -> bool:
    first, second, last = earlier.samples, later.samples, earlier.pieces[-1]
    return (
        isinstance(first, BinarySamples)
        and isinstance(second, BinarySamples)
        and later.indexed
        and last.index + last.count == later.pieces[0].index
        and (first.component, first.channels, earlier.channel)
        == (second.component, second.channels, later.channel)
    )


def _joined(parts: list[Capture]) -> Capture:
    if len(parts) == 1:
        return parts[0]
    chunks, pieces, length = list[Chunk](), list[Piece](), 0
    for part in parts:
        samples = cast(BinarySamples, part.samples)
        chunks += samples.chunks
        pieces += [piece._replace(sample=length + piece.sample) for piece in part.pieces]
        length += samples.length
    joined = BinarySamples(chunks, samples.component, samples.channels)
    return replace(
        parts[0], samples=joined, pieces=pieces, damage=[text for part in parts for text in part.damage]
    )


def _in_channel_order(captures: list[Capture]) -> list[Capture]:
    numbers, names = [capture.channel for capture in captures], [capture.name for capture in captures]
    # Some writers give every file the number 0.
    if None in numbers or len(set(numbers)) == 1:
        if names == sorted(names) != sorted(names, key=natural):
            warnings.warn(
                f"the channels are taken as given, with 10 before 2: {', '.join(names)}", stacklevel=2
            )
        return captures
    if len(set(numbers)) < len(numbers):
        raise _apart("two of them have the same spatial:channel_index")
    return sorted(captures, key=lambda capture: capture.channel or 0)


def _warn_of_copies(captures: list[Capture]) -> None:
    """No two receivers give the same samples, but a simulation of broadside without noise does."""
    if len(captures) == 1:
        return
    seen: dict[tuple[int, bytes], Capture] = {}
    for capture in captures:
        head = capture.samples.read(0, min(capture.samples.length, _COMPARED_SAMPLES))
        capture.samples.close()
        other = seen.setdefault((capture.samples.length, head.tobytes()), capture)
        if other is not capture and len(np.unique(head[0])) > head.shape[1] / 16 + 1:
            warnings.warn(
                f"{capture.name} holds the same samples as {other.name}; a copy reads as broadside",
                stacklevel=2,
            )


def _aligned(capture: Capture, reference: Capture) -> Capture:
    """By the time of day at which each file began, where no index says otherwise."""
    if not (capture.began and reference.began):
        return capture
    rate = Fraction(capture.rate_hz or reference.rate_hz or 0)
    later_s = capture.began.time_s - reference.began.time_s
    resolution_s = min(capture.began.resolution_s, reference.began.resolution_s)
    shift = later_s * rate - (capture.pieces[0].index - reference.pieces[0].index)
    off_s = abs(shift / rate if rate else later_s)
    if off_s < resolution_s or (rate and round(shift) == 0):
        return capture
    if off_s <= HOST_CLOCK_S and (not rate or (capture.indexed and reference.indexed)):
        return capture
    moved = replace(
        capture, pieces=[piece._replace(index=piece.index + round(shift)) for piece in capture.pieces]
    )
    # A program may stamp each file as it saves it. The samples show whether the times are theirs.
    if off_s <= HOST_CLOCK_S and _coherence(capture, reference) > max(
        _COHERENT, 2 * _coherence(moved, reference)
    ):
        return capture
    if not rate or resolution_s * rate > 1 or not _overlaps([moved, reference]):
        raise _apart(f"{capture.name} and {reference.name} began {float(abs(later_s)):g} s apart")
    return moved


def _coherence(first: Capture, second: Capture) -> float:
    """|sum z[n] conj z[n+1]| / sum |z|^2, z = x conj y: near 1 for a common signal, whatever its phase."""
    overlaps = _overlaps([first, second])
    if not overlaps:
        return 0.0
    pieces = max(overlaps, key=lambda pieces: pieces[0].count)
    count = min(pieces[0].count, _COMPARED_SAMPLES)
    x, y = (
        capture.samples.read(piece.sample, count)[0]
        for capture, piece in zip((first, second), pieces, strict=True)
    )
    products = np.nan_to_num(x.astype(complex) * y.conj())
    return float(abs(np.vdot(products[1:], products[:-1])) / (np.vdot(products, products).real or 1))


def _overlaps(captures: list[Capture]) -> list[tuple[Piece, ...]]:
    """Each file's part in every stretch of indices that all of them hold, in one pass over the pieces."""
    places, slacks = [0] * len(captures), [0.0] * len(captures)
    found = []
    while all(place < len(capture.pieces) for place, capture in zip(places, captures, strict=True)):
        pieces = [capture.pieces[place] for place, capture in zip(places, captures, strict=True)]
        low, high = max(piece.index for piece in pieces), min(piece.index + piece.count for piece in pieces)
        if low < high:
            found.append(
                tuple(
                    piece._replace(
                        sample=piece.sample + low - piece.index, count=high - low, index=low, slack=slack
                    )
                    for piece, slack in zip(pieces, slacks, strict=True)
                )
            )
            slacks = [0.0] * len(captures)
        for number, piece in enumerate(pieces):
            if piece.index + piece.count == high:
                places[number] += 1
                following = captures[number].pieces[places[number] : places[number] + 1]
                slacks[number] = max([slacks[number], *(piece.slack for piece in following)])
    return found


def common_spans(captures: list[Capture]) -> list[Span]:
    """Where all files have samples, at one frequency. Stretches that only go on are merged."""
    overlaps = _overlaps(captures)
    if not overlaps:
        raise _apart(f"by their indices and times, {captures[0].name} and the others share no instant")
    spans: list[Span] = []
    slack, clash = 0.0, ""
    for pieces in overlaps:
        slack = max(slack, *(piece.slack for piece in pieces))
        tuned = sorted({piece.frequency_hz for piece in pieces if piece.frequency_hz})
        if tuned and is_retune(tuned[0], tuned[-1]):
            clash = clash or f"one is at {format_hz(tuned[0])} while another is at {format_hz(tuned[-1])}"
            continue
        span = Span(pieces, tuned[0] if tuned else None, slack)
        if spans and not is_retune(spans[-1].frequency_hz, span.frequency_hz):
            span = span._replace(frequency_hz=spans[-1].frequency_hz or span.frequency_hz)
        if spans and _goes_on(spans[-1], span):
            longer = tuple(piece._replace(count=piece.count + pieces[0].count) for piece in spans[-1].pieces)
            spans[-1] = spans[-1]._replace(pieces=longer, frequency_hz=span.frequency_hz)
        else:
            spans.append(span)
        slack = 0.0
    if not spans:
        raise _apart(clash)
    if clash:
        warnings.warn(f"samples are left out where the files disagree: {clash}", stacklevel=2)
    return spans


def _goes_on(earlier: Span, later: Span) -> bool:
    return not (later.slack or is_retune(earlier.frequency_hz, later.frequency_hz)) and all(
        (one.sample + one.count, one.index + one.count, one.phase_deg)
        == (two.sample, two.index, two.phase_deg)
        for one, two in zip(earlier.pieces, later.pieces, strict=True)
    )
