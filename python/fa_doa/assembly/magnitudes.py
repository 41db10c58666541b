"""Sizes of many complex samples. NumPy's `abs` and complex sums are several times slower than these."""

import numpy as np

from ..model.arrays import Array, powers_of

SINGLE_PRECISION = (1e-12, 1e12)
"""Powers whose squares, summed over a frame, stay within the range of single precision."""


def as_reals(values: Array) -> Array:
    """A view with the real and imaginary parts in turn along the last axis, which must be contiguous."""
    return values.view(values.real.dtype)


def row_energies(values: Array) -> Array:
    """The sum of |x|^2 along the last axis."""
    reals = as_reals(values)
    return (reals[..., None, :] @ reals[..., None])[..., 0, 0]


def with_powers(samples: Array) -> tuple[Array, Array]:
    """The samples and |x|^2, in double precision if their level needs it."""
    with np.errstate(all="ignore"):
        found = powers_of(samples)
        if SINGLE_PRECISION[0] < found.mean() < SINGLE_PRECISION[1]:
            return samples, found
        samples = samples.astype(complex)
        return samples, powers_of(samples)
