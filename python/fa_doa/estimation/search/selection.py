"""Choosing between the fading and the static account of a frame."""

import math

import numpy as np

from ...model.arrays import Array
from ...model.caching import cached_property
from ..likelihood.fit import Fit
from ..likelihood.gain_models import Static
from ..likelihood.scoring import Scorer, by_evidence
from ..settings import EstimatorSettings
from ..subspace.counting import mdl
from .fading import FadingSearch
from .scattered import MANY_SIGNALS, ScatteredSearch, has_no_floor
from .static import MAX_STATIC_PATHS, StaticSearch

FEW_BLOCKS = 16
"""Below this many blocks, fading paths can look coherent by chance, so a good fit proves no fading."""
FADING_SHARE = 0.6
"""Of a frame's work, so that some is left for the static search."""
SOME_MISFIT = 1e-3
"""A fading account whose misfit is this unlikely has the static one as a rival."""
MIGHT_HIDE_AN_ECHO_RAD = math.radians(5)
"""Element errors this large could be an echo 20 dB down."""
STATIC_FIRST_RANK, STATIC_FIRST_SIZE = 2, 64
"""Up to so many signals on so many rows, it is cheaper to rule coherent paths out than to chase them."""
FADING_AS_NOISE = 0.03
"""Noise below this share of the power is too little to hide a second fading path."""
SLIGHT_MISFIT = 1.2
"""A misfit below this widens the error bars, and is not worth another search."""
MAX_RIVALS = 6
"""Smaller fits that are weighed again among scatterers, which bounds the work."""


class TooManyPaths(ValueError):
    """More coherent paths were asked for than the array can separate."""


class Selection:
    """Runs the searches that the settings and the frame call for.

    `start` is near the strongest path. Counting stops at about `most_static` coherent paths.
    """

    def __init__(
        self,
        scorer: Scorer,
        settings: EstimatorSettings,
        start: Array | None = None,
        most_static: int = MAX_STATIC_PATHS,
    ) -> None:
        self.scorer, self.settings, self._start = scorer, settings, start
        self._most_static, self.was_cut_short = most_static, False
        self.fading = FadingSearch(scorer, settings, start)
        self._visited: list[Fit] = []

    @cached_property
    def static(self) -> StaticSearch:
        return StaticSearch(self.scorer, self.settings, self._most_static)

    def given_count(self) -> int | None:
        """The number of paths, if it is fixed before any likelihood is computed."""
        settings, observation = self.settings, self.scorer.observation
        if settings.sources or settings.counter == "likelihood":
            return settings.sources
        shrink = settings.counter == "ls-mdl"
        if settings.channel == "static":
            return self.static.eigenvalue_count(shrink)
        return max(1, mdl(observation.eigen[0], observation.snapshots, shrink))

    def best_fit(self) -> Fit:
        count = self.given_count()
        observation = self.scorer.observation
        may_scatter = observation.has_full_rank and self.settings.channel != "static"
        if may_scatter and self._has_no_floor():
            return self._among_scatterers(count, [])
        if self.settings.channel == "static":
            fit = self._static_fit(count)
        elif (
            count == 1
            and self.fading.strongest_path.fails_test()
            and self._has_few_signals()
            and observation.rank == 1
        ):
            fit = self.static.locate(1)
        elif self.settings.channel == "fading" or count == 1:
            fit = self._fading_fit(count)
        else:
            fit = self._either_fit(count)
        return self._among_scatterers(count, [fit]) if may_scatter and self._is_unconvincing(fit) else fit

    def check_static(self, count: int | None) -> None:
        if (count or 0) > self.static.most:
            raise TooManyPaths(
                f"this array separates at most {self.static.most} coherent path(s), got {count}"
            )

    def _either_fit(self, count: int | None) -> Fit:
        observation = self.scorer.observation
        if count is None and not self.fading.lacks_a_path(self.fading.strongest_path, observation.penalty):
            lone = self.scorer.settled(self.fading.strongest_path)
            if lone.error_rad() < MIGHT_HIDE_AN_ECHO_RAD:
                return lone
        static, static_first = None, self._has_few_signals()
        if static_first:
            # One signal is explained here, with or without echoes. Of two, each needs a path of its own.
            static = self._coherent_fit(
                count,
                observation.rank if observation.rank > 1 else 0,
                self.fading.strongest_path.at.directions,
            )
            if static and self._is_complete(static):
                return static
        with self.scorer.share(FADING_SHARE):
            fit = self._fading_fit(count)
        if not static_first and self._may_be_static(fit) and not observation.is_full:
            warm = fit.at.directions[np.argsort(-fit.at.powers)][: observation.rank]
            static = self._coherent_fit(
                count, 0 if fit.paths > 1 else 1, warm if observation.rank > 2 else None
            )
        if static is None or (count and static.at.has_weak_path() and not fit.at.has_weak_path()):
            return fit  # The evidence would prefer a path that is not there to one that is weak.
        return min(fit, static, key=by_evidence)

    def _is_complete(self, fit: Fit) -> bool:
        observation = self.scorer.observation
        # With one eigenvalue left over, what the fit calls noise may be a fading path.
        is_unchecked = observation.rank == observation.size - 1 and fit.at.noise > FADING_AS_NOISE
        if is_unchecked and (fit.paths > 1 or fit.error_rad() > MIGHT_HIDE_AN_ECHO_RAD):
            return False
        return not (
            fit.fails_test() or fit.at.has_weak_path() or self.fading.lacks_a_path(fit, observation.penalty)
        )

    def _fading_fit(self, count: int | None) -> Fit:
        return self.fading.count() if count is None else self.fading.locate(count)

    def _static_fit(self, count: int | None) -> Fit:
        self.check_static(count)
        fit = self._coherent_fit(count, 0, self._start)
        assert fit is not None
        return fit

    def _coherent_fit(self, count: int | None, beyond: int, start: Array | None) -> Fit | None:
        """The static account, unless it would have no more paths than `beyond`."""
        static = self.static
        if count:
            return static.locate(count) if beyond < count <= static.most else None
        proposals = static.proposals(start)
        self.was_cut_short = static.was_cut_short
        if all(proposal.paths <= beyond for proposal in proposals):
            return None
        fit = static.judged(proposals)
        self._visited += static.visited
        return fit

    def _has_no_floor(self) -> bool:
        observation = self.scorer.observation
        if not MANY_SIGNALS < observation.size <= STATIC_FIRST_SIZE:
            return False
        # The eigenvalues are not worth finding for a frame that one path explains.
        is_busy = (self.settings.sources or 0) > 1 or self.fading.strongest_path.fails_test()
        return is_busy and has_no_floor(observation)

    def _has_few_signals(self) -> bool:
        observation = self.scorer.observation
        if observation.size > STATIC_FIRST_SIZE or observation.rank > STATIC_FIRST_RANK:
            return False
        return observation.rank < observation.size - 1 or (observation.groups > 1 and not observation.is_full)

    def _may_be_static(self, fit: Fit) -> bool:
        if fit.fails_test(SOME_MISFIT) or fit.error_rad() > MIGHT_HIDE_AN_ECHO_RAD:
            return True
        return fit.paths > 1 and (self.scorer.observation.blocks < FEW_BLOCKS or fit.looks_coherent())

    def _is_unconvincing(self, fit: Fit) -> bool:
        """Whether the fit leaves a misfit, or has so many coherent paths that it would match anything."""
        observation = self.scorer.observation
        if fit.fails_test():
            return fit.misfit > SLIGHT_MISFIT
        return isinstance(fit.model, Static) and fit.model.rank > 1 and fit.paths >= observation.size - 1

    def _among_scatterers(self, count: int | None, best: list[Fit]) -> Fit:
        """The best fit so far is a rival, and so is the best with each smaller number of paths."""
        smaller: dict[tuple[int, str], Fit] = {}
        for fit in sorted([*self.fading.visited, *self._visited], key=by_evidence):
            if best and not count and fit.paths < best[0].paths:
                smaller.setdefault((fit.paths, fit.model.channel), fit)
        rivals = [*best, *list(smaller.values())[:MAX_RIVALS]]
        search = ScatteredSearch(self.scorer.observation, self.settings)
        return search.best(self.fading.strongest_path, count, rivals)
