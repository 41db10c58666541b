"""The likelihood's maximum for one path, which needs no scoring."""

import numpy as np

from .gain_models import Fading
from .likelihood import Hypothesis
from .observation import LOADING, Observation
from .scoring import Fit


def best_lone_path(observation: Observation) -> Fit:
    """The direction is the top of the beam. The covariances' power along it and across it give the rest."""
    geometry, size, groups = observation.geometry, observation.size, observation.groups
    phase = observation.grid[(observation.beam * observation.visible).argmax()]
    cell, lags = observation.grid[1], 1j * np.arange(geometry.elements)
    slopes = observation.lag_sums * lags
    terms = np.array([observation.lag_sums, slopes, slopes * lags])
    for _ in range(6):
        height, slope, curvature = (terms @ np.exp(lags * phase)).real.tolist()
        step = slope / max(-curvature, abs(slope) / cell, 1e-300)
        if geometry.spacing < 0.5:
            step = min(max(phase + step, -geometry.max_phase), geometry.max_phase) - phase
        phase += step
        if abs(step) < 1e-4 * cell:
            break
    along = (2 * height + slope * step - observation.trace) / (groups * size)
    noise = max((observation.trace / groups - along) / (size - 1), LOADING / 2)
    power = max(along - noise, 0.01 * noise) / size
    along = noise + size * power
    at = Hypothesis(observation, np.array([phase]), np.array([[power**0.5]]), noise)

    # The parameters are the phase step, and relative changes of the power and of the noise.
    signal, rest = size * power / along, noise / along
    information = [
        [2 * signal * power / noise * observation.spread, 0, 0],
        [0, groups * signal**2, groups * signal * rest],
        [0, groups * signal * rest, groups * (size - 1 + rest**2)],
    ]
    return Fit(Fading(), at, observation.snapshots * np.array(information), at.cost)
