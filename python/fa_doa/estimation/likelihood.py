"""The Gaussian likelihood of the model R = A F F^H A^H + noise I, summed over the subarrays."""

import math
from functools import cached_property

import numpy as np
from scipy import fft

from ..model.arrays import Array, adjoint, diagonals, energy
from .covariance import lag_sums
from .observation import LOADING, Observation

_SINGLE_PRECISION = 2e-7


class _LowRankInverse:
    """W = (I - B K B^H) / noise for a small matrix K, so nothing of the array's size is inverted."""

    def __init__(self, observation: Observation, factor: Array, factor_h: Array, noise: float) -> None:
        self._factor_h, self._noise = factor_h, noise
        rank = factor.shape[2]
        self._noise_dimensions = observation.groups * (observation.size - rank)
        gram: Array = factor_h @ factor
        if rank == 1:
            gram = gram.real + noise
            self._core, logarithms = 1 / gram, np.log(gram)
            self.whitened = factor * self._core
        else:
            gram.reshape(observation.groups, -1)[:, :: rank + 1] += noise
            self._core, logarithms = np.linalg.inv(gram), np.linalg.slogdet(gram)[1]
            self.whitened = factor @ self._core  # W B
        self.seen = observation.covariances @ self.whitened  # R W B
        self.log_determinant = logarithms.sum() + self._noise_dimensions * math.log(noise)
        self.data_trace = (observation.trace - np.vdot(factor, self.seen).real) / noise  # tr(W R)

    def whiten(self, columns: Array) -> Array:
        return (columns - self.whitened @ (self._factor_h @ columns)) / self._noise

    def noise_score(self) -> tuple[float, float]:
        """Gradient and information for the logarithm of the noise."""
        expected = self._noise_dimensions + self._noise * diagonals(self._core).sum()
        gradient = self.data_trace - np.vdot(self.whitened, self.seen).real - expected
        return gradient, self._noise_dimensions + self._noise**2 * energy(self._core)


class _FullInverse:
    """The same when the paths fill the array. The noise may then vanish, and must not be divided by."""

    def __init__(self, observation: Observation, factor: Array, factor_h: Array, noise: float) -> None:
        self._covariances, self._noise = observation.covariances, noise
        model: Array = factor @ factor_h
        model.reshape(observation.groups, -1)[:, :: observation.size + 1] += noise
        self._matrix = np.linalg.inv(model)
        self.whitened = self._matrix @ factor
        self.seen = self._covariances @ self.whitened
        self.log_determinant = np.linalg.slogdet(model)[1].sum()
        self.data_trace = np.vdot(self._matrix, self._covariances).real

    def whiten(self, columns: Array) -> Array:
        return self._matrix @ columns

    def noise_score(self) -> tuple[float, float]:
        gradient = (
            np.vdot(self._matrix, self._matrix @ self._covariances).real - diagonals(self._matrix).sum()
        )
        return self._noise * gradient, self._noise**2 * energy(self._matrix)


class Hypothesis:
    """Phase steps (P), a gain matrix F (P by rank) and a noise power, held against an observation.

    Below, B = A F and W is the inverse of the model. `cost` is the negative log-likelihood.
    """

    def __init__(self, observation: Observation, phases: Array, gains: Array, noise: float) -> None:
        self.observation, self.phases, self.gains, self.noise = observation, phases, gains, noise
        self.rank = gains.shape[1]
        self.steering = observation.steering(phases)
        self.factor = self.steering @ gains
        self._factor_h = adjoint(self.factor)
        route = _LowRankInverse if self.rank < observation.size else _FullInverse
        self._inverse = route(observation, self.factor, self._factor_h, noise)
        self._whitened, self._seen = self._inverse.whitened, self._inverse.seen
        self.cost = float(observation.snapshots * (self._inverse.log_determinant + self._inverse.data_trace))

    @cached_property
    def powers(self) -> Array:
        return (abs(self.gains) ** 2).sum(1)

    def score(self, columns: Array, rows: Array) -> tuple[Array, Array]:
        """Gradient of the log-likelihood, and the Fisher information, for one snapshot.

        Parameter k changes B by the outer product of `columns[..., k]` and `rows[k]`.
        A last parameter, the logarithm of the noise, is appended.
        """
        count, noise = len(rows), self.noise
        mixing = adjoint(rows)
        partners = self.factor @ mixing
        white_columns = self._inverse.whiten(columns)
        white_partners = self._whitened @ mixing
        white_columns_h = adjoint(white_columns)
        crossed = white_columns_h @ partners
        pairs = (white_columns_h @ columns) * (adjoint(partners) @ white_partners).conj()
        pairs += crossed * crossed.swapaxes(1, 2)
        conjugates = white_columns_h.swapaxes(1, 2)

        fisher, gradient = np.empty((count + 1, count + 1)), np.empty(count + 1)
        fisher[:-1, :-1] = 2 * pairs.real.sum(0)
        fisher[-1, :-1] = fisher[:-1, -1] = 2 * noise * (conjugates * white_partners).real.sum((0, 1))
        gradient[:-1] = 2 * (conjugates * (self._seen @ mixing - partners)).real.sum((0, 1))
        gradient[-1], fisher[-1, -1] = self._inverse.noise_score()
        return gradient, fisher

    @cached_property
    def scan(self) -> tuple[Array, Array]:
        """The log-likelihood that one more path would add at each grid point, and that path's power."""
        observation = self.observation
        expected, seen = self._low_rank_beams() if self._is_large() else self._direct_beams()
        ratio = np.maximum(seen / expected, 1) ** observation.visible
        gains = observation.snapshots * observation.groups * (ratio - 1 - np.log(ratio))
        return gains, (ratio - 1) * observation.groups / expected

    def _is_large(self) -> bool:
        return self.observation.size > max(32, self.rank)

    @cached_property
    def _whitened_data(self) -> Array:
        return self._inverse.whiten(self.observation.covariances)

    def _direct_beams(self) -> tuple[Array, Array]:
        """a^H W a and a^H W R W a on the grid."""
        observation = self.observation
        matrices = (
            self._inverse.whiten(np.eye(observation.size)),
            self._inverse.whiten(adjoint(self._whitened_data)),
        )
        sums = [lag_sums(matrix, observation.geometry) for matrix in matrices]
        expected, seen = np.fft.irfft(sums, len(observation.grid), norm="forward")
        return np.maximum(expected, 1e-9), seen

    def _low_rank_beams(self) -> tuple[Array, Array]:
        """The same from FFTs of a few columns."""
        observation, noise = self.observation, self.noise
        cross_terms = self.factor @ (adjoint(self._whitened) @ self._seen) - 2 * self._seen
        stacked = np.concatenate([self.factor, self._whitened, cross_terms], axis=2)
        spread = np.zeros((3 * self.rank, observation.groups, len(observation.grid)), complex)
        groups = np.arange(observation.groups)[:, None]
        spread[:, groups, observation.geometry.subarrays] = stacked.transpose(2, 0, 1)
        beams = fft.ifft(spread, norm="forward", overwrite_x=True).reshape(3, -1, len(observation.grid))
        explained, correction = (beams[0].conj() * beams[1:]).real.sum(1)
        expected = np.maximum((observation.groups * observation.size - explained) / noise, 1e-9)
        return expected, (observation.beam + correction) / noise**2

    @cached_property
    def chi_square(self) -> float:
        """Pearson's statistic: the squared misfit in units of the sampling noise."""
        observation, whitened = self.observation, self._whitened_data
        squares = np.einsum("gij,gji->", whitened, whitened).real
        excess = squares - 2 * self._inverse.data_trace + observation.groups * observation.size
        # Covariances summed in single precision cannot fit better than their rounding.
        rounding = (_SINGLE_PRECISION / self.noise) ** 2 if self.rank < observation.size else 0
        return float(max(excess, 0) / (1 / observation.snapshots + rounding))

    def gain_draws(self) -> int:
        """How many draws the gains of uncorrelated paths seem to have had: one a block, or one a sample.

        Different users' symbols make every sample a new draw.
        """
        observation = self.observation
        if self.rank == 1 or observation.blocks == observation.snapshots:
            return observation.blocks
        excess = (adjoint(self._whitened) @ self._seen - self._factor_h @ self._whitened).mean(0)
        strengths = (self._factor_h @ self._whitened).diagonal(0, 1, 2).real.mean(0)
        pairs = ~np.eye(self.rank, dtype=bool)
        spread = energy(excess[pairs]) / (np.outer(strengths, strengths)[pairs] ** 2).sum()
        by_sample = observation.snapshots * observation.groups
        if spread**2 * observation.blocks * by_sample > 1:
            return observation.blocks
        if observation.groups == 1:
            return observation.snapshots
        # Few antennas cannot separate the paths within a state, so the residual must agree.
        left, by_chance = self.residual(observation.snapshots)
        return observation.blocks if left > 1.5 * by_chance else observation.snapshots

    def residual(self, draws: int) -> tuple[float, float]:
        """The share of the covariances' structure that is left unexplained, and the share that
        sampling alone would leave, with `draws` random gains."""
        observation = self.observation
        total, entries = energy(observation.covariances), observation.groups * observation.size
        signal = energy(self.factor)
        captured = np.vdot(self.factor, observation.covariances @ self.factor).real - self.noise * signal
        structure = total - 2 * self.noise * observation.trace + entries * self.noise**2
        residual = structure - 2 * captured + energy(self._factor_h @ self.factor)
        sampling = (observation.trace**2 - signal**2) / observation.snapshots + signal**2 / draws
        structure = max(structure, LOADING)
        return float(residual / structure), float(sampling / observation.groups / structure)


def independent_costs(observation: Observation, phases: Array, powers: Array, noise: float) -> Array:
    """`Hypothesis.cost` of uncorrelated paths, for each row of `phases` at once."""
    factors = np.exp(observation.positions * (-1j * phases[:, None, None, :])) * np.sqrt(powers)
    factors_h = adjoint(factors)
    gram = factors_h @ factors + noise * np.eye(len(powers))
    captured = np.linalg.solve(gram, factors_h @ observation.covariances @ factors).diagonal(0, 2, 3).real
    free = observation.groups * (observation.size - len(powers))
    whitened_trace = (observation.trace - captured.sum((1, 2))) / noise
    return observation.snapshots * (np.linalg.slogdet(gram)[1].sum(1) + free * np.log(noise) + whitened_trace)
