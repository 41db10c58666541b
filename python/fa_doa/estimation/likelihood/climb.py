"""Fisher scoring: from a starting point to the nearest maximum of the likelihood."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from ...model.arrays import Array, largest, smallest
from ...model.manifold import REACH, Manifold
from ..observation import LOADING, Observation
from .array_errors import ELEMENTS, NO_ERRORS, ArrayErrors
from .error_size import ErrorSize
from .fit import Fit
from .gain_models import POWER_RANGE, GainModel, Static, flat_precision
from .hypothesis import Hypothesis

MAX_STEPS = 40
WORK_PER_FRAME = 2000
"""Scoring steps that one frame may take. A step on a large problem counts as several."""
MULTIPLICATIONS_PER_STEP = 3e5
"""About the work that takes as long as the calls of one small step."""
CONVERGED, CONVERGED_WITH_ERRORS = 0.01, 0.2
"""A gain in log-likelihood below this ends the climb. Scoring's last step has then left a small share
of a standard deviation, and the size of the errors is itself far less certain."""
PATIENCE, MISFIT_SHARE = 3, 5e-3
"""Under a misfit scoring crawls. After this many steps, gains below this share of the misfit end it."""
LARGEST_ERROR_STEP = 1.0
"""In radians or nepers, beyond which an error no longer acts in proportion."""
LEAST_DAMPING, FIRST_DAMPING, MOST_DAMPING = 1e-10, 1e-3, 1e4
"""Levenberg-Marquardt factors on the information's diagonal."""
EASING, STIFFENING = 30, 10
"""The damping falls by the first factor after a good step, and rises by the second after a bad one."""
LARGEST_FALL = -0.95
"""The relative change of a power beyond which a step would take it through zero."""


class Climber:
    """Fits hypotheses to one observation, within one budget of work."""

    def __init__(self, observation: Observation, work: float = WORK_PER_FRAME) -> None:
        self.observation, self.work_left = observation, float(work)

    @property
    def exhausted(self) -> bool:
        return self.work_left <= 0

    @contextmanager
    def share(self, fraction: float) -> Iterator[None]:
        """Keep the rest of the remaining work back for what follows."""
        reserve = self.work_left * (1 - fraction)
        self.work_left -= reserve
        yield
        self.work_left += reserve

    def start(
        self, directions: Array, gains: Array, noise: float, errors: ArrayErrors = NO_ERRORS
    ) -> Hypothesis:
        placed = self.observation.manifold.placed(directions)
        return Hypothesis(self.observation, placed, gains, noise, errors)

    def fit(self, model: GainModel, at: Hypothesis, steps: int = MAX_STEPS) -> Fit:
        """Damped scoring. A step is taken only if it lowers the cost; 0 steps only evaluates.

        Each step solves (J + damping diag J) step = g, with the gradient g and the Fisher information J of
        `Hypothesis.score`, priors included. Before it, the prior of the element errors is set to their
        likeliest size.
        """
        observation, damping, size = self.observation, LEAST_DAMPING, None
        elements = len(at.errors.values[at.errors.place(ELEMENTS)])
        powers = _power_places(model, at.paths, len(at.gains), observation.manifold.dimensions)
        enough = CONVERGED_WITH_ERRORS if elements else CONVERGED
        offsets, precisions = _offsets(model, at), _precisions(model, at)
        kept = len(offsets) - elements
        for done in range(max(steps, 1)):
            gradient, fisher = at.score(*model.changes(at.gains))
            precisions[kept:] = 0
            if done and isinstance(model, Static):  # Its priors follow the paths' powers.
                precisions = _precisions(model, at)
            gradient = gradient * observation.snapshots - precisions * offsets
            fisher *= observation.snapshots
            diagonal = fisher.reshape(-1)[:: len(fisher) + 1]
            diagonal += precisions
            if elements:
                size = ErrorSize.of(fisher, gradient, offsets[kept:])
                precisions[kept:] = size.likeliest**-2
                gradient[kept:] -= precisions[kept:] * offsets[kept:]
                diagonal[kept:] += precisions[kept:]
            self._spend(kept, elements, at.rank)
            cost, gain = at.cost + _prior_cost(precisions, offsets), 0.0
            while steps and damping < MOST_DAMPING:
                step = _bounded_step(fisher, gradient, damping, powers)
                trial = self._moved(model, at, step)
                trial_offsets = _offsets(model, trial)
                trial_cost = trial.cost + _prior_cost(precisions, trial_offsets)
                if trial_cost < cost:
                    gain, at, offsets = cost - trial_cost, trial, trial_offsets
                    damping = max(damping / EASING, LEAST_DAMPING)
                    break
                if abs(step @ gradient) < enough:
                    break
                damping = max(damping * STIFFENING, FIRST_DAMPING)
            excess = at.chi_square - 2 * observation.manifold.entries if done >= PATIENCE else 0
            if gain < max(enough, MISFIT_SHARE * excess) or self.exhausted:
                break
        return Fit(model, at, fisher[:kept, :kept], precisions[:kept], _prior_cost(precisions, offsets), size)

    def _moved(self, model: GainModel, at: Hypothesis, step: Array) -> Hypothesis:
        manifold = self.observation.manifold
        numbers, noise_at = at.paths * manifold.dimensions, len(step) - len(at.errors.values) - 1
        errors = at.errors
        if errors.families:
            step = step / max(largest(abs(step[noise_at + 1 :])) / LARGEST_ERROR_STEP, 1)
            errors = errors.moved(step[noise_at + 1 :])
        return Hypothesis(
            self.observation,
            manifold.moved(at.directions, step[:numbers].reshape(at.paths, -1), REACH),
            model.moved(at.gains, step[numbers:noise_at].reshape(len(at.gains), -1)),
            max(at.noise * max(1 + step.item(noise_at), 1 + LARGEST_FALL), LOADING / 2),
            errors,
        )

    def _spend(self, parameters: int, errors: int, rank: int) -> None:
        groups, size = self.observation.groups, self.observation.size
        multiplications = groups * size * (3 * parameters**2 + size * rank) + parameters**3 / 12 + errors**3
        self.work_left -= max(1, multiplications / MULTIPLICATIONS_PER_STEP)


@lru_cache(maxsize=256)
def _power_places(model: GainModel, paths: int, polarisations: int, dimensions: int) -> Array:
    """Which parameters are relative changes of a path's power, or of the noise."""
    return np.flatnonzero(
        [False] * paths * dimensions + model.is_power(paths).tolist() * polarisations + [True]
    )


def _prior_cost(precisions: Array, offsets: Array) -> float:
    return float(offsets.dot(precisions * offsets)) / 2


def _precisions(model: GainModel, at: Hypothesis) -> Array:
    """Of each parameter's prior. Those of the element errors are left at 0."""
    flat = flat_precisions(at.observation.manifold)
    by_gains, by_errors = model.precisions(at.gains).ravel(), at.errors.together.precisions
    return np.concatenate([*[flat[:-2]] * at.paths, by_gains, flat[-1:], by_errors])


@lru_cache(maxsize=32)
def flat_precisions(manifold: Manifold) -> Array:
    """Of the priors of one path's direction, of its power, and of the noise."""
    return flat_precision(np.array([*manifold.ranges[: manifold.dimensions], POWER_RANGE, POWER_RANGE]))


def _offsets(model: GainModel, at: Hypothesis) -> Array:
    """How far each parameter lies from its prior's mean. A flat prior has none."""
    numbers, own = at.paths * at.observation.manifold.dimensions, model.entries(at.paths)
    noise_at = numbers + own * len(at.gains)
    offsets = np.zeros(noise_at + 1 + len(at.errors.values))
    if (correlations := model.correlations(at.gains)).size:
        offsets[numbers:noise_at].reshape(-1, own)[:, at.paths :] = correlations
    if at.errors.families:
        offsets[noise_at + 1 :] = at.errors.values - at.errors.together.means
    return offsets


def _bounded_step(fisher: Array, gradient: Array, damping: float, powers: Array) -> Array:
    """The scoring step. Powers that it would take below zero are held, and the rest solved again."""
    step = _solve(fisher, gradient, damping)
    if smallest(step[powers]) >= LARGEST_FALL:
        return step
    free = np.ones(len(step), bool)
    free[powers[step[powers] < LARGEST_FALL]] = False
    step[~free] = LARGEST_FALL
    rows = fisher[free]
    step[free] = _solve(rows[:, free], gradient[free] - rows[:, ~free] @ step[~free], damping)
    return step


def _solve(fisher: Array, gradient: Array, damping: float) -> Array:
    damped = fisher.copy()
    damped.ravel()[:: len(gradient) + 1] = fisher.diagonal() * (1 + damping) + 1e-12
    _, step, failed = lapack.dposv(damped, gradient)
    return _solve(fisher, gradient, STIFFENING**2 * damping) if failed and damping < MOST_DAMPING else step
