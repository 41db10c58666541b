"""The array's output for every direction of a grid: by plain sums, or on a lattice by one FFT.

Below, a is the response to a grid point, and matrices and columns are indexed [subarray, row, ...].
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import fft

from .arrays import Array, adjoint
from .response import plane_waves

BINS_PER_STEP, LEAST_BINS = 8, 32
"""FFT bins for each step of the lattice, and at least across the real directions."""
TABLE_UP_TO = 2**14
"""A product with a table of so many complex values is quicker than the call of an FFT."""


class Scan:
    """For any positions[subarray, row, xyz]. Rows that are not `present` have no response."""

    def __init__(self, positions: Array, present: Array, grid: Array) -> None:
        self._positions, self._present, self.grid = positions, present, grid

    @cached_property
    def _responses(self) -> Array:
        return plane_waves(self._positions, self.grid) * self._present[..., None]

    def of_matrices(self, matrices: Array) -> Array:
        """a^H M a of Hermitian matrices, summed over the subarrays, indexed [point]."""
        parts = self._responses.view(float), (matrices @ self._responses).view(float)
        sums = np.einsum("gip,gip->p", *parts)
        return sums[::2] + sums[1::2]

    def of_columns(self, columns: Array) -> Array:
        """c^H a, indexed [subarray, column, point], up to a phase that all columns share."""
        return adjoint(columns) @ self._responses

    def top(self, values: Array) -> Array:
        """The direction at which `values[point]` is highest, indexed [1, xyz]."""
        return self.grid[values.argmax(), None].copy()


class LatticeScan(Scan):
    """For rows at whole `steps[subarray, row]` of `step` wavelengths along `axis`.

    With the phase step phi = -2 pi step w.axis, the response is exp(-j steps phi). So a^H M a is the
    Fourier series of the sums of M's entries by lag.
    """

    def __init__(self, steps: Array, present: Array, step: float, axis: Array) -> None:
        self.steps, self._present, self.step, self._axis = steps, present, step, axis
        self.length = int(steps[present].max()) + 1
        self._size = size = 1 << int(np.ceil(np.log2(max(BINS_PER_STEP * self.length, LEAST_BINS / step))))
        reach = min(int(step * size + 0.5), size // 2)
        self._bins = np.arange(-reach, min(reach + 1, size // 2))
        self.grid = np.outer(self._bins, -axis / (step * size))
        self._pitch = -axis[None] / (step * size)
        self._is_small = max(self.length, steps.size) * len(self._bins) <= TABLE_UP_TO

    def _waves(self, steps: Array) -> Array:
        return np.exp(steps[..., None] * self._bins * (-2j * np.pi / self._size))

    @cached_property
    def _responses(self) -> Array:
        return self._waves(self.steps) * self._present[..., None]

    @cached_property
    def _series(self) -> Array:
        """What the real and the imaginary part of each lag's sum add to each point."""
        lags = np.arange(self.length)
        return (self._waves(lags).T * np.where(lags, 2, 1)).copy().view(float)

    def directions(self, phases: Array) -> Array:
        """Those with these phase steps, indexed [path, xyz]."""
        return np.outer(phases / (-2 * np.pi * self.step), self._axis)

    @cached_property
    def _pairs(self) -> tuple[Array, Array, Array]:
        """Flat indices of the entries whose lag is not negative, by lag; those lags; where each begins."""
        lags = (self.steps[:, :, None] - self.steps[:, None, :]).ravel()
        entries = np.flatnonzero(
            (lags >= 0) & (self._present[:, :, None] & self._present[:, None, :]).ravel()
        )
        entries = entries[np.argsort(lags[entries], kind="stable")]
        present, starts = np.unique(lags[entries], return_index=True)
        return entries, present, starts

    @cached_property
    def lag_counts(self) -> Array:
        """How many entries have each lag from 0 on."""
        entries, lags, starts = self._pairs
        return np.bincount(lags, np.diff(starts, append=len(entries)), self.length).astype(int)

    @cached_property
    def has_every_lag(self) -> bool:
        return bool(self.lag_counts.all())

    @cached_property
    def order(self) -> Array | None:
        """The rows of the first subarray by rising step, or None if they stand so."""
        return self.steps[0].argsort() if (np.diff(self.steps[0]) < 0).any() else None

    def lag_sums(self, matrices: Array) -> Array:
        """Sum of the entries (i, j) with steps i - steps j = lag, for each lag from 0 on."""
        entries, lags, starts = self._pairs
        if len(lags) == self.length:
            return np.add.reduceat(matrices.take(entries), starts, dtype=complex)
        sums = np.zeros(self.length, complex)
        sums[lags] = np.add.reduceat(matrices.take(entries), starts)
        return sums

    def of_lag_sums(self, sums: Array) -> Array:
        if self._is_small:
            return self._series.dot(sums.view(float))
        return np.fft.irfft(sums, self._size, norm="forward")[self._bins]

    def of_matrices(self, matrices: Array) -> Array:
        return self.of_lag_sums(self.lag_sums(matrices))

    def of_columns(self, columns: Array) -> Array:
        if self._is_small:
            return super().of_columns(columns)
        spread = np.zeros((len(columns), columns.shape[2], self._size), complex)
        groups, rows = np.nonzero(self._present)
        spread[groups, :, self.steps[groups, rows]] = columns[groups, rows].conj()
        return fft.fft(spread, overwrite_x=True)[..., self._bins]

    def top(self, values: Array) -> Array:
        """Between the grid's points, by a parabola through the highest and its neighbours."""
        peak = int(values.argmax())
        before, at, after = values.item(peak - 1), values.item(peak), values.item((peak + 1) % len(values))
        curvature = 2 * at - before - after
        shift = (after - before) / (2 * curvature) if curvature > 0 else 0.0
        return (self._bins.item(peak) + shift) * self._pitch
