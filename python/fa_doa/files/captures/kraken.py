"""KrakenSDR's I/Q frames, as its Heimdall firmware sends them: a header, then one channel after another."""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .capture import UNKNOWN, Capture, Piece, check_pieces
from .datatypes import component_type
from .samples import BinarySamples, Chunk
from .stored import Stored

SYNC_WORD = struct.pack("<I", 0x2BF7B95A)
_HEADER_BYTES = 1024
_LAYOUT = struct.Struct("<4x I 20x I 8x Q 8x Q I 16x I 12x I 132x 4I")
_DATA_FRAME = 0
_DATATYPES = {8: "cu8", 32: "cf32_le"}
_PADDING_BYTES = 2**18
"""Kraken's own receiver keeps this many spare bytes after each frame."""


class _Header(NamedTuple):
    frame_type: int
    channels: int
    frequency_hz: int
    rate_hz: int
    length: int
    number: int
    bits: int
    delays_synchronised: int
    phases_synchronised: int
    sync_state: int
    noise_source: int

    @property
    def is_usable(self) -> bool:
        """A `sync_state` of 0 means that the writer did not fill in the flags."""
        coherent = not self.sync_state or (self.delays_synchronised and self.phases_synchronised)
        return bool(self.frame_type == _DATA_FRAME and self.length and coherent and not self.noise_source)


def read_kraken(paths: Sequence[Path]) -> Capture:
    """The files follow each other in time. Calibration frames, and those out of step, are left out."""
    name, damage = str(paths[0]), list[str]()
    chunks: list[Chunk] = []
    pieces: list[Piece] = []
    last: _Header | None = None
    sample, index, left_out, slack = 0, 0, 0, 0.0
    for header, chunk in (frame for path in paths for frame in _frames(Stored.on_disk(path), damage)):
        check_pieces(name, len(chunks) + left_out)
        if not header.is_usable:
            left_out, slack = left_out + 1, UNKNOWN
            continue
        if last and (header.channels, header.rate_hz, header.bits) != (
            last.channels,
            last.rate_hz,
            last.bits,
        ):
            raise ValueError(f"{chunk.stored.name} changes its channels, sample rate or type; split it there")
        if last and (header.number or last.number):
            missing = header.number - last.number - 1
            index, slack = index + max(missing, 0) * last.length, slack if missing >= 0 else UNKNOWN
        pieces.append(Piece(sample, header.length, index, float(header.frequency_hz) or None, slack))
        chunks.append(chunk)
        last, sample, index, slack = header, sample + header.length, index + header.length, 0.0
    unusable = f"{left_out} KrakenSDR frame(s) that are for calibration, empty or not synchronised"
    if last is None:
        raise ValueError(damage[0] if damage and not left_out else f"{name} holds only {unusable}")
    damage += [f"{name} has {unusable}; they are left out"] * bool(left_out)
    samples = BinarySamples(chunks, component_type(_DATATYPES[last.bits], name), last.channels, planar=True)
    return Capture(
        name,
        samples,
        pieces,
        float(last.rate_hz) or None,
        damage=damage,
        type_stated_by="the header's bit depth",
    )


def _frames(stored: Stored, damage: list[str]) -> Iterator[tuple[_Header, Chunk]]:
    position = 0
    while position < stored.size:
        raw = stored.read(position, _HEADER_BYTES)
        if not any(raw) and not any(stored.read(position, _PADDING_BYTES)):
            position += _PADDING_BYTES
            continue
        header = _Header(*_LAYOUT.unpack(raw[: _LAYOUT.size].ljust(_LAYOUT.size)))
        header = header._replace(bits=header.bits or 32)
        end = position + _HEADER_BYTES + header.length * header.channels * header.bits // 4
        if not raw.startswith(SYNC_WORD) or header.bits not in _DATATYPES or end > stored.size:
            damage.append(f"{stored.name} has no whole KrakenSDR frame at byte {position}, and ends there")
            break
        yield header, Chunk(stored, position + _HEADER_BYTES, header.length)
        position = end
    stored.close()
