"""Whether the element errors of a fit follow a pattern that has a simpler cause."""

import math

import numpy as np

from ...model.arrays import Array, largest
from ...model.manifold import Manifold
from ..likelihood.array_errors import ELEMENTS
from ..likelihood.fit import Fit

GAIN_PER_PATTERN, LEAST_GAIN = 1.0, 2.0
"""Log-likelihood that patterns must promise to earn a trial fit: twice what chance gives, and a margin."""


class Patterns:
    """Patterns[element, pattern] of phase and of log-amplitude, less what the paths take up in any case:
    a common gain, and a slope of phase."""

    def __init__(self, manifold: Manifold, phases: Array, amplitudes: Array | None = None) -> None:
        self._free = free = manifold.plane_wave_basis
        self._phases = _beyond(free, phases)
        self._amplitudes = free[:, :0] if amplitudes is None else _beyond(free[:, :1], amplitudes)

    def explain(self, fit: Fit) -> bool:
        """Whether they explain more of the element errors than chance would, as in an F-test."""
        errors, free = fit.at.errors, self._free
        values = errors.values[errors.place(ELEMENTS)]
        gains, phases = values[: len(free)], values[len(free) :]
        before = values.dot(values) - _along(free[:, :1], gains) - _along(free, phases)
        after = before - _along(self._amplitudes, gains) - _along(self._phases, phases)
        added = self._phases.shape[1] + self._amplitudes.shape[1]
        freedom = len(values) - free.shape[1] - 1 - added
        gain = freedom * math.log((max(before, 0) + 1e-12) / (max(after, 0) + 1e-12)) / 2
        return added > 0 and gain > GAIN_PER_PATTERN * added + LEAST_GAIN


def _along(basis: Array, errors: Array) -> float:
    """The energy of the errors within the span of orthonormal columns."""
    return math.hypot(*errors.dot(basis).tolist()) ** 2


def _beyond(basis: Array, patterns: Array) -> Array:
    """Orthonormal columns for what the patterns have outside the span of `basis`."""
    outside, least = patterns - basis.dot(basis.T.dot(patterns)), 1e-6 * largest(abs(patterns))
    if outside.shape[1] == 1:
        length = math.hypot(*outside[:, 0].tolist())
        return outside / length if length > least else outside[:, :0]
    vectors, values, _ = np.linalg.svd(outside, full_matrices=False)
    return vectors[:, values > least]
