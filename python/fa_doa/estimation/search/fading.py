"""Finding and counting paths that fade independently."""

import numpy as np

from ...model.arrays import Array, largest, smallest
from ...model.caching import cached_property
from ..likelihood.fit import Fit
from ..likelihood.gain_models import Fading
from ..likelihood.hypothesis import independent_gains
from ..likelihood.lone_path import best_lone_path
from ..likelihood.scoring import Scorer, by_evidence
from ..settings import EstimatorSettings
from ..subspace.any_shape import subspace_directions
from ..subspace.paper import has_every_lag
from ..subspace.powers import fit_powers
from . import moves

MAX_COUNTED = 32
"""Counting more would use up a frame's work. More may be asked for by number."""
MAX_CORRELATED = 12
"""Paths up to which chance correlations are fitted; the work grows with the sixth power."""
WORTH_A_FIT, WORTH_A_FIT_BESIDE = 0.6, 0.35
"""Shares of the penalty at which the scan's gain earns a trial fit: anywhere, and beside a path."""
SOME_MISFIT = 0.005
"""A misfit this unlikely is worth a trial fit too."""
PLAIN_PATH = 0.1
"""A new path with this share of the strongest's power is more than element errors can feign."""
RANK_UP_TO = 128
"""On more rows than this, finding the eigenvalues takes longer than the fits that they would save."""
RIVALS_THE_ERRORS = 0.3
"""A path is tried in place of array errors if the scan promises this share of what they gained."""
LITTLE_PROGRESS = 0.8
"""A path that leaves this share of a misfit, with the array's errors allowed for, was not its cause."""
WORTH_A_TRADE = 0.1
"""Log-likelihood that a traded path must gain: more than scoring's own tolerance."""
_INDEPENDENT = Fading()


class FadingSearch:
    """Scoring finds the nearest maximum; this adds, splits and drops paths to reach the highest.

    Plain paths are added first, as if the array were perfect. Array errors come in before any path that
    they could feign, since with enough paths missing they would take up those paths' place.
    """

    def __init__(self, scorer: Scorer, settings: EstimatorSettings, start: Array | None = None) -> None:
        self._scorer, self._settings, self._start = scorer, settings, start
        self._observation = observation = scorer.observation
        self._most = min(
            observation.frame.geometry.max_paths, len(observation.manifold.used) - 1, MAX_COUNTED
        )
        self._correlated = Fading(1 / observation.blocks - 1 / observation.snapshots)
        self.stalled = False
        """Whether more paths stopped lowering a misfit, which then has another cause."""
        self.visited: list[Fit] = []
        """The best fit of each size on the way, for choosing among them if none describes the frame."""

    @cached_property
    def strongest_path(self) -> Fit:
        return best_lone_path(self._scorer, self._start)

    def locate(self, count: int) -> Fit:
        """The best fit of `count` paths."""
        if count == 1:
            return self._scorer.settled(self.strongest_path)
        penalty = self._observation.penalty
        fit = self._repaired(self._from_subspace(count), penalty * self._overcount(), plain_only=True)
        correlated = self._correlated.correlation_variance > 0 and count <= MAX_CORRELATED
        if correlated:
            fit = self._refit(fit, self._correlated)
        if not self._is_doubtful(fit, penalty):
            return self._scorer.settled(self._simpler_of(fit))
        rivals = [self._scorer.settled(fit)]
        if not rivals[0].has_element_errors or self._might_be_a_path(fit, rivals[0]):
            rivals.append(self._scorer.settled(self._repaired(fit, penalty)))
        best = min(rivals, key=lambda rival: rival.cost)
        if best.has_element_errors:
            best = self._repaired(best, penalty)
        return self._scorer.settled(self._simpler_of(best))

    def count(self) -> Fit:
        """The fit with as many paths as each add more than the penalty, and raise the evidence."""
        penalty, fit = self._observation.penalty, self.strongest_path
        if self._correlated.correlation_variance:
            fit = self._counted(fit, penalty * self._overcount(), plain_only=True)
            if fit.paths > MAX_CORRELATED:
                return self._scorer.settled(self._counted(fit, penalty * self._overcount()))
            fit = self._refit(fit, self._correlated)
            if self._settings.channel == "auto" and fit.looks_coherent():
                return self._scorer.settled(fit)
        return self._scorer.settled(self._simpler_of(self._counted(fit, penalty)))

    def lacks_a_path(self, fit: Fit, penalty: float) -> bool:
        """A cheap and generous test, which saves trial fits on frames that are already explained."""
        best = fit.at.best_gain()
        if best > WORTH_A_FIT * penalty:
            return True
        if (
            best > WORTH_A_FIT_BESIDE * penalty
            and moves.gains_beside(fit)[0].max() > WORTH_A_FIT_BESIDE * penalty
        ):
            return True
        # No path can gain more than half of chi-square. Among paths that fill the array it hides well.
        if fit.at.chi_square <= 2 * penalty:
            return False
        return fit.at.rank >= self._observation.size - 1 or fit.fails_test(SOME_MISFIT)

    def _plainly_lacks_a_path(self, fit: Fit, penalty: float) -> bool:
        gains, powers = fit.at.scan
        best = gains.argmax()
        if gains[best] > penalty and powers[best] > PLAIN_PATH * fit.at.powers.max():
            return True
        observation = self._observation
        return observation.size <= RANK_UP_TO and fit.paths < observation.rank + observation.is_full

    def _might_be_a_path(self, perfect: Fit, imperfect: Fit) -> bool:
        """Whether a missing path could explain what the errors of `imperfect` do."""
        if perfect.paths >= self._observation.size:
            return True
        return perfect.at.best_gain() > RIVALS_THE_ERRORS * (perfect.at.cost - imperfect.at.cost)

    def _overcount(self) -> float:
        """The most by which treating every sample as a new gain draw can inflate a likelihood ratio."""
        return self._observation.snapshots / self._observation.blocks

    def _simpler_of(self, fit: Fit) -> Fit:
        """Paths of different users show no chance correlations; then the plain model is the sharper."""
        if fit.paths == 1 or fit.model == _INDEPENDENT or not fit.may_be_uncorrelated():
            return fit
        return min(self._refit(fit, _INDEPENDENT), fit, key=lambda rival: rival.cost)

    def _refit(self, fit: Fit, model: Fading) -> Fit:
        at = fit.at
        if fit.paths == 1:
            return fit.as_model(model)
        gains = independent_gains((abs(at.gains) ** 2).sum(2))
        return self._scorer.fit(model, self._scorer.start(at.directions, gains, at.noise, at.errors))

    def _from_subspace(self, count: int) -> Fit:
        observation, scorer = self._observation, self._scorer
        fit = None
        if has_every_lag(observation.view.manifold) and self._start is None:
            directions = observation.manifold.placed(
                subspace_directions(observation, count, self._settings.subspace)
            )
            if len(directions):
                powers, noise = fit_powers(observation, directions)
                fit = scorer.fit(_INDEPENDENT, scorer.start(directions, independent_gains(powers), noise))
        fit = fit or self.strongest_path
        while fit.paths < count:
            fit = moves.grown(scorer, fit)
        return fit

    def _counted(self, fit: Fit, penalty: float, plain_only: bool = False) -> Fit:
        scorer = self._scorer

        def completed(start: Fit) -> Fit:
            return self._pruned(self._extended(start, penalty, plain_only), penalty)

        fit = completed(fit)
        if self.stalled:
            return fit
        if fit.paths > 1 and (repaired := self._repaired(fit, penalty, plain_only)) is not fit:
            fit = completed(repaired)
        manifold = self._observation.view.manifold
        is_crowded = fit.paths > manifold.size or (
            fit.paths == manifold.size and self._is_doubtful(fit, penalty, plain_only)
        )
        if fit.model == _INDEPENDENT and is_crowded and has_every_lag(manifold):
            # With more paths than antennas, greedy growth can settle on aliases that MUSIC avoids.
            for count in range(fit.paths + 1, fit.paths - 2, -1):
                if count <= self._most and not scorer.exhausted:
                    rival = self._from_subspace(count)
                    if rival.cost + penalty * count < fit.cost + penalty * fit.paths - 1:
                        rival = completed(rival)
                        fit = rival if plain_only else min(fit, rival, key=by_evidence)
        return fit

    def _extended(self, fit: Fit, penalty: float, plain_only: bool) -> Fit:
        scorer = self._scorer
        most = self._most if fit.model == _INDEPENDENT else min(self._most, MAX_CORRELATED)
        while True:
            self.visited.append(fit)
            if fit.paths >= most or scorer.exhausted or not self.lacks_a_path(fit, penalty):
                return fit
            if not self._plainly_lacks_a_path(fit, penalty):
                if plain_only:
                    return fit
                imperfect = scorer.with_errors(fit) if scorer.suspects_errors(fit) else fit
                if imperfect is not fit:
                    larger = None
                    if not fit.has_element_errors and self._might_be_a_path(fit, imperfect):
                        larger = self._larger(fit, penalty)
                    fit = min(imperfect, scorer.settled(larger), key=by_evidence) if larger else imperfect
                    continue
            larger = self._larger(fit, penalty)
            if larger is None:
                return fit
            if (
                fit.has_element_errors
                and larger.fails_test()
                and larger.misfit > LITTLE_PROGRESS * fit.misfit
            ):
                self.stalled = True
                return larger
            fit = larger

    def _larger(self, fit: Fit, penalty: float) -> Fit | None:
        """The fit with one more path, if that earns its place."""
        larger = moves.grown(self._scorer, fit)
        if self._earns(larger, fit, penalty) and self._too_faint(larger):
            larger = self._smaller(larger)
        return larger if self._earns(larger, fit, penalty) else None

    @staticmethod
    def _earns(larger: Fit, smaller: Fit, penalty: float) -> bool:
        return larger.cost < smaller.cost - penalty and larger.evidence_cost < smaller.evidence_cost

    def _pruned(self, fit: Fit, penalty: float) -> Fit:
        while fit.paths > 1 and (self._too_faint(fit) or fit.significances().min() < 2 * penalty):
            smaller = self._smaller(fit)
            if self._earns(fit, smaller, penalty) and not self._too_faint(fit):
                break
            fit = smaller
        return fit

    def _is_doubtful(self, fit: Fit, penalty: float, plain_only: bool = False) -> bool:
        if fit.significances().min() < penalty and not fit.has_element_errors:
            return True
        return self.lacks_a_path(fit, penalty) and (
            not plain_only or self._plainly_lacks_a_path(fit, penalty)
        )

    def _repaired(self, fit: Fit, penalty: float, plain_only: bool = False) -> Fit:
        """Recover missed and merged paths by trading the least useful path for the best new one."""
        scorer = self._scorer
        for _ in range(fit.paths + 1):
            if scorer.exhausted or not self._is_doubtful(fit, penalty, plain_only):
                break
            rival = moves.grown(scorer, self._smaller(fit))
            if (
                rival.cost > fit.cost - WORTH_A_TRADE
                and fit.paths < self._observation.frame.geometry.max_paths
            ):
                rival = self._smaller(moves.grown(scorer, fit))
            if rival.cost > fit.cost - WORTH_A_TRADE:
                break
            fit = rival
        return fit

    def _too_faint(self, fit: Fit) -> bool:
        powers = fit.at.powers
        return smallest(powers) < largest(powers) * 10 ** (-self._settings.dynamic_range_db / 10)

    def _smaller(self, fit: Fit) -> Fit:
        """The fit without its least useful path."""
        weakest = np.argmin(fit.at.powers if self._too_faint(fit) else fit.significances())
        return moves.without(self._scorer, fit, int(weakest))
