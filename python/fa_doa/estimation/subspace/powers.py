"""The powers of uncorrelated paths whose directions are known."""

import numpy as np

from ...model.arrays import Array, adjoint, diagonals, identity, total
from ...model.linear import solve_positive
from ..observation import LOADING, Observation

LEAST_POWER = 0.01
"""Of a path's whole array output, relative to the noise: it keeps the power's logarithm finite."""
NOISE_ACCURACY = 0.1
"""Where paths fill the array, the noise is a small difference of large numbers. It is kept above this
share of the sampling noise."""


def power_normal_matrix(steering: Array, rows: int) -> Array:
    """|a_k^H a_l|^2 summed over the subarrays, less the part that the noise can take up."""
    gram = adjoint(steering) @ steering
    return (abs(gram) ** 2).sum(0) - rows + 1e-9 * rows * identity(gram.shape[1])


def matched_powers(steering: Array, covariances: Array, rows: int) -> Array:
    """The powers p that minimise |R - A diag(p) A^H - noise I|^2 over all subarrays, whatever the noise."""
    seen = (steering.conj() * (covariances @ steering)).real.sum((0, 1))
    return solve_positive(power_normal_matrix(steering, rows), seen - total(diagonals(covariances)))


def fit_powers(observation: Observation, directions: Array) -> tuple[Array, float]:
    """Least-squares path powers and noise power, kept above zero.

    The noise is the mean power outside the span of the responses A. With one subarray, the powers are
    the diagonal of A^+ (R - noise I) A^+^H.
    """
    count, size, groups = len(directions), observation.size, observation.groups
    steering = observation.manifold.response(directions)
    inverse = np.linalg.inv(adjoint(steering) @ steering + 1e-9 * size * np.eye(count))
    separated = inverse @ (adjoint(steering) @ (observation.covariances @ steering))
    spare = int(np.maximum(observation.manifold.present.sum(1) - count, 0).sum())
    noise = (observation.trace - diagonals(separated).sum()) / max(spare, 1)
    if groups == 1:
        powers = diagonals(separated @ inverse - noise * inverse)[0]
    else:
        powers = matched_powers(steering, observation.covariances, observation.rows)
        if not spare:
            noise = max(1 - powers.sum(), NOISE_ACCURACY / np.sqrt(observation.snapshots))
    noise = max(float(noise), LOADING)
    return np.minimum(np.maximum(powers, LEAST_POWER * noise / size), size), noise
