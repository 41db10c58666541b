"""The Gaussian likelihood of a frame under the model R = B B^H + noise I, with B = D A F.

A holds the paths' responses, F their gains, and the diagonal D the array's errors. Below, W is the
inverse of the model, and N the number of snapshots. The negative log-likelihood is
N (log det R + tr(W R_sample)), summed over the subarrays. Arrays are indexed [subarray, row, ...].
"""

import math

import numpy as np

from ...model.arrays import Array, adjoint, diagonals, energy, identity, largest, powers_of, smallest
from ...model.caching import cached_property
from ..observation import LOADING, Observation
from .array_errors import NO_ERRORS, ArrayErrors
from .error_score import error_score
from .inverse import FullInverse, LowRankInverse

SINGLE_PRECISION = 2e-7
"""Covariances summed in single precision cannot fit better than this rounding."""
LOW_RANK_SCAN_FROM = 32
"""Above this many rows, scanning a few columns is faster than scanning whole matrices."""
RESIDUAL_BY_CHANCE = 1.5
"""A residual up to this many times its expected size is taken for sampling noise."""


class Hypothesis:
    """Directions, gains F[polarisation, path, rank], a noise power and array errors, held against a frame.

    Where the errors make the noise uneven, each row is scaled to even it again: `covariances`,
    `steering` and `factor` (B) are in that scale. `cost` is the negative log-likelihood.
    """

    def __init__(
        self,
        observation: Observation,
        directions: Array,
        gains: Array,
        noise: float,
        errors: ArrayErrors = NO_ERRORS,
    ) -> None:
        self.observation, self.directions, self.gains, self.noise = observation, directions, gains, noise
        self.errors = errors
        manifold = observation.manifold
        self.paths, self.rank = gains.shape[1:]
        self.steering = manifold.response(directions)
        self.covariances, self._trace, log_scale = observation.covariances, observation.trace, 0.0
        self._row_gains: Array | None = None
        if errors.families:
            self._row_gains, log_noises = errors.on_rows()
            if log_noises is not None:
                scales = np.exp(-log_noises / 2)
                self.covariances = self.covariances * (scales[:, :, None] * scales[:, None, :])
                self._trace, log_scale = float(diagonals(self.covariances).sum()), float(log_noises.sum())
                self._row_gains = self._row_gains * scales
            self.steering *= self._row_gains[..., None]
        self.subarray_gains = gains if len(gains) == 1 else gains[manifold.polarisations]
        self.factor = self.steering @ self.subarray_gains
        self.cost = float(
            observation.snapshots * (self.inverse.log_determinant + log_scale + self.inverse.data_trace)
        )

    @cached_property
    def inverse(self) -> LowRankInverse | FullInverse:
        route = LowRankInverse if self.rank < self.observation.size else FullInverse
        return route(self.observation.manifold, self.covariances, self._trace, self.factor, self.noise)

    @cached_property
    def powers(self) -> Array:
        """Of each path, averaged over the polarisations."""
        return (abs(self.gains) ** 2).sum((0, 2)) / len(self.gains)

    def with_errors(self, errors: ArrayErrors) -> "Hypothesis":
        return Hypothesis(self.observation, self.directions, self.gains, self.noise, errors)

    def score(self, owners: Array, rows: Array) -> tuple[Array, Array]:
        """Gradient of the log-likelihood, and the Fisher information, for one snapshot.

        The parameters are the directions' numbers, those of the gains, the logarithm of the noise, and
        the array's errors. Gain parameter k of polarisation q adds `rows[q, k]` to row `owners[k]` of F.
        Each of the first two kinds changes R by c p^H + p c^H, for a column c and a partner p. Then the
        gradient is 2 Re c^H (W R_sample W - W) p, and the information on two parameters is
        2 Re (c^H W c' p'^H W p + c^H W p' c'^H W p), by the Slepian-Bangs formula.
        """
        manifold, inverse, noise = self.observation.manifold, self.inverse, self.noise
        if len(rows) > 1:
            own = manifold.polarisations[:, None] == np.arange(len(rows))
            owners, rows = (
                np.tile(owners, len(rows)),
                (own[..., None, None] * rows).reshape(len(own), -1, self.rank),
            )
        columns = np.concatenate(
            [manifold.derivatives(self.directions, self.steering), self.steering[..., owners]], 2
        )
        mixing = adjoint(np.concatenate([self.subarray_gains.repeat(manifold.dimensions, 1), rows], 1))
        partners = self.factor @ mixing
        white_columns = inverse.whiten(columns)
        white_partners = inverse.whitened @ mixing
        white_columns_h = adjoint(white_columns)
        crossed = white_columns_h @ partners
        pairs = (white_columns_h @ columns) * (adjoint(partners) @ white_partners).conj()
        pairs += crossed * crossed.swapaxes(1, 2)
        conjugates = white_columns_h.swapaxes(1, 2)
        with_noise = 2 * noise * (conjugates * white_partners).real

        count = columns.shape[2]
        total = count + 1 + len(self.errors.values)
        fisher, gradient = np.empty((total, total)), np.empty(total)
        fisher[:count, :count] = 2 * pairs.real.sum(0)
        fisher[count, :count] = fisher[:count, count] = with_noise.sum((0, 1))
        gradient[:count] = 2 * (conjugates * (inverse.seen @ mixing - partners)).real.sum((0, 1))
        gradient[count], fisher[count, count] = inverse.noise_score()
        if self.errors.families:
            own = slice(count + 1, None)
            gradient[own], fisher[own] = error_score(self, white_columns, white_partners, with_noise)
            fisher[: count + 1, own] = fisher[own, : count + 1].T
        return gradient, fisher

    def row_pulls(self) -> Array:
        """((W R_sample W - W) S)_ii. Twice its real part is the gradient by a row's log-amplitude, and
        twice its imaginary part that by its phase."""
        inverse = self.inverse
        return ((inverse.whiten(inverse.seen) - inverse.whitened) * self.factor.conj()).sum(2)

    def element_scores(self) -> tuple[float, float, float]:
        """The middle element's information on its phase and on its log-amplitude, and the sum over all
        elements of each of their two gradients squared over its information.

        A row's phase has the information 2 (W_ii T_ii - Q_ii^2), and its log-amplitude the same with a
        plus; see error_score.py. The middle one stands for all, as NARS knows its fixed antenna far better.
        """
        observation, manifold = self.observation, self.observation.manifold
        q = (self.inverse.whitened * self.factor.conj()).real.sum(2)
        both = (1 - q) * (powers_of(self.factor).sum(2) / self.noise - q)
        pulls, squares = self.row_pulls(), q * q
        by_row = np.array([pulls.imag, pulls.real, both - squares, both + squares]).reshape(4, -1)
        if manifold.groups > 1 or manifold.is_padded:
            by_row = by_row @ manifold.element_rows
        by_row *= 2 * observation.snapshots
        information = np.maximum(by_row[2:], 1e-12)
        phase, amplitude = np.sort(information)[:, information.shape[1] // 2].tolist()
        return phase, amplitude, float((by_row[:2] ** 2 / information).sum())

    @cached_property
    def scan(self) -> tuple[Array, Array]:
        """The log-likelihood that one more path would add at each grid point, and that path's power.

        With the others held still, the first is N (r - 1 - log r), where r = a^H W R_sample W a / a^H W a.
        """
        observation, (excess, expected) = self.observation, self._excess_beam
        excess = np.maximum(excess, 0)
        gained = observation.snapshots * observation.groups * (excess - np.log1p(excess))
        return gained, excess * observation.groups / expected

    def best_gain(self) -> float:
        """The highest log-likelihood of `scan`."""
        excess = max(largest(self._excess_beam[0]), 0)
        return self.observation.snapshots * self.observation.groups * (excess - math.log1p(excess))

    @cached_property
    def _excess_beam(self) -> tuple[Array, Array]:
        """r - 1 and a^H W a on the grid."""
        is_large = self.observation.size > max(LOW_RANK_SCAN_FROM, self.rank) and self._row_gains is None
        expected, seen = self._low_rank_beams() if is_large else self._direct_beams()
        expected = np.maximum(expected, 1e-9)
        return seen / expected - 1, expected

    @cached_property
    def whitened_data(self) -> Array:
        """W R_sample."""
        return self.inverse.whiten(self.covariances)

    def _direct_beams(self) -> tuple[Array, Array]:
        """a^H W a and a^H W R_sample W a on the grid."""
        matrices = [self.inverse.matrix(), self.inverse.whiten(adjoint(self.whitened_data))]
        if self._row_gains is not None:
            matrices = [
                m * (self._row_gains.conj()[:, :, None] * self._row_gains[:, None, :]) for m in matrices
            ]
        scan = self.observation.manifold.scan
        return scan.of_matrices(matrices[0]), scan.of_matrices(matrices[1])

    def _low_rank_beams(self) -> tuple[Array, Array]:
        """The same from the beams of a few columns."""
        observation, inverse, noise = self.observation, self.inverse, self.noise
        cross_terms = self.factor @ (adjoint(inverse.whitened) @ inverse.seen) - 2 * inverse.seen
        stacked = np.concatenate([self.factor, inverse.whitened, cross_terms], axis=2)
        beams = observation.manifold.scan.of_columns(stacked).reshape(observation.groups, 3, self.rank, -1)
        explained, correction = (beams[:, :1].conj() * beams[:, 1:]).real.sum((0, 2))
        return (observation.rows - explained) / noise, (observation.beam + correction) / noise**2

    @cached_property
    def chi_square(self) -> float:
        """Pearson's statistic N tr((W R_sample - I)^2): the squared misfit in units of the sampling noise."""
        observation = self.observation
        rounding = (SINGLE_PRECISION / self.noise) ** 2 if self.rank < observation.size else 0
        return float(max(self._whitened_misfit(), 0) / (1 / observation.snapshots + rounding))

    def _whitened_misfit(self) -> float:
        whitened = self.whitened_data
        squares = whitened.ravel().dot(whitened.swapaxes(1, 2).ravel()).real
        return squares - 2 * self.inverse.data_trace + self.observation.rows

    def misfit_modes(self) -> float:
        """In how many of its eigenvectors E = W R_sample - I lies: tr(E^2)^2 / tr(E^4).

        Sampling noise fills about half of them.
        """
        excess = (
            self.whitened_data - np.eye(self.observation.size) * self.observation.manifold.present[..., None]
        )
        squared = excess @ excess
        return float(
            diagonals(squared).sum() ** 2 / max(np.einsum("gij,gji->", squared, squared).real, 1e-300)
        )

    def has_weak_path(self) -> bool:
        """Whether some path, even alone, would add under half the log-likelihood that counting asks for."""
        observation = self.observation
        strength = smallest(self.powers) * observation.size / self.noise
        gain = observation.snapshots * observation.groups * (strength - math.log1p(strength))
        return bool(gain < observation.penalty / 2)

    def noise_chi_square(self) -> float:
        """The part of chi-square that another noise power on each row could remove, by the score test:
        N sum((W R_sample W - W)_ii^2 / W_ii^2)."""
        whole = self.inverse.matrix()
        expected = diagonals(whole)
        excess = (self.whitened_data * whole.conj()).real.sum(2) - expected
        return self.observation.snapshots * float(((excess / np.maximum(expected, 1e-30)) ** 2).sum())

    def gain_draws(self) -> float:
        """How many draws the gains of uncorrelated paths seem to have had: one per block, or per sample.

        Different users' symbols make every sample a new draw. The correlations between the paths are of
        the order of one over the root of that number.
        """
        observation, inverse = self.observation, self.inverse
        if self.rank == 1 or observation.blocks == observation.snapshots:
            return observation.blocks
        expected = inverse.factor_h @ inverse.whitened
        excess = (adjoint(inverse.whitened) @ inverse.seen - expected).mean(0)
        strengths = diagonals(expected).mean(0)
        pairs = ~np.eye(self.rank, dtype=bool)
        spread = energy(excess[pairs]) / (np.outer(strengths, strengths)[pairs] ** 2).sum()
        if spread * math.sqrt(observation.blocks * observation.snapshots * observation.groups) > 1:
            return observation.blocks
        if observation.groups == 1:
            return observation.snapshots
        # Few antennas cannot separate the paths within a state, so the residual must agree.
        left, by_chance = self.residual(observation.snapshots)
        return observation.blocks if left > RESIDUAL_BY_CHANCE * by_chance else observation.snapshots

    def residual(self, draws: float, snapshots: float | None = None) -> tuple[float, float]:
        """|R_sample - R|^2 / |R_sample - noise I|^2, the share of the structure that is left unexplained;
        and the share that sampling alone would leave, with `draws` random gains and so many `snapshots`."""
        observation, (signal, structure, residual) = self.observation, self._energies()
        sampling = (self._trace**2 - signal**2) / (snapshots or observation.snapshots) + signal**2 / draws
        structure = max(structure, LOADING)
        return float(residual / structure), float(sampling / observation.groups / structure)

    def _energies(self) -> tuple[float, float, float]:
        """|B|^2, |R_sample - noise I|^2 and |R_sample - R|^2."""
        noise, factor = self.noise, self.factor
        signal = energy(factor)
        captured = np.vdot(factor, self.covariances @ factor).real - noise * signal
        structure = energy(self.covariances) - 2 * noise * self._trace + self.observation.rows * noise**2
        return signal, structure, structure - 2 * captured + energy(self.inverse.factor_h @ factor)


def independent_gains(powers: Array, polarisations: int = 1) -> Array:
    """F of uncorrelated paths, from powers[path] or powers[polarisation, path]."""
    return np.sqrt(powers)[..., None] * identity(powers.shape[-1])[None].repeat(polarisations, 0)


def independent_costs(observation: Observation, directions: Array, powers: Array, noise: float) -> Array:
    """`Hypothesis.cost` of uncorrelated paths on a perfect array, for each of directions[trial, path, :]."""
    trials, paths, numbers = directions.shape
    responses = observation.manifold.response(directions.reshape(-1, numbers))
    factors = np.moveaxis(responses.reshape(observation.groups, -1, trials, paths), 2, 0) * np.sqrt(powers)
    factors_h = adjoint(factors)
    gram = factors_h @ factors + noise * np.eye(paths)
    captured = np.linalg.solve(gram, factors_h @ observation.covariances @ factors).diagonal(0, 2, 3).real
    free = observation.rows - observation.groups * paths
    whitened_trace = (observation.trace - captured.sum((1, 2))) / noise
    return observation.snapshots * (np.linalg.slogdet(gram)[1].sum(1) + free * np.log(noise) + whitened_trace)
