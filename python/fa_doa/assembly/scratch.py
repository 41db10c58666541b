"""Memory for long stretches of samples, and ways to work on them without large temporary arrays.

The system clears the memory of each new one page by page, which takes longer than the arithmetic.
"""

import math

import numpy as np
from numpy.typing import DTypeLike

from ..model.arrays import Array

_CACHE_LINE = 64
_PART_VALUES = 2**15
"""So many values, and a few arrays made from them, stay in the processor's cache."""


def sample_buffer(shape: tuple[int, ...], dtype: DTypeLike = np.complex64) -> Array:
    """Room for samples, which begins at a cache line.

    NumPy's large arrays begin 16 bytes into a page, and GNU Radio's buffers at a page. On AMD processors,
    a copy to a place just that far beyond its source is ten times slower than any other.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    spare = np.empty(size + _CACHE_LINE, np.uint8)
    return spare[-spare.ctypes.data % _CACHE_LINE :][:size].view(dtype).reshape(shape)


def parts(count: int, values_each: int = 1) -> list[slice]:
    """Cuts `count` items into runs of a convenient size."""
    step = max(1, _PART_VALUES // values_each)
    return [slice(first, min(first + step, count)) for first in range(0, count, step)]


class Scratch:
    """Memory for one array at a time. Asking for another overwrites the last."""

    def __init__(self) -> None:
        self._bytes = np.empty(0, np.uint8)

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike = np.complex64) -> Array:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if size > len(self._bytes):
            self._bytes = sample_buffer((size,), np.uint8)
        return self._bytes[:size].view(dtype).reshape(shape)
