"""How large the elements' errors are, learnt from the frame by their marginal likelihood.

The errors x are Gaussian with an unknown deviation s. Near a fit, with every other parameter set to
its best, the log-likelihood is b.x - x^T H x / 2. With l the eigenvalues of H and c the parts of b along
its eigenvectors, integrating x out leaves

    log p(frame | s) - log p(frame | 0) = sum(c^2 / (l + 1 / s^2) - log(1 + s^2 l)) / 2

(MacKay, "Bayesian interpolation"). Half the prior says that the array is perfect. The other half is
spread over `SIZES`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ...model.arrays import Array, total
from ...model.caching import cached_property
from ...model.linear import eigh
from .array_errors import NEPERS_PER_RADIAN
from .hypothesis import Hypothesis

SIZES = np.radians(np.geomspace(0.25, 100, 27))
"""The deviations that are tried: from better than any calibration, to phases that mean nothing."""
USUAL_DEG = (1.0, 15.0)
"""Arrays in use lie in this range, and the prior is flat over its logarithm."""
WORST_ARRAY_RAD = float(np.radians(18))
"""No working array has element errors this large, so they stand for something else."""
BETTER_WEIGHT, WORSE_POWER = 0.2, 4
"""Below that range the prior has this weight. Above, it falls with this power of the size."""
_VARIANCES = SIZES[:, None] ** 2
_PRECISIONS = 1 / _VARIANCES
_WEIGHTS = np.minimum(USUAL_DEG[1] / np.degrees(SIZES), 1) ** WORSE_POWER
_WEIGHTS[np.degrees(SIZES) < USUAL_DEG[0]] = BETTER_WEIGHT
LOG_PRIOR = np.log(_WEIGHTS / _WEIGHTS.sum())


@dataclass(frozen=True, eq=False)
class ErrorSize:
    """The posterior over `SIZES`, from `strengths` (l) and `squares` (c^2), each `repeats` times.

    `leverage[parameter, eigenvector]` says how far each error pattern moves the other parameters.
    """

    strengths: Array
    squares: Array
    leverage: Array | None = None
    repeats: float = 1.0

    @classmethod
    def of(cls, fisher: Array, gradient: Array, values: Array) -> ErrorSize:
        """From the information and gradient of all parameters, of which the errors `values` come last.

        H is the Schur complement of the other parameters, whose priors must be included.
        """
        split = len(gradient) - len(values)
        coupling = fisher[:split, split:]
        _, shifts, failed = lapack.dposv(fisher[:split, :split], coupling)
        if failed:
            shifts = np.linalg.lstsq(fisher[:split, :split], coupling, rcond=None)[0]
        curvature = fisher[split:, split:] - coupling.T @ shifts
        strengths, patterns = eigh(curvature)
        strengths = np.maximum(strengths, 0)
        slopes = (gradient[split:] - gradient[:split] @ shifts) @ patterns + strengths * (values @ patterns)
        return cls(strengths, slopes**2, shifts @ patterns)

    @classmethod
    def at_a_glance(cls, at: Hypothesis) -> ErrorSize:
        """An estimate in time proportional to the rows, which takes all strengths as equal.

        That is exact for one path in ARS, and close wherever elements far outnumber paths.
        """
        manifold, (phase, amplitude, score) = at.observation.manifold, at.element_scores()
        freedom = max(2 * len(manifold.used) - 2 - manifold.dimensions * (at.paths == 1), 1)
        strength = (phase + NEPERS_PER_RADIAN**2 * amplitude) / 2
        return cls(np.array([strength]), np.array([strength * score / freedom]), repeats=freedom)

    @cached_property
    def _log_posterior(self) -> Array:
        spreads = _PRECISIONS + self.strengths
        evidence = (self.squares / spreads - np.log(spreads * _VARIANCES)).sum(1)
        return evidence * (self.repeats / 2) + LOG_PRIOR

    @cached_property
    def _best(self) -> int:
        return int(self._log_posterior.argmax())

    @property
    def likeliest(self) -> float:
        """In radians."""
        return SIZES.item(self._best)

    @cached_property
    def log_odds(self) -> float:
        """Of errors of any size, against a perfect array."""
        return float(np.logaddexp.reduce(self._log_posterior))

    def charge(self) -> float:
        """What Laplace's approximation at the likeliest size adds to the cost, for all sizes together."""
        width = self.log_odds - self._log_posterior[self._best] + LOG_PRIOR[self._best]
        return float(np.log1p(self.likeliest**2 * self.strengths).sum() / 2 - width)

    @cached_property
    def parameters(self) -> float:
        """How many of the errors the frame has really fitted."""
        growth = self.likeliest**2 * self.strengths
        return total(growth / (1 + growth))

    def _posterior(self, may_be_perfect: bool) -> Array:
        odds = self.log_odds
        whole = max(odds, 0) + math.log1p(math.exp(-abs(odds))) if may_be_perfect else odds
        return np.exp(self._log_posterior - whole)

    def mean_variance(self, may_be_perfect: bool) -> float:
        return self._posterior(may_be_perfect).dot(_VARIANCES).item()

    @cached_property
    def rms(self) -> float:
        """In radians, given that there are errors."""
        return math.sqrt(self.mean_variance(may_be_perfect=False))

    def added_covariance(self, count: int, may_be_perfect: bool) -> Array:
        """What the errors add to the covariance of the first `count` parameters, averaged over the sizes."""
        assert self.leverage is not None
        left = self._posterior(may_be_perfect).dot(1 / (_PRECISIONS + self.strengths))
        return self.leverage[:count] * left @ self.leverage[:count].T
