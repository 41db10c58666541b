"""Choosing between the fading and the static account of a frame."""

import math
from dataclasses import dataclass

from .counting import mdl
from .fading import FadingSearch
from .gain_models import Static
from .scoring import Fit, Scorer
from .settings import EstimatorSettings
from .spectrum import MusicSpectrum
from .static import StaticSearch, penalty

FEW_BLOCKS = 16
"""Below this many blocks, fading paths can look coherent by chance, so a good fit proves no fading."""


class TooManyPaths(ValueError):
    """More coherent paths were asked for than the array can separate."""


@dataclass
class Selection:
    """Runs the searches that the settings and the frame call for."""

    scorer: Scorer
    settings: EstimatorSettings

    def __post_init__(self) -> None:
        self.fading = FadingSearch(self.scorer, self.settings)
        self._static: StaticSearch | None = None
        self._static_fit: Fit | None = None

    @property
    def static(self) -> StaticSearch:
        self._static = self._static or StaticSearch(self.scorer, self.settings)
        return self._static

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
        if self.settings.channel == "static":
            fit = self.static_fit(count)
        elif self.settings.channel == "auto" and (plainly_static := self._plainly_static(count)):
            fit = plainly_static
        else:
            with self.scorer.share(0.6 if self.settings.channel == "auto" else 1.0):
                fit = self.fading.count() if count is None else self.fading.locate(count)
            if self.settings.channel == "auto" and self._may_be_static(fit, count):
                fit = min(fit, self.static_fit(count), key=self._penalised)
        return self._robustly_counted(fit) if count is None and fit.misfits() else fit

    def static_fit(self, count: int | None, polish: bool = True) -> Fit:
        if (count or 0) > self.static.most:
            raise TooManyPaths(
                f"this array separates at most {self.static.most} coherent path(s), got {count}"
            )
        if self._static_fit is None or not polish:
            self._static_fit = self.static.count() if count is None else self.static.locate(count, polish)
        return self._static_fit

    def spectrum(self, fit: Fit) -> MusicSpectrum:
        if isinstance(fit.model, Static):
            return self.static.spectrum(fit.paths)
        return self.fading.music(fit.paths).spectrum

    def _plainly_static(self, count: int | None) -> Fit | None:
        """A short cut: one or two eigenvalues that need more paths than that, and fit with them."""
        size = self.scorer.observation.size
        if count == 1 or not 3 <= size <= 64 or self.fading.strongest_path.misfit < 3:
            return None
        static = self.static
        if static.rank > min(2, size - 2) or not static.rank < (count or static.most) <= static.most:
            return None
        if static.locate(static.rank).misfit < 3:
            return None
        fit = self.static_fit(count)
        return None if fit.misfits() else fit

    def _may_be_static(self, fit: Fit, count: int | None) -> bool:
        observation = self.scorer.observation
        if count == 1:
            return False
        if fit.misfits(1e-3) or (fit.paths > 1 and (observation.blocks < FEW_BLOCKS or fit.looks_coherent())):
            return (count or 1) <= self.static.most
        return False

    def _penalised(self, fit: Fit) -> float:
        return fit.cost + penalty(fit)

    def _robustly_counted(self, fit: Fit) -> Fit:
        """When no model describes the frame, a path must stand out from the misfit, not from the noise."""
        rivals = [fit, *self.fading.visited, *(self._static.visited if self._static else [])]
        scale = min(_misfit_scale(rival) for rival in rivals)
        return min(rivals, key=lambda rival: rival.cost / scale + penalty(rival))


def _misfit_scale(fit: Fit) -> float:
    """By how much a fit's misfit widens the likelihood-ratio test, as in an F-test.

    An error in the array's response has two degrees of freedom an element, however many entries
    the covariance has. With so few, the scale is itself uncertain, which the last factor allows for.
    """
    observation = fit.at.observation
    freedom = min(fit.degrees_of_freedom, 2 * observation.groups * observation.size)
    excess = max(fit.at.chi_square - fit.degrees_of_freedom, 0) / freedom
    tail = 2 * observation.penalty / freedom
    return 1 + excess * math.expm1(tail) / tail
