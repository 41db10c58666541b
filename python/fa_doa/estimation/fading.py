"""Finding and counting paths that fade independently."""

from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from ..model.arrays import Array
from .gain_models import Fading
from .lone_path import best_lone_path
from .music import ToeplitzMusic, fit_powers
from .observation import LOADING
from .scoring import Fit, Scorer
from .settings import EstimatorSettings

MAX_COUNTED = 32
MAX_CORRELATED = 12
"""Paths up to which chance correlations are fitted; the work grows with the sixth power."""
_MAX_SPLITS = 3
_INDEPENDENT = Fading()


class FadingSearch:
    """Scoring finds the nearest maximum; this adds, splits and drops paths to reach the highest."""

    def __init__(self, scorer: Scorer, settings: EstimatorSettings) -> None:
        self._scorer, self._settings = scorer, settings
        self._observation = observation = scorer.observation
        self._most = min(observation.geometry.max_paths, MAX_COUNTED)
        self._music: dict[int, ToeplitzMusic] = {}
        self._correlated = Fading(1 / observation.blocks - 1 / observation.snapshots)
        self.visited: list[Fit] = []
        """The best fit of each size on the way, for choosing among them if none describes the frame."""

    def music(self, count: int) -> ToeplitzMusic:
        if count not in self._music:
            self._music[count] = ToeplitzMusic(self._observation, count, self._settings.subspace)
        return self._music[count]

    def locate(self, count: int) -> Fit:
        """The best fit of `count` paths, started from MUSIC."""
        if count == 1:
            return self.strongest_path
        fit = self._repaired(self._from_music(count), self._observation.penalty * self._overcount())
        if self._may_correlate(fit):
            correlated = self._repaired(self._refit(fit, self._correlated), self._observation.penalty)
            fit = self._simpler_of(correlated)
        return fit

    def count(self) -> Fit:
        """The fit with as many paths as each add more than the penalty to the log-likelihood."""
        penalty = self._observation.penalty
        fit = self._counted(self.strongest_path, penalty * self._overcount())
        if self._correlated.correlation_variance and fit.paths <= MAX_CORRELATED:
            if fit.paths > 1:
                fit = self._refit(fit, self._correlated)
            if self._settings.channel == "auto" and fit.looks_coherent():
                return fit
            fit = self._simpler_of(
                self._counted(Fit(self._correlated, fit.at, fit.fisher, fit.cost), penalty)
            )
        return fit

    def _overcount(self) -> float:
        """The most by which treating every sample as a new gain draw can inflate a likelihood ratio."""
        return self._observation.snapshots / self._observation.blocks

    def _may_correlate(self, fit: Fit) -> bool:
        return self._correlated.correlation_variance > 0 and 1 < fit.paths <= MAX_CORRELATED

    def _simpler_of(self, correlated: Fit) -> Fit:
        """Paths of different users show no chance correlations; then the plain model is the sharper."""
        if correlated.paths == 1:
            return correlated
        return min(self._refit(correlated, _INDEPENDENT), correlated, key=lambda fit: fit.cost)

    def _refit(self, fit: Fit, model: Fading) -> Fit:
        return self._scorer.fit(model, fit.at.phases, np.diag(np.sqrt(fit.at.powers)), fit.at.noise)

    @cached_property
    def strongest_path(self) -> Fit:
        return best_lone_path(self._observation)

    def _from_phases(self, phases: Array) -> Fit:
        powers, noise = fit_powers(self._observation, phases)
        return self._scorer.fit(_INDEPENDENT, phases, np.diag(np.sqrt(powers)), noise)

    def _from_music(self, count: int) -> Fit:
        phases = self.music(count).phases()
        fit = self._from_phases(phases) if len(phases) else self.strongest_path
        while fit.paths < count:
            fit = self._grown(fit)
        return fit

    def _counted(self, fit: Fit, penalty: float) -> Fit:
        fit = self._pruned(self._extended(fit, penalty), penalty)
        if fit.paths > 1 and not self._scorer.exhausted and self._lacks_a_path(fit, penalty):
            fit = self._pruned(self._extended(self._repaired(fit, penalty), penalty), penalty)
        if fit.model == _INDEPENDENT and fit.paths >= self._observation.size:
            # With more paths than antennas, greedy growth can settle on aliases that MUSIC avoids.
            for count in range(fit.paths + 1, fit.paths - 2, -1):
                if count <= self._most and not self._scorer.exhausted:
                    rival = self._from_music(count)
                    if rival.cost + penalty * count < fit.cost + penalty * fit.paths - 1:
                        fit = self._pruned(self._extended(rival, penalty), penalty)
        return fit

    def _extended(self, fit: Fit, penalty: float) -> Fit:
        most = self._most if fit.model == _INDEPENDENT else min(self._most, MAX_CORRELATED)
        self.visited.append(fit)
        while fit.paths < most and not self._scorer.exhausted and self._lacks_a_path(fit, penalty):
            grown = self._grown(fit)
            if grown.cost > fit.cost - penalty:
                break
            if self._too_faint(grown):
                grown = self._shrunk(grown)
                if grown.cost > fit.cost - penalty:
                    break
            fit = grown
            self.visited.append(fit)
        return fit

    def _pruned(self, fit: Fit, penalty: float) -> Fit:
        while fit.paths > 1 and (self._too_faint(fit) or self._significance(fit).min() < 2 * penalty):
            shrunk = self._shrunk(fit)
            if shrunk.cost > fit.cost + penalty and not self._too_faint(fit):
                break
            fit = shrunk
        return fit

    def _repaired(self, fit: Fit, penalty: float) -> Fit:
        """Recover missed and merged paths by trading the least useful path for the best new one."""
        for _ in range(fit.paths + 1):
            doubtful = self._significance(fit).min() < penalty or self._lacks_a_path(fit, penalty)
            if self._scorer.exhausted or not doubtful:
                break
            rival = self._grown(self._shrunk(fit)) if fit.paths > 1 else self.strongest_path
            if rival.cost > fit.cost - 0.1 and fit.paths < self._observation.geometry.max_paths:
                rival = self._shrunk(self._grown(fit))
            if rival.cost > fit.cost - 0.1:
                break
            fit = rival
        return fit

    def _too_faint(self, fit: Fit) -> bool:
        powers = fit.at.powers
        return bool(powers.min() < powers.max() * 10 ** (-self._settings.dynamic_range_db / 10))

    def _significance(self, fit: Fit) -> Array:
        """Wald's estimate of the log-likelihood that each path adds."""
        return 0.5 / fit.variances[fit.paths : 2 * fit.paths]

    def _lacks_a_path(self, fit: Fit, penalty: float) -> bool:
        """A cheap and generous test, which saves trial fits on frames that are already explained."""
        gains = fit.at.scan[0]
        if gains.max() > 0.6 * penalty:
            return True
        # The scan holds the other paths still, so it underrates a path that hides beside or among them.
        if gains.max() > 0.35 * penalty and self._gains_beside(fit).max() > 0.35 * penalty:
            return True
        if fit.paths >= self._observation.size - 1:
            return fit.at.chi_square > 2 * penalty
        return fit.at.chi_square > 2 * penalty and fit.misfits(0.005)

    def _gains_beside(self, fit: Fit) -> Array:
        """For each path, the scan's best gain within half a beam of it."""
        bins = len(self._observation.grid)
        reach = bins // (2 * self._observation.geometry.elements)
        centres = np.rint(fit.at.phases * bins / (2 * np.pi)).astype(int)
        return fit.at.scan[0][(centres[:, None] + np.arange(-reach, reach + 1)) % bins].max(1)

    def _grown(self, fit: Fit) -> Fit:
        """The best fit with one more path: a new one, or an old one split in two."""
        at, observation = fit.at, self._observation
        gains, powers = at.scan
        best = int(gains.argmax())
        amplitude = np.sqrt(max(powers[best], LOADING * at.noise))
        phases = np.append(at.phases, _interpolated(observation.grid, gains, best))
        grown = self._scorer.fit(fit.model, phases, block_diag(at.gains, amplitude), at.noise)
        beside = self._gains_beside(fit)
        for path in np.argsort(-beside)[:_MAX_SPLITS]:
            if self._scorer.exhausted or fit.cost - grown.cost > 10 * beside[path] + observation.penalty:
                break
            half = 1 / observation.geometry.elements
            phases = np.append(at.phases, at.phases[path] + half)
            phases[path] -= half
            halves = block_diag(at.gains, np.sqrt(at.powers[path] / 2))
            halves[path] /= np.sqrt(2)
            split = self._scorer.fit(fit.model, observation.geometry.into_sector(phases), halves, at.noise)
            grown = min(grown, split, key=lambda rival: rival.cost)
        return grown

    def _shrunk(self, fit: Fit) -> Fit:
        """The fit without its least useful path."""
        at = fit.at
        weakest = at.powers.argmin() if self._too_faint(fit) else self._significance(fit).argmin()
        kept = np.arange(fit.paths) != weakest
        return self._scorer.fit(fit.model, at.phases[kept], at.gains[kept][:, kept], at.noise)


def _interpolated(grid: Array, values: Array, peak: int) -> Array:
    """The top of the parabola through a grid maximum and its neighbours, as an array of one phase step."""
    before, at, after = values[peak - 1], values[peak], values[(peak + 1) % len(values)]
    curvature = 2 * at - before - after
    shift = (after - before) / (2 * curvature) if at >= max(before, after) and curvature > 0 else 0.0
    return np.array([grid[peak] + shift * grid[1]])
