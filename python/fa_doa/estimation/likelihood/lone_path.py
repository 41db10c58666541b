"""The likelihood's maximum for one path, which on a perfect array needs no scoring."""

import math
from functools import lru_cache

import numpy as np

from ...model.arrays import Array, add_to_diagonals, adjoint, energy, identity
from ...model.caching import cached_property
from ...model.manifold import Manifold
from ..observation import LOADING, Observation
from ..subspace.beam import climb
from ..subspace.powers import LEAST_POWER
from .array_errors import NO_ERRORS
from .climb import flat_precisions
from .fit import Fit
from .gain_models import Fading
from .hypothesis import Hypothesis
from .scoring import Scorer


class LonePath(Hypothesis):
    """One plane wave on a perfect array with whole subarrays: the commonest hypothesis, in closed form.

    With the response a of n rows, the power p and the noise s, the model has the power l = s + n p along a,
    and W = (I - k a a^H) / s with k = p / l. All else follows from what the model leaves, E = R_sample - R,
    from u = E a, and from e = a^H u, which is one number for each subarray.
    """

    paths = rank = 1
    errors, _row_gains = NO_ERRORS, None

    def __init__(self, observation: Observation, direction: Array, power: float, noise: float) -> None:
        self.observation, self.directions, self.noise, self._power = observation, direction, noise, power
        self.covariances, self._trace = observation.covariances, observation.trace
        self.gains = self.subarray_gains = np.array([[[math.sqrt(power)]]])
        self.powers = np.array([power])
        self.steering = observation.manifold.response(direction)
        self.factor = self.steering * self.gains
        size, groups = observation.size, observation.groups
        self._along = noise + size * power
        self._weight = power / self._along
        self._left = self.covariances - self.factor * adjoint(self.factor)
        add_to_diagonals(self._left, -noise)
        self._image = self._left @ self.steering
        self._heights = (adjoint(self.steering) @ self._image).real
        heights = self._heights.ravel().tolist()
        self._height, self._height_energy = sum(heights), math.hypot(*heights) ** 2
        self._left_energy = energy(self._left)
        left_trace = self._trace - observation.rows * (power + noise)
        self.cost = observation.snapshots * (
            groups * (math.log(self._along) + (size - 1) * math.log(noise) + size)
            + (left_trace - self._weight * self._height) / noise
        )

    def _whitened_misfit(self) -> float:
        k = self._weight
        return (self._left_energy - 2 * k * energy(self._image) + k**2 * self._height_energy) / self.noise**2

    def _energies(self) -> tuple[float, float, float]:
        signal = self.observation.rows * self._power
        own = signal**2 / self.observation.groups
        return signal, self._left_energy + 2 * self._power * self._height + own, self._left_energy

    @cached_property
    def _excess_beam(self) -> tuple[Array, Array]:
        """s^2 W E W = E - k Re(a c^H), with c = 2 u - k e a and Re taken as the Hermitian part."""
        observation, k, noise = self.observation, self._weight, self.noise
        scan = observation.manifold.scan
        partner = self._image + self._image - self.steering * (k * self._heights)
        beams = scan.of_columns(np.concatenate([self.steering, partner], 2))
        products = (beams[:, :1].conj() * beams).real
        own, crossed = k * (products.sum(0) if observation.groups > 1 else products[0])
        expected = np.maximum(observation.rows - own, 1e-9 * noise)
        return (scan.of_matrices(self._left) - crossed) / (expected * noise), expected / noise

    def element_scores(self) -> tuple[float, float, float]:
        """Every row has the same information, and the pull (u_i conj(a_i) - k e) k / s."""
        manifold, k, noise = self.observation.manifold, self._weight, self.noise
        pulls = (self._image * self.steering.conj() - k * self._heights).ravel()
        middle, pooling = _pooling(manifold)
        pulls = pulls if pooling is None else pooling.dot(pulls)
        both, twice = (1 - k) * (self._power / noise - k), 2 * self.observation.snapshots
        phase, amplitude = both - k**2, both + k**2
        score = pulls.imag.dot(pulls.imag) / phase + pulls.real.dot(pulls.real) / amplitude
        return twice * middle * phase, twice * middle * amplitude, twice * (k / noise) ** 2 * float(score)


@lru_cache(maxsize=32)
def _pooling(manifold: Manifold) -> tuple[int, Array | None]:
    """The rows of the middle element; and, if some have several, the matrix that takes each element's sum
    over the root of its rows."""
    counts = manifold.rows_per_element
    pooling = (manifold.element_rows / np.sqrt(counts)).T.astype(complex) if counts.max() > 1 else None
    return int(np.sort(counts)[len(counts) // 2]), pooling


def best_lone_path(scorer: Scorer, start: Array | None = None) -> Fit:
    """The direction is the top of the beam, or the top nearest to `start`.

    For n rows, the covariances' power along the response is noise + n power, and across it the noise.
    """
    observation = scorer.observation
    manifold, groups, size = observation.manifold, observation.groups, observation.rows / observation.groups
    far, matrices = observation.view.manifold, observation.covariances
    if start is None:
        start = far.scan.top(observation.beam)
    if manifold.near:
        response = manifold.response(direction := manifold.placed(start))
        height = (
            np.vdot(response, matrices @ response).real * observation.rows / np.vdot(response, response).real
        )
    else:
        direction, height = climb(manifold, matrices, start)
    along = height / observation.rows
    noise = max((observation.trace / groups - along) / (size - 1), LOADING / 2)
    power = max(along - noise, LEAST_POWER * noise) / size
    if manifold.near or manifold.is_padded or manifold.polarisation_count > 1:
        gains = np.full((manifold.polarisation_count, 1, 1), power**0.5)
        return scorer.fit(Fading(), scorer.start(direction, gains, noise))

    # The parameters are the direction's numbers, and relative changes of the power and of the noise.
    along, count, draws = noise + size * power, manifold.dimensions, observation.snapshots * groups
    signal, rest = size * power / along, noise / along
    axes, precisions = manifold.phase_axes(direction)[0], flat_precisions(manifold)
    information = identity(count + 2) * precisions
    information[:count, :count] += axes.dot(axes.T) * (2 * draws * signal * power / noise * size)
    information[count, count] += draws * signal**2
    information[count, -1] = information[-1, count] = draws * signal * rest
    information[-1, -1] += draws * (size - 1 + rest**2)
    return Fit(Fading(), LonePath(observation, direction, power, noise), information, precisions)
