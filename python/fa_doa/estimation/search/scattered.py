"""Frames that no list of paths describes, as a room full of scatterers or a sky full of sources gives.

What the paths leave is then no white noise, and more samples do not average it away. It acts like noise
that was sampled only a few times. So the frame is taken as a Wishart draw with v snapshots, fewer than it
has, and v is learnt from the misfit, as in an F-test. For covariances that hold m real numbers,

    -log p(frame | paths, v) = v D - m log(v) / 2 + constant,

where D = log det R + tr(W R_sample) - log det R_sample - rows is the deviance of one snapshot.
"""

import math

from ..likelihood.error_size import WORST_ARRAY_RAD
from ..likelihood.fit import Fit
from ..likelihood.gain_models import Fading
from ..likelihood.hypothesis import Hypothesis
from ..likelihood.scoring import Scorer
from ..observation import SNAPSHOTS_PER_ROW, Observation
from ..settings import EstimatorSettings
from . import moves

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
LEAST_CORRELATION = 0.1
"""Relative to what sampling gives, it keeps a model with correlations from losing them mid-fit."""


def has_no_floor(observation: Observation) -> bool:
    """Whether the eigenvalues alone rule out a list of paths in white noise."""
    rank, values = observation.rank, observation.eigen[0]
    is_crowded = rank >= max(MANY_SIGNALS, observation.size / 2)
    return is_crowded and values[:, rank - 1].sum() < CLEAR_GAP * values[:, rank].sum()


def whole_cost(fit: Fit) -> float:
    """The evidence cost with the Wishart density's own terms, which makes it comparable between fits that
    trust different numbers of snapshots, or have had gains divided out."""
    observation = fit.at.observation
    saturated = observation.log_determinant + observation.rows
    return (
        fit.evidence_cost
        - observation.snapshots * saturated
        - observation.manifold.entries * math.log(observation.snapshots) / 2
    )


def cautious(fit: Fit, may_drop_paths: bool) -> Fit:
    """The fit as it is reported: with the snapshots that its misfit's few modes are worth, and only the
    paths that then still earn their place.

    A misfit that is worth no more snapshots than there are rows is not spread over all entries, as
    sampling noise is. It lies in a few modes of 2 n numbers each, and moves the paths by that much more.
    """
    observation = fit.at.observation
    if observation.snapshots >= SNAPSHOTS_PER_ROW * observation.size:
        return fit
    share = min(2 * observation.size * fit.at.misfit_modes() / observation.manifold.entries, 1.0)
    scorer = Scorer(observation.with_snapshots(observation.snapshots * share), WORK)
    fit = _refitted(scorer, fit)
    while may_drop_paths and fit.paths > 1 and isinstance(fit.model, Fading):
        smaller = moves.without(scorer, fit, int(fit.significances().argmin()))
        if fit.cost < smaller.cost - observation.penalty:
            break
        fit = smaller
    return scorer.settled(fit) if not fit.has_element_errors else fit


def _refitted(scorer: Scorer, fit: Fit) -> Fit:
    fewer, at, model = scorer.observation, fit.at, fit.model
    if isinstance(model, Fading) and model.correlation_variance:
        model = Fading(max(1 / fewer.blocks - 1 / fewer.snapshots, LEAST_CORRELATION / fewer.snapshots))
    return scorer.fit(model, Hypothesis(fewer, at.directions, at.gains, at.noise, at.errors), TRIAL_STEPS)


class ScatteredSearch:
    """Its fits belong to observations with fewer snapshots, so their error bars hold the misfit."""

    def __init__(self, observation: Observation, settings: EstimatorSettings) -> None:
        self._observation, self._settings = observation, settings

    def best(self, lone: Fit, count: int | None, rivals: list[Fit]) -> Fit:
        """The likeliest of the `rivals`, and of independent paths that are added to the `lone` one."""
        chain = self._chain(Scorer(self._observation).with_uneven_noise(lone.as_model(Fading())), count)
        # Larger errors would only bend a path to soak up the scattered field.
        tempered = (self._tempered(rival) for rival in rivals if rival.error_rad() < WORST_ARRAY_RAD)
        best = min([*tempered, *(chain[-1:] if count else chain)], key=self._cost)
        settled = Scorer(best.at.observation, WORK).settled(best)
        return settled if settled.error_rad() < WORST_ARRAY_RAD else best

    def _chain(self, lone: Fit, count: int | None) -> list[Fit]:
        last, work = self._tempered(lone), float(WORK)
        chain, floor = [last], 10 ** (-self._settings.dynamic_range_db / 10)
        # With more paths than half the elements, any scattered field would be matched.
        elements = min(len(self._observation.manifold.used), self._observation.frame.geometry.max_paths + 1)
        most = count or min(MAX_PATHS, max((elements - 1) // 2, 1))
        while last.paths < min(most, count or min(chain, key=self._cost).paths + LOOK_AHEAD):
            scorer = Scorer(last.at.observation, work)
            last, work = self._tempered(moves.grown(scorer, last)), scorer.work_left
            if count or last.at.powers.min() > floor * last.at.powers.max():
                chain.append(last)
        return chain

    def _tempered(self, fit: Fit) -> Fit:
        """The fit at its own number of snapshots: that at which chi-square equals its degrees of freedom."""
        whole, trusted = self._observation, fit.at.observation
        if trusted is whole and not fit.fails_test():
            return fit
        snapshots = min(trusted.snapshots / fit.misfit, whole.snapshots)
        return _refitted(Scorer(trusted.with_snapshots(snapshots)), fit)

    def _cost(self, fit: Fit) -> float:
        return whole_cost(fit) + UNKNOWN_SNAPSHOTS_COST * fit.at.observation.is_tempered
