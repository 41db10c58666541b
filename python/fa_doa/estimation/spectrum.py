"""The MUSIC spectrum of a uniform array, and its peaks."""

from functools import lru_cache

import numpy as np
from scipy import fft

from ..model.arrays import Array
from ..model.geometry import Geometry


class MusicSpectrum:
    """The null spectrum a^H (I - U U^H) a is a trigonometric polynomial, so one FFT gives all of it."""

    def __init__(self, subspace: Array, geometry: Geometry) -> None:
        self._subspace, self._geometry = subspace, geometry
        size = len(subspace)
        transform = fft.fft(subspace.T, 2 * size)
        self._coefficients = -fft.ihfft((transform.real**2 + transform.imag**2).sum(0))[:size]
        self._coefficients[0] += size
        self._null = fft.irfft(self._coefficients, _fft_size(geometry), norm="forward")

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
        if self._geometry.spacing < 0.5:
            inside = np.minimum(phases, 2 * np.pi - phases) <= self._geometry.max_phase + 0.5 / size
            phases, depths = phases[inside], depths[inside]
        phases = phases[depths.argsort()[:count]]

        lags = 1j * np.arange(size)
        first = self._coefficients * lags
        derivatives = np.array([first, first * lags]).T
        for _ in range(2):
            gradient, curvature = (np.exp(phases[:, None] * lags) @ derivatives).real.T
            phases = phases - gradient / np.maximum(curvature, abs(gradient) / cell + 1e-300)
        return np.sort(self._geometry.into_sector(phases))

    def sampled(self) -> tuple[Array, Array]:
        """Angles across the sector, and the spectrum there in dB below its highest point."""
        angles_deg, bins, fractions = _display_grid(self._geometry)
        below = self._null[bins - 1]
        null = np.maximum(below + fractions * (self._null[bins] - below), 1e-9)
        return angles_deg, 10 * np.log10(null.min() / null)


def shift_invariance_phases(subspace: Array) -> Array:
    """Phase steps by ESPRIT, which gives one for each column even where MUSIC's peaks merge."""
    rotation = np.linalg.lstsq(subspace[:-1], subspace[1:], rcond=None)[0]
    return np.sort(-np.angle(np.linalg.eigvals(rotation)))


@lru_cache(maxsize=32)
def _fft_size(geometry: Geometry) -> int:
    return 2 ** int(np.ceil(np.log2(max(16 * geometry.elements, 2048))))


@lru_cache(maxsize=32)
def _display_grid(geometry: Geometry) -> tuple[Array, Array, Array]:
    """Angles, the FFT bin just above each, and how far each lies past the bin below."""
    sector = geometry.sector_deg
    angles_deg = np.linspace(-sector, sector, max(720, 8 * geometry.elements) + 1)
    angles_deg.flags.writeable = False
    size = _fft_size(geometry)
    below, fractions = np.divmod(geometry.phases(angles_deg) * size / (2 * np.pi), 1)
    return angles_deg, (below.astype(int) + 1) % size, fractions
