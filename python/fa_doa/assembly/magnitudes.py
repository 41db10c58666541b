"""Sizes of many complex samples. NumPy's `abs` and complex sums are several times slower than these."""

import numpy as np

from ..model.arrays import Array, powers_of
from .scratch import Scratch, parts

SINGLE_PRECISION = (1e-12, 1e12)
"""Powers whose squares, summed over a frame, stay within the range of single precision."""


def as_reals(values: Array) -> Array:
    """A view with the real and imaginary parts in turn along the last axis, which must be contiguous."""
    return values.view(values.real.dtype)


def row_energies(values: Array) -> Array:
    """The sum of |x|^2 along the last axis."""
    reals = as_reals(values)
    return (reals[..., None, :] @ reals[..., None])[..., 0, 0]


def with_sizes(samples: Array, room: Scratch) -> tuple[Array, Array, float]:
    """The samples, |x| and the mean of |x|^2, in double precision if their level needs it."""
    with np.errstate(all="ignore"):
        sizes, power = _sizes(samples, room)
        if SINGLE_PRECISION[0] < power < SINGLE_PRECISION[1]:
            return samples, sizes, power
        samples = samples.astype(complex)
        return samples, *_sizes(samples, room)


def _sizes(samples: Array, room: Scratch) -> tuple[Array, float]:
    flat, total = samples.ravel(), 0.0
    sizes = room.empty(flat.shape, flat.real.dtype)
    for part in parts(len(flat)):
        found = np.sqrt(powers_of(flat[part]), out=sizes[part])
        total += float(found @ found)
    return sizes.reshape(samples.shape), total / len(flat)
