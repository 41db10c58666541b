"""The likelihood's maximum for one path, which on a perfect array needs no scoring."""

import numpy as np

from ...model.arrays import Array
from ..observation import LOADING
from ..subspace.beam import climb
from ..subspace.powers import LEAST_POWER
from .fit import Fit
from .gain_models import POWER_RANGE, Fading, flat_precision
from .scoring import Scorer


def best_lone_path(scorer: Scorer, start: Array | None = None) -> Fit:
    """The direction is the top of the beam, or the top nearest to `start`.

    For n rows, the covariances' power along the response is noise + n power, and across it the noise.
    """
    observation = scorer.observation
    manifold, groups, size = observation.manifold, observation.groups, observation.rows / observation.groups
    far, matrices = observation.view.manifold, observation.covariances
    if start is None:
        start = far.scan.top(observation.beam)
    if manifold.near:
        response = manifold.response(direction := manifold.placed(start))
        height = (
            np.vdot(response, matrices @ response).real * observation.rows / np.vdot(response, response).real
        )
    else:
        direction, height = climb(manifold, matrices, start)
    along = height / observation.rows
    noise = max((observation.trace / groups - along) / (size - 1), LOADING / 2)
    power = max(along - noise, LEAST_POWER * noise) / size
    at = scorer.start(direction, np.full((manifold.polarisation_count, 1, 1), power**0.5), noise)
    if manifold.near or manifold.is_padded or manifold.polarisation_count > 1:
        return scorer.fit(Fading(), at)

    # The parameters are the direction's numbers, and relative changes of the power and of the noise.
    along, count = noise + size * power, manifold.dimensions
    signal, rest = size * power / along, noise / along
    axes = manifold.phase_axes(direction)[0]
    information = np.zeros((count + 2, count + 2))
    information[:count, :count] = 2 * signal * power / noise * size * axes @ axes.T
    information[count:, count:] = [[signal**2, signal * rest], [signal * rest, size - 1 + rest**2]]
    precisions = flat_precision(np.array([*manifold.ranges[:count], POWER_RANGE, POWER_RANGE]))
    return Fit(Fading(), at, observation.snapshots * groups * information + np.diag(precisions), precisions)
