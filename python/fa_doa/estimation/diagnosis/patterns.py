"""Whether the element errors of a fit follow a pattern that has a simpler cause."""

import numpy as np

from ...model.arrays import Array, energy
from ..likelihood.array_errors import ELEMENTS
from ..likelihood.fit import Fit

GAIN_PER_PATTERN, LEAST_GAIN = 1.0, 2.0
"""Log-likelihood that patterns must promise to earn a trial fit: twice what chance gives, and a margin."""


def follows(fit: Fit, phases: Array, amplitudes: Array | None = None) -> bool:
    """Whether patterns[element, pattern] of phase and of log-amplitude explain more of the errors than
    chance would, as in an F-test. The paths take up a common gain and a slope of phase in any case."""
    at, manifold = fit.at, fit.at.observation.view.manifold
    gain_errors, phase_errors = at.errors.values[at.errors.place(ELEMENTS)].reshape(2, -1)
    before = after = added = 0.0
    free = manifold.plane_wave_basis
    for errors, basis, patterns in ((phase_errors, free, phases), (gain_errors, free[:, :1], amplitudes)):
        errors = errors - basis @ (errors @ basis)
        before, after = before + energy(errors), after + energy(errors)
        if patterns is not None:
            vectors, values, _ = np.linalg.svd(patterns - basis @ (basis.T @ patterns), full_matrices=False)
            new = values > 1e-6 * abs(patterns).max()
            after, added = after - energy(errors @ vectors[:, new]), added + new.sum()
    freedom = 2 * len(phase_errors) - free.shape[1] - 1 - added
    gain = freedom * np.log((before + 1e-12) / (max(after, 0) + 1e-12)) / 2
    return bool(added and gain > GAIN_PER_PATTERN * added + LEAST_GAIN)
