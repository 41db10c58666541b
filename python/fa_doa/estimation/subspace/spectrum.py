"""The MUSIC spectrum of a uniform line, and its peaks. A phase step is 2 pi step sin(angle)."""

import cmath

import numpy as np
from scipy import fft
from scipy.linalg import lapack

from ...model.arrays import Array, adjoint, energy, powers_of
from ...model.caching import cached_property
from ...model.scan import TABLE_UP_TO

BINS_PER_ELEMENT, LEAST_BINS = 16, 2048
"""Enough that peaks a tenth of a beam apart stay apart, and that a plot looks smooth."""
DEEPEST_NULL = 1e-9
"""Below this, the null spectrum is rounding error."""
LEAST_REST = 1e-12
"""A vector with no more than this share outside the last element is that element alone, and has no shift."""
CORRELATE_UP_TO = 4096
"""Up to so many products, a plain correlation is quicker than the calls of two FFTs."""


class LineSpectrum:
    """The null spectrum a^H (I - U U^H) a of a subspace U[element, path], the inverse of equation 23.

    It is a trigonometric polynomial in the phase step, so one FFT gives all of it.
    """

    def __init__(self, subspace: Array, step: float) -> None:
        self._subspace, self._step = subspace.copy(), step  # A view would keep all eigenvectors alive.
        self._max_phase = 2 * np.pi * min(step, 0.5)
        self.size = len(subspace)

    @cached_property
    def coefficients(self) -> Array:
        """Of the polynomial, from lag 0 on."""
        size, columns = self.size, self._subspace.T
        if len(columns) * size**2 <= CORRELATE_UP_TO:
            first, *others = (np.correlate(column, column, "full") for column in columns)
            coefficients = -sum(others, first)[size - 1 :]
        else:
            transform = fft.fft(columns, 2 * size)
            coefficients = -fft.ihfft(powers_of(transform).sum(0))[:size]
        coefficients[0] += size
        return coefficients

    def peaks(self) -> Array:
        """Phase steps of the highest peaks, off the grid. Fewer than the subspace's rank if some merge."""
        size, count = self._subspace.shape
        null = _on_bins(self.coefficients)
        cell = 2 * np.pi / len(null)
        slope = np.concatenate([null[1:], null[:1]]) - null
        falling = slope < 0
        bins = np.flatnonzero(np.concatenate([falling[-1:], falling[:-1]]) > falling)
        before, after = slope[bins - 1], slope[bins]
        shifts = (before + after) / (2 * (before - after))
        depths = null[bins] + shifts * (before + after) / 4
        phases = (bins + shifts) * cell
        if self._step < 0.5:
            inside = np.minimum(phases, 2 * np.pi - phases) <= self._max_phase + 0.5 / size
            phases, depths = phases[inside], depths[inside]
        phases = phases[depths.argsort()[:count]]

        lags = 1j * np.arange(size)
        first = self.coefficients * lags
        derivatives = np.array([first, first * lags]).T
        for _ in range(2):
            gradient, curvature = (np.exp(phases[:, None] * lags) @ derivatives).real.T
            phases = phases - gradient / np.maximum(curvature, abs(gradient) / cell + 1e-300)
        return np.sort(self._real(phases))

    def phases(self) -> Array:
        """One phase step for each path, by ESPRIT where peaks merge. Fewer if some are no real direction."""
        peaks = self.peaks()
        if len(peaks) == self._subspace.shape[1]:
            return peaks
        roots = shift_invariance_phases(self._subspace)
        return roots if abs(roots).max() <= self._max_phase else peaks

    def _real(self, phases: Array) -> Array:
        wrapped = np.pi - (np.pi - phases) % (2 * np.pi)
        return np.minimum(np.maximum(wrapped, -self._max_phase), self._max_phase)


class Sampling:
    """Reads the null spectra of `size` elements at fixed phase steps, between the bins of their FFT."""

    def __init__(self, size: int, phases: Array) -> None:
        bins = _bins(size)
        below, self._fractions = np.divmod(phases * bins / (2 * np.pi), 1)
        self._above, self._table = (below.astype(int) + 1) % bins, None
        if size * len(phases) <= TABLE_UP_TO:  # The reading is linear in the coefficients' two parts.
            self._table = np.array([self._read(unit) for unit in np.eye(2 * size).view(complex)])

    def nulls(self, spectrum: LineSpectrum) -> Array:
        if self._table is None:
            return self._read(spectrum.coefficients)
        return spectrum.coefficients.view(float).dot(self._table)

    def _read(self, coefficients: Array) -> Array:
        null = _on_bins(coefficients)
        below = null[self._above - 1]
        return below + self._fractions * (null[self._above] - below)


def _bins(size: int) -> int:
    return 1 << (max(BINS_PER_ELEMENT * size, LEAST_BINS) - 1).bit_length()


def _on_bins(coefficients: Array) -> Array:
    return fft.irfft(coefficients, _bins(len(coefficients)), norm="forward")


def shift_invariance_phases(subspace: Array) -> Array:
    """ESPRIT (Roy and Kailath): the eigenvalues of U[:-1]^+ U[1:] are exp(-j phase step), one per column."""
    # The columns are orthonormal, so U[:-1]^H U[:-1] is I less the last row's outer product.
    last, rotation = subspace[-1], adjoint(subspace[:-1]).dot(subspace[1:])
    if (rest := 1 - energy(last)) > LEAST_REST:
        rotation += last.conj()[:, None] * (last.dot(rotation) / rest)
    roots, _, _, failed = lapack.zgeev(rotation, compute_vl=False, compute_vr=False)
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return np.array(sorted(-cmath.phase(root) for root in roots.tolist()))
