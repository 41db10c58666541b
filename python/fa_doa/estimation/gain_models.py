"""What may be assumed about the path gains. Each model says which entries of F are free.

Parameters are ordered: phase steps, the model's own, and last the logarithm of the noise.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.arrays import Array, energy
from .likelihood import Hypothesis


@dataclass(frozen=True)
class Fading:
    """Paths that fade independently: F is diagonal.

    A frame holds few gain draws and many noise samples when dwells are long. The gains then show
    chance correlations far above the noise, which would be counted as paths. With a
    `correlation_variance`, F is lower triangular, and its rows have a Gaussian prior of that variance.
    """

    correlation_variance: float = 0.0
    channel = "fading"

    def parameters(self, paths: int) -> int:
        return 2 * paths + 1 + (paths * (paths - 1) if self.correlation_variance else 0)

    def derivatives(self, at: Hypothesis) -> tuple[Array, Array]:
        slopes = -1j * at.observation.positions * at.steering
        columns, rows = [slopes, at.steering], [at.gains, at.gains / 2]
        if self._is_correlated(at):
            later, earlier = _below_diagonal(at.rank)
            units = np.eye(at.rank)[earlier] * at.gains.diagonal()[later, None]
            columns += [at.steering[..., later]] * 2
            rows += [units, 1j * units]
        return np.concatenate(columns, axis=2), np.concatenate(rows)

    def moved(self, at: Hypothesis, step: Array) -> Array:
        gains, paths = at.gains, at.rank
        if self._is_correlated(at):
            later, earlier = _below_diagonal(paths)
            real, imaginary = step[paths:].reshape(2, -1)
            gains = gains.astype(complex)
            gains[later, earlier] += (real + 1j * imaginary) * gains.diagonal()[later]
        # Scoring is exact for a lone power if the step is taken in power, not in its logarithm.
        return gains * np.sqrt(np.maximum(1 + step[:paths], 0.01))[:, None]

    def powers_among(self, paths: int) -> list[int]:
        """Indices of the parameters that are relative changes of a power."""
        return [*range(paths, 2 * paths), -1]

    def prior_cost(self, at: Hypothesis) -> float:
        return energy(self._correlations(at)) / self.correlation_variance if self._is_correlated(at) else 0.0

    def add_prior(self, at: Hypothesis, gradient: Array, fisher: Array) -> float:
        """Put the prior into both arrays, and return Laplace's charge for the freedom that it allows."""
        if not self._is_correlated(at):
            return 0.0
        correlations, precision = self._correlations(at), 2 / self.correlation_variance
        own = slice(2 * at.rank, -1)
        gradient[own] -= precision * np.concatenate([correlations.real, correlations.imag])
        fisher[own, own] += precision * np.eye(2 * len(correlations))
        return float(np.linalg.slogdet(fisher[own, own] / precision)[1] / 2)

    def _is_correlated(self, at: Hypothesis) -> bool:
        return self.correlation_variance > 0 and at.rank > 1

    def _correlations(self, at: Hypothesis) -> Array:
        later, earlier = _below_diagonal(at.rank)
        return at.gains[later, earlier] / at.gains.diagonal()[later]


@dataclass(frozen=True)
class Static:
    """Coherent paths from `rank` transmitters: every entry of F is free."""

    rank: int
    channel = "static"

    def parameters(self, paths: int) -> int:
        return paths + 2 * paths * self.rank - self.rank**2 + 1

    def derivatives(self, at: Hypothesis) -> tuple[Array, Array]:
        slopes = -1j * at.observation.positions * at.steering
        repeated = at.steering.repeat(self.rank, axis=2)
        units = np.tile(np.eye(self.rank), (len(at.phases), 1))
        return np.concatenate([slopes, repeated, repeated], 2), np.concatenate([at.gains, units, 1j * units])

    def moved(self, at: Hypothesis, step: Array) -> Array:
        real, imaginary = step.reshape(2, *at.gains.shape)
        return at.gains + real + 1j * imaginary

    def powers_among(self, paths: int) -> list[int]:
        return [-1]

    def prior_cost(self, at: Hypothesis) -> float:
        return 0.0

    def add_prior(self, at: Hypothesis, gradient: Array, fisher: Array) -> float:
        return 0.0


GainModel = Fading | Static


@lru_cache(maxsize=32)
def _below_diagonal(size: int) -> tuple[Array, ...]:
    return np.tril_indices(size, -1)
