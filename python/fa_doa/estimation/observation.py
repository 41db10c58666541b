"""A frame in the form that the estimators work on."""

import math
from functools import cached_property, lru_cache

import numpy as np

from ..model.arrays import Array, diagonals
from ..model.frame import Frame
from ..model.geometry import Geometry
from .covariance import lag_sums

LOADING = 1e-6
"""Noise added to the scaled covariances, so that noise-free input has an inverse."""


class Observation:
    """Covariances scaled to a mean power of 1, so that no threshold depends on the signal's level."""

    def __init__(self, frame: Frame) -> None:
        self.geometry = geometry = frame.geometry
        self.snapshots, self.blocks = frame.snapshots, frame.blocks
        self.groups, self.size = geometry.subarrays.shape
        self.positions = _centred_positions(geometry)
        self.scale = float(diagonals(frame.covariances).sum()) / (self.groups * self.size)
        self.covariances = np.multiply(frame.covariances, 1 / self.scale, dtype=complex, order="C")
        self.covariances.reshape(self.groups, -1)[:, :: self.size + 1] += LOADING
        self.trace = self.groups * self.size * (1 + LOADING)
        self.lag_sums = lag_sums(self.covariances, geometry)
        self.grid, self.visible = _scan_grid(geometry)
        self.penalty = float(np.log(geometry.elements)) + 7
        """Log-likelihood that a path must add. Noise alone reaches it in about 0.1% of frames."""

    def steering(self, phases: Array) -> Array:
        """Steering vectors indexed [subarray, element, path]."""
        return np.exp(self.positions * (-1j * phases))

    @property
    def spread(self) -> float:
        """Sum of the squared distances of the elements from the middle of their subarray."""
        return _spread(self.geometry)

    @cached_property
    def beam(self) -> Array:
        """a^H R a on the grid, summed over the subarrays."""
        return np.fft.irfft(self.lag_sums, len(self.grid), norm="forward")

    @cached_property
    def eigen(self) -> tuple[Array, Array]:
        """Eigenvalues and eigenvectors of each covariance, largest first."""
        values, vectors = np.linalg.eigh(self.covariances)
        return values[:, ::-1], vectors[:, :, ::-1]

    def has_signal(self) -> bool:
        """Whether one path explains the frame clearly better than noise alone."""
        return self.lone_path_gain(float(self.beam[self.visible].max())) > self.penalty

    def lone_path_gain(self, height: float) -> float:
        """The log-likelihood that one path adds to noise alone, where the beam has this height."""
        peak = max(height / self.trace, 1.0)
        rest = max((self.size - peak) / (self.size - 1), LOADING / 2)
        return -self.snapshots * self.groups * (math.log(peak) + (self.size - 1) * math.log(rest))


@lru_cache(maxsize=32)
def _centred_positions(geometry: Geometry) -> Array:
    # Centring decouples a path's angle from its phase, which scoring needs to converge quickly.
    return (geometry.subarrays - geometry.subarrays.mean())[..., None]


@lru_cache(maxsize=32)
def _spread(geometry: Geometry) -> float:
    return float(geometry.subarrays.var(1).sum() * geometry.subarrays.shape[1])


@lru_cache(maxsize=32)
def _scan_grid(geometry: Geometry) -> tuple[Array, Array]:
    """FFT bins as phase steps, and which of them are real directions."""
    size = 1 << int(np.ceil(np.log2(max(8 * geometry.elements, 32 / geometry.spacing))))
    grid = 2 * np.pi * np.fft.fftfreq(size, d=1.0)
    return grid, abs(grid) <= geometry.max_phase + np.pi / size
