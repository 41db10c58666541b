"""Frames that no list of paths describes, as a room full of scatterers or a sky full of sources gives.

What the paths leave is then no white noise, and more samples do not average it away. It acts like noise
that was sampled only a few times. So the frame is taken as a Wishart draw with v snapshots, fewer than it
has, and v is learnt from the misfit, as in an F-test. For covariances that hold m real numbers,

    -log p(frame | paths, v) = v D - m log(v) / 2 + constant,

where D = log det R + tr(W R_sample) - log det R_sample - rows is the deviance of one snapshot.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..likelihood.fit import Fit
from ..likelihood.gain_models import Fading
from ..likelihood.hypothesis import Hypothesis
from ..likelihood.scoring import Scorer
from ..observation import Observation
from ..settings import EstimatorSettings
from . import moves

SNAPSHOTS_PER_ROW = 2
"""With fewer, the least eigenvalues are too near zero for the deviance to mean anything."""
UNKNOWN_SNAPSHOTS_COST = 2.0
"""What the evidence pays for learning v, whose prior is flat over its logarithm."""
LOOK_AHEAD = 2
"""Paths that are tried beyond the best count so far."""
MAX_PATHS = 8
"""Among scatterers, paths beyond the strongest few are no directions of anything."""
MANY_SIGNALS, CLEAR_GAP = 6, 3.0
"""So many eigenvalues that fall away with no step of this ratio are a scattered field, not paths."""
WORK = 300
"""Scoring steps for this search."""
TRIAL_STEPS = 10


@dataclass(frozen=True)
class _Account:
    fit: Fit
    cost: float


def can_judge(observation: Observation) -> bool:
    return observation.snapshots >= SNAPSHOTS_PER_ROW * observation.size


def has_no_floor(observation: Observation) -> bool:
    """Whether the eigenvalues alone rule out a list of paths in white noise."""
    rank, values = observation.rank, observation.eigen[0].mean(0)
    return rank >= max(MANY_SIGNALS, observation.size / 2) and values[rank - 1] < CLEAR_GAP * values[rank]


class ScatteredSearch:
    """Its fits belong to observations with fewer snapshots, so their error bars hold the misfit."""

    def __init__(self, observation: Observation, settings: EstimatorSettings) -> None:
        self._observation, self._settings, self._work = observation, settings, float(WORK)
        values = observation.eigen[0][observation.manifold.present]
        self._saturated = float(np.log(np.maximum(values, 1e-300)).sum()) + observation.rows

    def best(self, lone: Fit, count: int | None, rivals: list[Fit]) -> Fit:
        """The likeliest of the `rivals`, and of independent paths that are added to the `lone` one."""
        accounts = [self._account(rival) for rival in rivals]
        last = self._account(self._evened(lone.as_model(Fading())))
        chain, floor = [last], 10 ** (-self._settings.dynamic_range_db / 10)
        most = count or min(MAX_PATHS, self._observation.frame.geometry.max_paths)
        while last.fit.paths < most:
            if not count and last.fit.paths >= min(chain, key=_cost).fit.paths + LOOK_AHEAD:
                break
            scorer = Scorer(last.fit.at.observation, work=self._work)
            last = self._account(moves.grown(scorer, last.fit))
            self._work = scorer.work_left
            if count or last.fit.at.powers.min() > floor * last.fit.at.powers.max():
                chain.append(last)
        best = min([*accounts, *(chain[-1:] if count else chain)], key=_cost).fit
        return Scorer(best.at.observation, work=WORK).settled(best)

    def _evened(self, fit: Fit) -> Fit:
        return Scorer(fit.at.observation).with_uneven_noise(fit)

    def _account(self, fit: Fit) -> _Account:
        """The fit at its own number of snapshots: that at which chi-square equals its degrees of freedom."""
        whole, cost = self._observation, 0.0
        if fit.at.observation is not whole or fit.fails_test():
            at = fit.at
            snapshots = min(at.observation.snapshots / fit.misfit, whole.snapshots)
            tempered = whole.with_snapshots(snapshots)
            model = fit.model
            if isinstance(model, Fading) and model.correlation_variance:
                model = Fading(max(1 / tempered.blocks - 1 / snapshots, 0.1 / snapshots))
            fit = Scorer(tempered).fit(model, Hypothesis(tempered, at.directions, at.gains, at.noise, at.errors), TRIAL_STEPS)
            cost = UNKNOWN_SNAPSHOTS_COST
        snapshots = fit.at.observation.snapshots
        cost += fit.evidence_cost - snapshots * self._saturated - whole.manifold.entries * math.log(snapshots) / 2
        return _Account(fit, cost)


def _cost(account: _Account) -> float:
    return account.cost
