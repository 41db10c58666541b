"""Lag averaging, Toeplitz rectification and linear shrinkage."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ..model.arrays import Array, energy
from ..model.geometry import Geometry


@lru_cache(maxsize=32)
def _pairs(geometry: Geometry) -> tuple[Array, Array]:
    """Flat indices of the covariance entries whose lag is not negative, and those lags."""
    lags = (geometry.subarrays[:, :, None] - geometry.subarrays[:, None, :]).ravel()
    entries = np.flatnonzero(lags >= 0)
    entries = entries[np.argsort(lags[entries], kind="stable")]
    return entries, np.searchsorted(lags[entries], np.arange(geometry.elements))


@lru_cache(maxsize=32)
def lag_counts(geometry: Geometry) -> Array:
    """How many antenna pairs yield each lag from 0 on."""
    entries, starts = _pairs(geometry)
    return np.diff(starts, append=len(entries))


def lag_sums(covariances: Array, geometry: Geometry) -> Array:
    """Sum of the entries (i, j) with position i - position j = lag, for each lag from 0 on."""
    entries, starts = _pairs(geometry)
    return np.add.reduceat(covariances.take(entries), starts)


def toeplitz(lags: Array) -> Array:
    """The Hermitian Toeplitz matrix whose first column is `lags`."""
    size = len(lags)
    line = np.concatenate([lags[::-1], lags[1:].conj()])
    return as_strided(line[size - 1 :], (size, size), (-line.itemsize, line.itemsize)).copy()


def shrinkage_weight(covariance: Array, lags: Array, blocks: int) -> float:
    """The weight of the Toeplitz matrix: equation 18 of the paper, capped at 1.

    It is 1 where the formula has no value: below three blocks, or for a matrix already Toeplitz.
    """
    size = len(lags)
    total = energy(covariance)
    trace = size * lags[0].real
    # Rectification is an orthogonal projection, so the distance is a difference of energies.
    distance = total - (2 * energy(lags * np.sqrt(np.arange(size, 0, -1))) - trace**2 / size)
    if blocks <= 2 or distance <= 1e-12 * total:
        return 1.0
    spread = (blocks - 3) * total + (blocks - 1) * trace**2
    return min(1.0, float(spread / ((blocks - 2) * (blocks + 1) * distance)))
