"""Reads binary complex samples piece by piece, so that memory does not grow with the file."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...model import checks
from ...model.arrays import Array
from .stored import Stored

_PROBE_BYTES = 2**17
_PROBES = 4


class Chunk(NamedTuple):
    """`length` samples of each channel, from byte `offset` on."""

    stored: Stored
    offset: int
    length: int


def unsigned_zero(parts: Array, middle: float) -> float:
    """Writers put zero at 128, 127.5 or 127. The wrong one would add a DC offset, so the data decides."""
    mean = parts.mean() if parts.size else middle
    return min((middle, middle - 0.5, middle - 1), key=lambda zero: abs(zero - mean))


class BinarySamples:
    """I and Q of type `component`, in chunks that follow each other in time. Integers are scaled to 1.

    The channels are interleaved, or with `planar` follow each other within each chunk.
    """

    def __init__(
        self, chunks: Sequence[Chunk], component: np.dtype, channels: int, planar: bool = False
    ) -> None:
        self.chunks, self.component, self._planar = chunks, component, planar
        self.channels = checks.whole(
            f"the channels of {chunks[0].stored.name}", channels, 1, checks.MAX_ELEMENTS
        )
        self._starts = list(accumulate((chunk.length for chunk in chunks), initial=0))
        self.length = self._starts[-1]
        self.full_scale = None if component.kind == "f" else 1.0
        self._scale = 2.0 ** (1 - 8 * component.itemsize)
        self._current = chunks[0].stored
        self._zero = 0.0
        if component.kind == "u":
            self._zero = unsigned_zero(np.frombuffer(self.probe(), component), 1 / self._scale)

    def read(self, start: int, count: int) -> Array:
        parts = []
        number = bisect_right(self._starts, start) - 1
        while count > 0:
            taken = min(count, self._starts[number + 1] - start)
            if taken:
                parts.append(self._from_chunk(self.chunks[number], start - self._starts[number], taken))
            start, count, number = start + taken, count - taken, number + 1
        if len(parts) == 1:
            return parts[0]
        return np.concatenate([np.empty((self.channels, 0), np.complex64), *parts], axis=1)

    def probe(self) -> bytes:
        """Some of the samples' bytes from across the file, to judge their type by."""
        stride, found = 2 * self.channels * self.component.itemsize, []
        spread = not self.chunks[0].stored.packed and self.length * stride > _PROBES * _PROBE_BYTES
        for start in range(0, self.length, self.length // _PROBES + 1) if spread else (0,):
            number = min(bisect_right(self._starts, start), len(self.chunks)) - 1
            stored, offset, length = self.chunks[number]
            # Whole multiples of 16 bytes keep the values of every type in step.
            skipped = (start - self._starts[number]) * stride // 16 * 16
            size = min(length * stride - skipped, _PROBE_BYTES * (1 if spread else _PROBES))
            found.append(stored.read(offset + skipped, size // 16 * 16 if spread else size))
            stored.close()
        return b"".join(found)

    def close(self) -> None:
        self._current.close()

    def _from_chunk(self, chunk: Chunk, first: int, count: int) -> Array:
        if chunk.stored is not self._current:
            self.close()
            self._current = chunk.stored
        if not self._planar:
            return self._values(chunk, first * self.channels, count * self.channels).reshape(count, -1).T
        return np.array(
            [self._values(chunk, row * chunk.length + first, count) for row in range(self.channels)]
        )

    def _values(self, chunk: Chunk, first: int, count: int) -> Array:
        size = 2 * self.component.itemsize
        raw = chunk.stored.read_checked(chunk.offset + first * size, count * size)
        if len(raw) < count * size:
            raise ValueError(f"{chunk.stored.name} ends early: it was cut while it was read")
        with np.errstate(all="ignore"):
            parts = np.frombuffer(raw, self.component).astype(np.float32, copy=False)
        if self.full_scale:
            parts = (parts - np.float32(self._zero)) * np.float32(self._scale)
        return parts.view(np.complex64)


def truncation(name: str, spare_bytes: int, length: int) -> list[str]:
    """The warning for a file that ends within a sample, if it does."""
    return [f"{name} is truncated in mid-sample; its {length} whole samples are used"] * bool(spare_bytes)
