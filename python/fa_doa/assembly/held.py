"""The most recent blocks of a stream, which the screens examine when a frame closes."""

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from .scratch import sample_buffer

MOST_HELD_VALUES = 2**22
"""32 MB of samples: a default frame of four antennas in four states."""
UNEVEN = -1
"""In place of a block's first sample: there are pauses between its dwells."""


class Held(NamedTuple):
    """Samples indexed [antenna, slot, block, sample], oldest block first, and where each block began."""

    samples: Array
    starts: Array


class BlockRing:
    """Holds up to `blocks` blocks of the given shape, [antenna, slot, sample], within the memory budget."""

    def __init__(self, blocks: int, shape: tuple[int, ...]) -> None:
        self._capacity = int(np.clip(MOST_HELD_VALUES // np.prod(shape), 1, blocks))
        self._samples = sample_buffer((self._capacity, *shape)).transpose(1, 2, 0, 3)
        self._starts = np.zeros(self._capacity, np.int64)
        self._next = 0

    def vacant(self, most: int) -> Array:
        """The place of the next blocks. Those written there are then added without a copy."""
        return self._samples[:, :, self._next : self._next + most]

    def add(self, blocks: Array, starts: Array) -> None:
        while len(starts):
            count = min(len(starts), self._capacity - self._next)
            self._samples[:, :, self._next : self._next + count] = blocks[:, :, :count]
            self._starts[self._next : self._next + count] = starts[:count]
            self._next = (self._next + count) % self._capacity
            blocks, starts = blocks[:, :, count:], starts[count:]

    def held(self) -> Held:
        """Valid once the ring is full, and until the next block is written."""
        if self._next == 0:
            return Held(self._samples, self._starts)
        by_block = np.roll(self._samples.transpose(2, 0, 1, 3), -self._next, 0)
        return Held(by_block.transpose(1, 2, 0, 3), np.roll(self._starts, -self._next))
