"""Which of the array's errors a fit should hold. Each kind comes in only if it raises the evidence."""

from .array_errors import ELEMENTS, UNEVEN, Family, element_family, uneven_family
from .climb import MAX_STEPS, Climber
from .error_size import ErrorSize
from .fit import Fit

MAX_FITTED_ELEMENTS = 256
"""Element errors are fitted up to this many elements; the work grows with the third power."""
SNAPSHOTS_PER_SIGNAL, TRUSTED_PER_SIGNAL = 2, 8
"""With fewer snapshots than this for each signal, a fixed error cannot be told from the noise. It takes
the second number where a misfit has lowered them, since that has taken up the errors already."""
GLANCE_PER_PATH = 3
"""With more than this many elements for each path and one more, `ErrorSize.at_a_glance` is close enough."""
UNEVEN_SHARE = 0.25
"""Uneven noise is fitted before element errors if it explains this share of the misfit."""
WORTH_FITTING = 2.0
"""With lower log-odds than this, errors are too small to move the paths, and only widen the error bars."""
SPURIOUS_ODDS = 12.0
"""Fitted errors with lower log-odds than this are checked against a fit without them."""


class Scorer(Climber):
    """Climbs to fits, and adds or drops their array errors."""

    def can_fit_errors(self, rank: int) -> bool:
        is_small = len(self.observation.manifold.used) <= MAX_FITTED_ELEMENTS
        return self._shows_errors(rank) and is_small and not self.exhausted

    def _shows_errors(self, rank: int) -> bool:
        observation = self.observation
        each = TRUSTED_PER_SIGNAL if observation.is_tempered else SNAPSHOTS_PER_SIGNAL
        return observation.snapshots >= each * min(rank, observation.size)

    def suspects_errors(self, fit: Fit) -> bool:
        """Whether the frame gives any sign of array errors that `fit` lacks."""
        if fit.fails_test():
            return not (fit.has_element_errors and fit.at.errors.has(UNEVEN))
        return not fit.has_element_errors and ErrorSize.at_a_glance(fit.at).log_odds > WORTH_FITTING

    def with_uneven_noise(self, fit: Fit) -> Fit:
        """The fit with uneven noise, if that is a large part of its misfit and raises the evidence."""
        if fit.at.errors.has(UNEVEN) or not (fit.fails_test() and self.can_fit_errors(fit.at.rank)):
            return fit
        by_noise = fit.at.noise_chi_square() - self.observation.rows
        if by_noise < UNEVEN_SHARE * (fit.at.chi_square - fit.degrees_of_freedom):
            return fit
        return min(fit, self.with_family(fit, uneven_family(self.observation.manifold)), key=by_evidence)

    def with_errors(self, fit: Fit) -> Fit:
        """The best account of these paths: as they are, with element errors, with uneven noise, or both."""
        if not self.can_fit_errors(fit.at.rank):
            return fit
        manifold = self.observation.manifold
        best = last = fit
        if not fit.has_element_errors:
            uneven = self.with_uneven_noise(fit)
            # On few elements, their gain errors pass for uneven noise. So they are always tried alone too.
            last = self.with_family(fit, element_family(manifold))
            best = min(uneven, last, key=by_evidence)
            if uneven is not fit:
                if self.suspects_errors(uneven):
                    best = min(best, self.with_family(uneven, element_family(manifold)), key=by_evidence)
                return best
        if last.fails_test() and not last.at.errors.has(UNEVEN):
            best = min(best, self.with_family(last, uneven_family(manifold)), key=by_evidence)
        return best

    def with_family(self, fit: Fit, family: Family, steps: int = MAX_STEPS) -> Fit:
        return self.fit(fit.model, fit.at.with_errors(fit.at.errors.plus(family)), steps)

    def perfect(self, fit: Fit) -> Fit:
        """These paths on an array with no errors of its own."""
        return self.fit(fit.model, fit.at.with_errors(fit.at.errors.without(ELEMENTS, UNEVEN)))

    def settled(self, fit: Fit) -> Fit:
        """These paths with or without array errors, whichever is likelier, and with the errors' size."""
        if fit.error_size and fit.has_element_errors:
            if fit.error_size.log_odds > SPURIOUS_ODDS or self.exhausted:
                return self.with_errors(fit)
            fit = min(self.with_errors(fit), self.perfect(fit), key=by_evidence)
            return fit if fit.has_element_errors else fit.with_error_size(self._error_size(fit))
        if fit.error_size:
            return fit
        fit = fit.with_error_size(self._error_size(fit))
        if (fit.error_size and fit.error_size.log_odds > WORTH_FITTING) or fit.fails_test():
            return self.with_errors(fit)
        return fit

    def _error_size(self, fit: Fit) -> ErrorSize | None:
        """What a fit without element errors says of them."""
        observation, at = self.observation, fit.at
        elements = len(observation.manifold.used)
        if not self._shows_errors(1):
            return None
        if (
            (at.paths == 1 and not at.errors.families)
            or elements > GLANCE_PER_PATH * (at.paths + 1)
            or not self.can_fit_errors(fit.at.rank)
        ):
            return ErrorSize.at_a_glance(at)
        return self.with_family(fit, element_family(observation.manifold), steps=0).error_size


def by_evidence(fit: Fit) -> float:
    return fit.evidence_cost
