"""What may be assumed about the gains F[polarisation, path, rank]. Each model says which entries are free.

Each polarisation has its own copy of a model's parameters, so steps and priors are indexed
[polarisation, parameter].
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...model.arrays import Array, identity

POWER_RANGE = 8.0
"""The prior of a path's power is flat over this range of its logarithm: 35 dB."""
STATIC_GAIN_VARIANCE = 4.0
"""A gain whose phase is unknown and whose logarithm is flat over 35 dB has the density of a Gaussian
with this many times its own power as the variance of each part."""
LEAST_POWER_STEP = 0.01
"""One step leaves at least this share of a power."""


def flat_precision(width: float | Array) -> Array:
    """That of the Gaussian which is as high as a flat prior of this width."""
    return np.asarray(2 * np.pi / width**2)


@dataclass(frozen=True)
class Fading:
    """Paths that fade independently: F is diagonal, and its parameters are relative changes of power.

    A frame holds few gain draws and many noise samples when dwells are long. The gains then show
    chance correlations far above the noise, which would be counted as paths. With a
    `correlation_variance`, F is lower triangular, and its rows have a Gaussian prior of that variance.
    """

    correlation_variance: float = 0.0
    channel = "fading"

    def parameters(self, paths: int) -> int:
        return paths**2 if self.correlation_variance else paths

    entries = parameters

    def changes(self, gains: Array) -> tuple[Array, Array]:
        """The row of F that each parameter changes, and by what, indexed [polarisation, parameter, rank]."""
        paths = gains.shape[1]
        if not self._is_correlated(gains):
            return np.arange(paths), gains / 2
        later, earlier = _below_diagonal(paths)
        units = identity(paths)[earlier] * gains[:, later, later, None]
        return np.concatenate([np.arange(paths), later, later]), np.concatenate(
            [gains / 2, units, 1j * units], 1
        )

    def moved(self, gains: Array, step: Array) -> Array:
        paths = gains.shape[1]
        if self._is_correlated(gains):
            later, earlier = _below_diagonal(paths)
            gains = gains.astype(complex)
            parts = step[:, paths:].reshape(len(step), 2, -1)
            gains[:, later, earlier] += (parts[:, 0] + 1j * parts[:, 1]) * gains[:, later, later]
        # Scoring is exact for a lone power if the step is taken in power, not in its logarithm.
        return gains * np.sqrt(np.maximum(1 + step[:, :paths], LEAST_POWER_STEP))[..., None]

    def is_power(self, paths: int) -> Array:
        """Which parameters are relative changes of a power."""
        return np.arange(self.parameters(paths)) < paths

    def precisions(self, gains: Array) -> Array:
        """Of the priors."""
        precisions = np.full((len(gains), self.parameters(gains.shape[1])), flat_precision(POWER_RANGE))
        if self._is_correlated(gains):
            precisions[:, gains.shape[1] :] = 2 / self.correlation_variance
        return precisions

    def correlations(self, gains: Array) -> Array:
        """The last parameters' values, which their prior pulls towards 0."""
        if not self._is_correlated(gains):
            return np.empty((len(gains), 0))
        later, earlier = _below_diagonal(gains.shape[1])
        values = gains[:, later, earlier] / gains[:, later, later]
        return np.concatenate([values.real, values.imag], 1)

    def _is_correlated(self, gains: Array) -> bool:
        return self.correlation_variance > 0 and gains.shape[1] > 1


@dataclass(frozen=True)
class Static:
    """Coherent paths from `rank` transmitters: every entry of F is free."""

    rank: int
    channel = "static"

    def parameters(self, paths: int) -> int:
        """Those that the covariance depends on: a unitary mix of F's columns changes nothing."""
        return 2 * paths * self.rank - self.rank**2

    def entries(self, paths: int) -> int:
        """Those that a step changes."""
        return 2 * paths * self.rank

    def changes(self, gains: Array) -> tuple[Array, Array]:
        return _unit_changes(len(gains), gains.shape[1], self.rank)

    def moved(self, gains: Array, step: Array) -> Array:
        parts = step.reshape(len(gains), 2, *gains.shape[1:])
        return gains + parts[:, 0] + 1j * parts[:, 1]

    def is_power(self, paths: int) -> Array:
        return np.zeros(self.entries(paths), bool)

    def precisions(self, gains: Array) -> Array:
        powers = np.maximum((abs(gains) ** 2).sum((0, 2)) / (len(gains) * self.rank), 1e-12)
        owners = self.changes(gains)[0]
        return (1 / STATIC_GAIN_VARIANCE / powers)[None, owners].repeat(len(gains), 0)

    def correlations(self, gains: Array) -> Array:
        return np.empty((len(gains), 0))


GainModel = Fading | Static


@lru_cache(maxsize=32)
def _unit_changes(polarisations: int, paths: int, rank: int) -> tuple[Array, Array]:
    """The real part of every entry of F, and then the imaginary part."""
    units = np.tile(np.eye(rank), (polarisations, paths, 1))
    return np.tile(np.arange(paths).repeat(rank), 2), np.concatenate([units, 1j * units], 1)


@lru_cache(maxsize=32)
def _below_diagonal(size: int) -> tuple[Array, ...]:
    return np.tril_indices(size, -1)
