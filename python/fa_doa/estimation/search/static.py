"""Finding and counting coherent paths, as a room that does not fade gives."""

import math

import numpy as np

from ...model.arrays import Array, adjoint, energy, largest, smallest
from ...model.caching import cached_property
from ...model.linear import eigh
from ..likelihood.array_errors import NEPERS_PER_RADIAN, NO_ERRORS, ArrayErrors, element_family
from ..likelihood.climb import MAX_STEPS
from ..likelihood.error_size import LOG_PRIOR, SIZES
from ..likelihood.fit import PATH_COST, Fit
from ..likelihood.gain_models import STATIC_GAIN_VARIANCE, Fading, Static
from ..likelihood.scoring import Scorer, by_evidence
from ..settings import EstimatorSettings
from ..subspace.counting import mdl
from ..subspace.snapshots import SnapshotFit, VirtualSnapshots
from ..subspace.spectrum import LineSpectrum

MAX_STATIC_PATHS = 12
"""With more, the fits take longer than a frame's work allows."""
LOOK_AHEAD = 2
"""Paths that are tried beyond the best count so far: one of several equal paths explains little alone."""
CLOSE_CALL = 3.0
"""Counts whose rough evidence is within this of the best are all judged by the likelihood."""
LARGEST_POWER = 30.0
"""Relative to the frame's. Two paths that strong cancel each other, and only bend one wavefront."""
GRID_LOSS = 0.1
"""The share of a path's energy that the search grid can miss."""
SURELY_IMPERFECT = 10.0
"""With these log-odds for element errors, the fit of a perfect array is not worth making."""
FEW_ELEMENTS_PER_PATH, ORDINARY_ERROR_RAD, DECISIVE = 3, math.radians(11), 2.0
"""With fewer elements than this for each path, a faint path fits most of an array's errors by chance, in
about 2% of arrays. So it must beat errors of this size by this much evidence."""
_VARIANCES, _LOG_PRIOR = np.append(0, SIZES**2), np.append(0, LOG_PRIOR)


class StaticSearch:
    """Counts on virtual snapshots, where a fit is cheap, then maximises the likelihood of the best."""

    def __init__(self, scorer: Scorer, settings: EstimatorSettings, most: int = MAX_STATIC_PATHS) -> None:
        self._scorer, self._settings = scorer, settings
        self._observation = observation = scorer.observation
        self.rank = min(observation.rank, settings.sources or MAX_STATIC_PATHS, MAX_STATIC_PATHS)
        self.snapshots = VirtualSnapshots(observation, self.rank)
        self.most = min(MAX_STATIC_PATHS, self.snapshots.most_paths)
        self._most_counted = min(self.most, max(most, self.rank + LOOK_AHEAD))
        self.was_cut_short = False
        """Whether `most` stopped a count that would have gone on."""
        self.visited: list[Fit] = []

    def locate(self, count: int) -> Fit:
        """The best fit of `count` paths."""
        snapshots = self.snapshots
        smoothed = snapshots.smoothed(count)
        proposal = None if smoothed is None else snapshots.fit(smoothed)
        if proposal is None or not snapshots.is_explained(proposal):
            grown = snapshots.locate(count)
            proposal = grown if proposal is None or grown.left < proposal.left else proposal
        return self._scorer.settled(self._fit(proposal))

    def unrefined(self, count: int) -> Fit:
        """By smoothed MUSIC on a uniform line, and by subspace fitting on any other shape."""
        snapshots, spectrum = self.snapshots, self.spectrum(count)
        lattice = snapshots.manifold.lattice
        if spectrum is None or lattice is None:
            return self._fit(snapshots.locate(count), steps=0)
        peaks = spectrum.peaks()
        directions = lattice.directions(peaks) if len(peaks) == count else snapshots.smoothed(count)
        assert directions is not None
        return self._fit(snapshots.at(directions), steps=0)

    def proposals(self, start: Array | None = None) -> list[SnapshotFit]:
        """The fits whose numbers of paths are worth judging, the likeliest first."""
        snapshots = self.snapshots
        costs = self._costs_from(snapshots.strongest() if start is None else start[: self.most])
        if self.rank == 1 and not snapshots.is_plausible(min(costs, key=costs.__getitem__)):
            for other in snapshots.other_starts():
                costs = min(costs, self._costs_from(other[None]), key=lambda rival: min(rival.values()))
        limit = min(costs.values()) + CLOSE_CALL
        return sorted((fit for fit in costs if costs[fit] < limit), key=costs.__getitem__)

    def _costs_from(self, start: Array) -> dict[SnapshotFit, float]:
        snapshots = self.snapshots
        best = fit = snapshots.fit(start)
        costs = {fit: self.rough_cost(fit.left, fit.powers)}
        while fit.paths < min(self.most, max(best.paths, self.rank) + LOOK_AHEAD):
            if fit.paths >= self.rank and not self._is_worth_growing(fit, costs[best]):
                break
            if fit.paths >= self._most_counted:
                self.was_cut_short = True
                break
            fit = snapshots.grown(fit)
            powers = fit.powers
            floor = largest(powers) * 10 ** (-self._settings.dynamic_range_db / 10)
            if smallest(powers) >= floor and largest(powers) < LARGEST_POWER:
                costs[fit] = self.rough_cost(fit.left, powers)
                best = min(best, fit, key=costs.__getitem__)
        return costs

    def judged(self, proposals: list[SnapshotFit]) -> Fit:
        fits = [self._scorer.settled(self._fit(proposal)) for proposal in proposals]
        self.visited += fits
        if len(fits) == 1:
            return fits[0]
        best = min(fits, key=by_evidence)
        return min((fit for fit in fits if _stands_in_for(fit, best)), key=by_evidence, default=best)

    def rough_cost(self, left: float, powers: Array) -> float:
        return -float(np.logaddexp.reduce(-self._rough_costs(left, powers)))

    def _rough_costs(self, left: float, powers: Array) -> Array:
        """The negative log-evidence of paths with these powers, if they leave so much of the snapshots.

        Each of the m real numbers left has the variance v: the noise's, plus that of an array error of
        unknown size. The cost is left / 2 v + m log(v) / 2, and Laplace's charge for each path's direction
        and gains. It is given for a perfect array, and then for each size of error, with their priors.
        """
        snapshots = self.snapshots
        manifold, (precisions, fixed_costs) = snapshots.manifold, self._error_sizes
        gains, sharpness = manifold.groups * snapshots.columns.shape[2], (powers * manifold.rows).tolist()
        narrowing = np.array([*(STATIC_GAIN_VARIANCE / gains**2 * each for each in sharpness), *sharpness])
        repeats = np.array([gains] * len(powers) + [manifold.dimensions / 2] * len(powers))
        charges = np.log1p(precisions[:, None] * narrowing).dot(repeats)
        by_paths = len(powers) * (math.log(manifold.beams) + PATH_COST)
        return precisions * (left / 2) + fixed_costs + charges + by_paths

    @cached_property
    def _error_sizes(self) -> tuple[Array, Array]:
        """For each size of error, 1 / v, and m log(v) / 2 with the size's prior."""
        snapshots = self.snapshots
        by_error = (1 + NEPERS_PER_RADIAN**2) * snapshots.energy / snapshots.numbers
        variances = snapshots.variance / 2 + by_error * _VARIANCES
        return 1 / variances, np.log(variances) * (snapshots.numbers / 2) - _LOG_PRIOR

    def eigenvalue_count(self, shrink: bool) -> int | None:
        """None off a uniform line, where no smoothing gives coherent paths an eigenvalue each."""
        smoothing = self.snapshots.smoothing
        if smoothing is None:
            return None
        values = smoothing.eigen(self.most)[0]
        floor = self.snapshots.noise / self._observation.snapshots
        return max(1, min(self.most, mdl(values[None] + floor, self.snapshots.manifold.size, shrink)))

    def spectrum(self, count: int) -> LineSpectrum | None:
        """That of smoothed MUSIC, on a uniform line."""
        smoothing, lattice = self.snapshots.smoothing, self.snapshots.manifold.lattice
        return LineSpectrum(smoothing.subspace(count), lattice.step) if smoothing and lattice else None

    def _is_worth_growing(self, fit: SnapshotFit, best_cost: float) -> bool:
        """A cheap and generous forecast, which saves trial fits where only noise or array errors are left."""
        snapshots = self.snapshots
        if not snapshots.is_plausible(fit):
            return True
        gained = snapshots.forecast(fit)[1]
        left = max(fit.left - gained * (1 + GRID_LOSS), 0)
        if left < GRID_LOSS * fit.left and not snapshots.is_explained(fit):
            return True
        powers = np.array([*fit.powers.tolist(), gained / snapshots.manifold.rows])
        return self.rough_cost(left, powers) < best_cost + CLOSE_CALL

    def _fit(self, proposal: SnapshotFit, steps: int = MAX_STEPS) -> Fit:
        observation, rank = self._observation, min(self.rank, proposal.paths)
        gains = self._gains(proposal, rank)
        model = Fading() if proposal.paths == 1 else Static(rank)
        if steps and (errors := self._element_errors(proposal)):
            return self._scorer.fit(
                model, self._scorer.start(proposal.directions, gains, self.snapshots.noise, errors)
            )
        by_subarray = gains[observation.manifold.polarisations]
        left = observation.trace - energy(observation.manifold.response(proposal.directions) @ by_subarray)
        noise = max(self.snapshots.noise, left / observation.rows)
        return self._scorer.fit(model, self._scorer.start(proposal.directions, gains, noise), steps)

    def _element_errors(self, proposal: SnapshotFit) -> ArrayErrors | None:
        """The errors that the residual shows, if it surely shows any: a start that saves most of the climb.

        For each element they are log(X.m* / |m|^2), with m the fitted paths, shrunk where m is weak.
        """
        snapshots, manifold = self.snapshots, self._observation.view.manifold
        costs = self._rough_costs(proposal.left, proposal.powers)
        if costs[0] < smallest(costs[1:]) + SURELY_IMPERFECT or not self._scorer.can_fit_errors(self.rank):
            return None
        fitted, present = snapshots.columns - proposal.residual, snapshots.manifold.present
        strengths = (abs(fitted) ** 2).sum(2) + snapshots.variance / _VARIANCES[costs.argmin()]
        logs = np.zeros(manifold.layout.antennas.shape, complex)
        logs[snapshots.manifold.elements[present]] = np.log(
            1 + (proposal.residual * fitted.conj()).sum(2) / strengths + 1e-9
        )[present]
        logs = logs[manifold.used]
        values = np.concatenate([logs.real / NEPERS_PER_RADIAN, logs.imag])
        return NO_ERRORS.plus(element_family(manifold), values)

    def _gains(self, proposal: SnapshotFit, rank: int) -> Array:
        """F[polarisation, path, rank], from the least-squares covariance of the gains."""
        manifold, count = self._observation.manifold, proposal.paths
        if proposal.gains.shape == (manifold.polarisation_count, count, self.rank):
            covariance = proposal.gains @ adjoint(proposal.gains)
        else:  # One snapshot holds only the mix of the signals that the fixed antenna hears.
            steering = manifold.response(proposal.directions)
            gram, seen = adjoint(steering) @ steering, adjoint(steering) @ self.snapshots.factors
            normal = np.einsum("gik,glj->ijkl", gram, gram).reshape(count**2, -1)
            solution = np.linalg.lstsq(normal, (seen @ adjoint(seen)).sum(0).ravel(), rcond=1e-6)[0]
            covariance = np.tile(solution.reshape(count, count), (manifold.polarisation_count, 1, 1))
        values, vectors = eigh(covariance)
        return vectors[..., -rank:] * np.sqrt(
            np.maximum(values[:, None, -rank:], 1e-3 * self.snapshots.noise)
        )


def _stands_in_for(simpler: Fit, best: Fit) -> bool:
    """Whether fewer paths on an ordinary array are nearly as likely. A missed echo then only widens the
    error bars, while a false one would be a wrong angle."""
    elements = len(best.at.observation.manifold.used)
    return (
        simpler.paths < best.paths
        and elements < FEW_ELEMENTS_PER_PATH * best.paths
        and 0 < simpler.error_rad() < ORDINARY_ERROR_RAD
        and simpler.evidence_cost < best.evidence_cost + DECISIVE
    )
