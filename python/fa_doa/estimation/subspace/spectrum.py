"""The MUSIC spectrum of a uniform line, and its peaks. A phase step is 2 pi step sin(angle)."""

import numpy as np
from scipy import fft

from ...model.arrays import Array

BINS_PER_ELEMENT, LEAST_BINS = 16, 2048
"""Enough that peaks a tenth of a beam apart stay apart, and that a plot looks smooth."""
DEEPEST_NULL = 1e-9
"""Below this, the null spectrum is rounding error."""


class LineSpectrum:
    """The null spectrum a^H (I - U U^H) a of a subspace U[element, path], the inverse of equation 23.

    It is a trigonometric polynomial in the phase step, so one FFT gives all of it.
    """

    def __init__(self, subspace: Array, step: float) -> None:
        self._subspace, self._step = subspace, step
        self._max_phase = 2 * np.pi * min(step, 0.5)
        size = len(subspace)
        transform = fft.fft(subspace.T, 2 * size)
        self._coefficients = -fft.ihfft((transform.real**2 + transform.imag**2).sum(0))[:size]
        self._coefficients[0] += size
        bins = 1 << (max(BINS_PER_ELEMENT * size, LEAST_BINS) - 1).bit_length()
        self._null = fft.irfft(self._coefficients, bins, norm="forward")

    def peaks(self) -> Array:
        """Phase steps of the highest peaks, off the grid. Fewer than the subspace's rank if some merge."""
        size, count = self._subspace.shape
        null, cell = self._null, 2 * np.pi / len(self._null)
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
        first = self._coefficients * lags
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

    def levels_db(self, bins: Array, fractions: Array) -> Array:
        """The spectrum at the places that `places` gives, in dB below its highest point there."""
        below = self._null[bins - 1]
        null = np.maximum(below + fractions * (self._null[bins] - below), DEEPEST_NULL)
        return 10 * np.log10(null.min() / null)

    @property
    def bins(self) -> int:
        return len(self._null)

    @staticmethod
    def places(phases: Array, bins: int) -> tuple[Array, Array]:
        """The bin just above each phase step, and how far the step lies past the bin below."""
        below, fractions = np.divmod(phases * bins / (2 * np.pi), 1)
        return (below.astype(int) + 1) % bins, fractions

    def _real(self, phases: Array) -> Array:
        wrapped = np.pi - (np.pi - phases) % (2 * np.pi)
        return np.minimum(np.maximum(wrapped, -self._max_phase), self._max_phase)


def shift_invariance_phases(subspace: Array) -> Array:
    """ESPRIT (Roy and Kailath): the eigenvalues of U[:-1]^+ U[1:] are exp(-j phase step), one per column."""
    rotation = np.linalg.lstsq(subspace[:-1], subspace[1:], rcond=None)[0]
    return np.sort(-np.angle(np.linalg.eigvals(rotation)))
