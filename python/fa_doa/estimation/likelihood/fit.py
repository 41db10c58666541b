"""A maximum of the likelihood, and what follows from it: its evidence, its misfit and its error bars."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack
from scipy.special import chdtri

from ...model.arrays import Array, energy, identity, total
from ...model.caching import cached_property
from ...model.linear import solve_positive
from .array_errors import ELEMENTS
from .error_size import ErrorSize
from .gain_models import Fading, GainModel
from .hypothesis import Hypothesis

PATH_COST = 1.0
"""The prior odds against each further path, as a logarithm."""
MISFIT_CHANCE = 1e-4
"""A misfit counts if sampling noise would leave it less often than this."""
ENVELOPE_CHANCES = np.array([0.25, 0.9])
"""The range of chi-square's distribution within which NARS keeps the model's own error bars."""
LEAST_VARIANCE_SCALE = 0.01
"""Exact covariances have no misfit at all, and must still have error bars."""
COHERENT_PER_PAIR, COHERENT_MARGIN = 3.0, 8.0
"""Chance correlations cost their prior 1 per pair of paths. Three times that, and a margin, is no chance."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`fisher` is the information on all parameters but the element errors, with their priors' `precisions`.

    Their order is that of `Hypothesis.score`. `prior_cost` is what the priors add to the cost.
    `error_size` is what the frame says of the element errors, whether or not they were fitted.
    """

    model: GainModel
    at: Hypothesis
    fisher: Array
    precisions: Array
    prior_cost: float = 0.0
    error_size: ErrorSize | None = None

    @property
    def paths(self) -> int:
        return self.at.paths

    @property
    def has_element_errors(self) -> bool:
        return self.at.errors.has(ELEMENTS)

    @cached_property
    def _peak_cost(self) -> float:
        charge = self.error_size.charge() if self.error_size and self.has_element_errors else 0.0
        return self.at.cost + self.prior_cost + charge

    @cached_property
    def cost(self) -> float:
        """The negative log-likelihood of these paths, with correlations and array errors integrated out."""
        if self.model == Fading() and not self.at.errors.families:
            return self._peak_cost
        own = np.concatenate([self._correlation_places, np.arange(self.errors_begin, len(self.fisher))])
        if not len(own):
            return self._peak_cost
        return self._peak_cost + _occam(self.fisher[own[:, None], own], self.precisions[own])

    @cached_property
    def _correlation_places(self) -> Array:
        gains = self.at.gains
        own, count = self.model.entries(self.paths), self.model.correlations(gains).shape[1]
        return (self.numbers + own * np.arange(1, len(gains) + 1)[:, None] + np.arange(-count, 0)).ravel()

    @cached_property
    def evidence_cost(self) -> float:
        """The negative logarithm of the marginal likelihood, by Laplace's approximation, with the paths'
        prior odds. It compares any two accounts of a frame, whatever their models and numbers of paths."""
        return self._peak_cost + _occam(self.fisher, self.precisions) + PATH_COST * self.paths

    @cached_property
    def numbers(self) -> int:
        """How many parameters the directions take."""
        return self.paths * self.at.observation.manifold.dimensions

    @property
    def errors_begin(self) -> int:
        """The place of the first of the array's errors among the parameters."""
        return len(self.fisher) - self.at.errors.place(ELEMENTS).start

    @cached_property
    def covariance(self) -> Array:
        """Of the parameters, from the noise alone."""
        _, inverse, failed = lapack.dposv(self.fisher, identity(len(self.fisher)))
        return np.linalg.pinv(self.fisher, hermitian=True) if failed else inverse

    @cached_property
    def full_covariance(self) -> Array:
        """The same with the misfit's share, and with what element errors add where that was worked out."""
        covariance, size = self.covariance * self.variance_scale(), self.error_size
        if size is not None and size.leverage is not None:
            covariance += size.added_covariance(len(covariance), not self.has_element_errors)
        return covariance

    def direction_covariances(self) -> Array:
        """With the element errors' share, indexed [path, number, number]."""
        covariances, size = (
            self.full_covariance.take(_blocks(self.paths, self.numbers, len(self.fisher))),
            self.error_size,
        )
        if size is not None and size.leverage is None:
            by_errors = self.at.observation.manifold.covariance_by_errors(self.at.directions)
            covariances[:, : by_errors.shape[1], : by_errors.shape[1]] += size.mean_variance(True) * by_errors
        return covariances

    def error_rad(self) -> float:
        """The RMS phase error of the elements that the frame shows: 0 if it is best explained without."""
        return self.error_size.rms if self.error_size and self.has_element_errors else 0.0

    @cached_property
    def _fitted_covariance(self) -> Array:
        """Of the parameters, with the errors that were fitted and no others."""
        if self.error_size is None or not self.has_element_errors:
            return self.covariance
        return self.covariance + self.error_size.added_covariance(len(self.fisher), may_be_perfect=False)

    def significances(self) -> Array:
        """Wald's estimate of the log-likelihood that each fading path adds: (power / its deviation)^2 / 2."""
        variances = self._fitted_covariance.diagonal()
        own = self.model.entries(self.paths)
        by_gain = variances[self.numbers : self.numbers + own * len(self.at.gains)].reshape(-1, own)
        return (0.5 / abs(by_gain[:, : self.paths])).sum(0)

    @cached_property
    def degrees_of_freedom(self) -> float:
        """The numbers in the covariances, less those that were fitted."""
        at = self.at
        fitted = self.numbers + len(at.gains) * self.model.parameters(self.paths) + 1.0
        if shared := at.errors.place(ELEMENTS).start:
            fitted += shared - float(self.covariance.diagonal()[-shared:].dot(self.precisions[-shared:]))
        if self.error_size and self.has_element_errors:
            fitted += self.error_size.parameters
        return max(1.0, at.observation.manifold.entries - fitted)

    @property
    def misfit(self) -> float:
        """Chi-square per degree of freedom: near 1 when only sampling noise is left."""
        return self.at.chi_square / self.degrees_of_freedom

    def fails_test(self, chance: float = MISFIT_CHANCE) -> bool:
        """Whether sampling noise would leave such a misfit less often than `chance`."""
        return self.at.chi_square > _chi_square_limit(round(self.degrees_of_freedom), chance)

    def variance_scale(self) -> float:
        """By how much the variance that the noise causes differs from what the model says."""
        observation = self.at.observation
        if self.fails_test():
            return self.misfit  # What the model leaves unexplained acts on the angles like extra noise.
        if (
            observation.frame.geometry.is_ars
            or self.paths == 1
            or observation.blocks == observation.snapshots
        ):
            return 1.0
        # How much the states of NARS differ by chance depends on the signal's envelope, which the model
        # takes as Gaussian. Chi-square measures it; of the scales that it allows, the nearest to 1 is used.
        least, most = self.at.chi_square / chdtri(self.degrees_of_freedom, ENVELOPE_CHANCES)
        return max(float(np.clip(1, least, most)), LEAST_VARIANCE_SCALE)

    def prior_holds(self) -> bool:
        """Whether the array's errors, other than the elements', lie where their priors expect them."""
        errors = self.at.errors
        known = [family for family in errors.families if family.name != ELEMENTS]
        scores = [(errors.values[errors.place(family.name)] - family.mean) / family.std for family in known]
        return all(energy(score) < chdtri(len(score), MISFIT_CHANCE) for score in scores)

    def with_error_size(self, size: ErrorSize | None) -> "Fit":
        return Fit(self.model, self.at, self.fisher, self.precisions, self.prior_cost, size)

    def as_model(self, model: GainModel) -> "Fit":
        """For one path, which every gain model describes alike."""
        return replace(self, model=model)

    def may_be_uncorrelated(self) -> bool:
        """Whether the fitted correlations are within what noise could make of none (Wald's test)."""
        correlations, own = self.model.correlations(self.at.gains).ravel(), self._correlation_places
        gain = correlations @ solve_positive(self._fitted_covariance[own[:, None], own], correlations) / 2
        charge = _occam(self.fisher[own[:, None], own], self.precisions[own])
        return bool(gain < charge + len(own) + COHERENT_MARGIN)

    def looks_coherent(self) -> bool:
        """Whether the fitted correlations between the gains are far beyond what chance gives."""
        if not (isinstance(self.model, Fading) and self.model.correlation_variance):
            return False
        correlations = self.model.correlations(self.at.gains)
        cost = energy(correlations) / self.model.correlation_variance
        return cost > COHERENT_PER_PAIR * correlations.size / 2 + COHERENT_MARGIN


@lru_cache(maxsize=1024)
def _chi_square_limit(degrees_of_freedom: int, chance: float) -> float:
    return float(chdtri(degrees_of_freedom, chance))


@lru_cache(maxsize=64)
def _blocks(paths: int, numbers: int, parameters: int) -> Array:
    """Where each path's numbers lie in a flattened square matrix, indexed [path, number, number]."""
    rows = np.arange(numbers).reshape(paths, -1)
    return rows[:, :, None] * parameters + rows[:, None, :]


def _occam(fisher: Array, precisions: Array) -> float:
    """log det(fisher / precisions) / 2: by how much the frame has narrowed the parameters' prior."""
    root, failed = lapack.dpotrf(fisher)
    logarithm = np.linalg.slogdet(fisher)[1] / 2 if failed else total(np.log(root.diagonal()))
    return float(logarithm - total(np.log(precisions)) / 2)
