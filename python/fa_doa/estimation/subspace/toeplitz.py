"""Toeplitz rectification and linear shrinkage. Equation numbers are the paper's; see paper.py."""

from functools import lru_cache

import numpy as np

from ...model.arrays import Array, energy


def toeplitz(lags: Array) -> Array:
    """The Hermitian Toeplitz matrix whose first column is `lags`."""
    size = len(lags)
    line = np.concatenate([lags[::-1], lags[1:].conj()])
    step = line.itemsize
    return np.ndarray((size, size), line.dtype, line, (size - 1) * step, (-step, step)).copy()


def shrinkage_weight(covariance: Array, lags: Array, blocks: float) -> float:
    """Equation 18, capped at 1, for N blocks, the covariance R and its rectified form T with these lags:

        ((N - 3) tr(R^2) + (N - 1) tr(R)^2) / ((N - 2) (N + 1) tr((R - T)^2))

    It is 1 where the formula has no value: below three blocks, or for a matrix already Toeplitz.
    """
    size = len(lags)
    total = energy(covariance)
    trace = size * lags.item(0).real
    # Rectification is an orthogonal projection, so the distance is a difference of energies.
    distance = total - (2 * energy(lags * _root_counts(size)) - trace**2 / size)
    if blocks <= 2 or distance <= 1e-12 * total:
        return 1.0
    spread = (blocks - 3) * total + (blocks - 1) * trace**2
    return min(1.0, float(spread / ((blocks - 2) * (blocks + 1) * distance)))


@lru_cache(maxsize=32)
def _root_counts(size: int) -> Array:
    """The root of the number of entries on each diagonal."""
    return np.sqrt(np.arange(size, 0, -1)) + 0j
