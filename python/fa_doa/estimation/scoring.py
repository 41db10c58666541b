"""Fisher scoring: from a starting point to the nearest maximum of the likelihood."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack
from scipy.special import chdtri

from ..model.arrays import Array
from .gain_models import GainModel
from .likelihood import Hypothesis
from .observation import LOADING, Observation

MAX_STEPS = 40
WORK_PER_FRAME = 2000
"""Scoring steps that one frame may take. A step on a large problem counts as several."""
_MULTIPLICATIONS_PER_STEP = 3e5
_CONVERGED = 0.01
_LEAST_DAMPING = 1e-10
_LARGEST_FALL = -0.95


@dataclass(frozen=True, eq=False)
class Fit:
    """A maximum of the likelihood. `cost` includes the gain model's prior."""

    model: GainModel
    at: Hypothesis
    fisher: Array
    cost: float

    @property
    def paths(self) -> int:
        return len(self.at.phases)

    @cached_property
    def variances(self) -> Array:
        """Of each parameter, from the Fisher information."""
        strengths = np.maximum(self.fisher.diagonal(), 1e-30)
        scale = np.sqrt(strengths)
        normalised = self.fisher / np.outer(scale, scale) + 1e-12 * np.eye(len(scale))
        return abs(np.linalg.inv(normalised).diagonal()) / strengths

    @property
    def degrees_of_freedom(self) -> int:
        observation = self.at.observation
        return max(1, observation.groups * observation.size**2 - self.model.parameters(self.paths))

    @property
    def misfit(self) -> float:
        """Chi-square per degree of freedom: near 1 when only sampling noise is left."""
        return self.at.chi_square / self.degrees_of_freedom

    def misfits(self, chance: float = 1e-4) -> bool:
        """Whether sampling noise would leave such a misfit less often than `chance`."""
        return bool(self.at.chi_square > chdtri(self.degrees_of_freedom, chance))

    def variance_scale(self) -> float:
        """By how much the errors' variance differs from what the model says."""
        observation = self.at.observation
        if self.misfits():
            return self.misfit  # What the model leaves unexplained acts on the angles like extra noise.
        if observation.groups == 1 or self.paths == 1 or observation.blocks == observation.snapshots:
            return 1.0
        # How much the states of NARS differ by chance depends on the signal's envelope, which the model
        # takes as Gaussian. Chi-square measures it; of the scales that it allows, the nearest to 1 is used.
        least, most = self.at.chi_square / chdtri(self.degrees_of_freedom, np.array([0.25, 0.9]))
        return max(float(np.clip(1, least, most)), 0.01)

    def looks_coherent(self) -> bool:
        """Whether the fitted correlations between the gains are far beyond what chance gives."""
        return self.model.prior_cost(self.at) > 1.5 * self.paths * (self.paths - 1) + 8


class Scorer:
    """Fits hypotheses to one observation, within one budget of work."""

    def __init__(self, observation: Observation) -> None:
        self.observation = observation
        self.work_left = float(WORK_PER_FRAME)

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

    def fit(self, model: GainModel, phases: Array, gains: Array, noise: float, steps: int = MAX_STEPS) -> Fit:
        """Damped scoring. A step is taken only if it lowers the cost; 0 steps only evaluates."""
        observation = self.observation
        at = Hypothesis(observation, phases, gains, noise)
        cost, damping = at.cost + model.prior_cost(at), _LEAST_DAMPING
        powers = np.array(model.powers_among(len(phases)))
        for _ in range(max(steps, 1)):
            gradient, fisher = at.score(*model.derivatives(at))
            gradient *= observation.snapshots
            fisher *= observation.snapshots
            charge = model.add_prior(at, gradient, fisher)
            self._spend(len(gradient), at.rank)
            gain = 0.0
            while steps and damping < 1e4:
                step = _bounded_step(fisher, gradient, damping, powers)
                trial = self._moved(model, at, step)
                trial_cost = trial.cost + model.prior_cost(trial)
                if trial_cost < cost:
                    gain, at, cost = cost - trial_cost, trial, trial_cost
                    damping = max(damping / 30, _LEAST_DAMPING)
                    break
                if abs(step @ gradient) < _CONVERGED:
                    break
                damping = max(damping * 10, 1e-3)
            if gain < _CONVERGED or self.exhausted:
                break
        return Fit(model, at, fisher, cost + charge)

    def _moved(self, model: GainModel, at: Hypothesis, step: Array) -> Hypothesis:
        geometry, paths = self.observation.geometry, len(at.phases)
        reach = 2 / geometry.elements  # The quadratic model holds within a third of a beam.
        phases = at.phases + np.minimum(np.maximum(step[:paths], -reach), reach)
        if geometry.spacing < 0.5:
            phases = np.minimum(np.maximum(phases, -geometry.max_phase), geometry.max_phase)
        noise = max(at.noise * max(1 + step[-1], 1 + _LARGEST_FALL), LOADING / 2)
        return Hypothesis(self.observation, phases, model.moved(at, step[paths:-1]), noise)

    def _spend(self, parameters: int, rank: int) -> None:
        groups, size = self.observation.groups, self.observation.size
        multiplications = groups * size * (3 * parameters**2 + size * rank) + parameters**3 / 12
        self.work_left -= max(1, multiplications / _MULTIPLICATIONS_PER_STEP)


def _bounded_step(fisher: Array, gradient: Array, damping: float, powers: Array) -> Array:
    """The scoring step. Powers that it would take below zero are held, and the rest solved again."""
    step = _solve(fisher, gradient, damping)
    if step[powers].min() >= _LARGEST_FALL:
        return step
    free = np.ones(len(step), bool)
    free[powers[step[powers] < _LARGEST_FALL]] = False
    step[~free] = _LARGEST_FALL
    rows = fisher[free]
    step[free] = _solve(rows[:, free], gradient[free] - rows[:, ~free] @ step[~free], damping)
    return step


def _solve(fisher: Array, gradient: Array, damping: float) -> Array:
    damped = fisher.copy()
    damped.ravel()[:: len(gradient) + 1] = fisher.diagonal() * (1 + damping) + 1e-12
    _, step, failed = lapack.dposv(damped, gradient)
    return _solve(fisher, gradient, 100 * damping) if failed and damping < 1e4 else step
