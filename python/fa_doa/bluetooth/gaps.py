"""Fills in the elements that a short or damaged packet lacks."""

import numpy as np

from ..model.arrays import Array

_ROUNDS = 8
_LEAST_RIDGE = 1e-4
"""Relative to the power. It keeps the regression solvable in noise-free packets."""


def filled(values: Array, seen: Array, noise: float) -> Array:
    """values[packet, element], with those that were not `seen` predicted from the packet's others.

    y_missing = R_ms (R_ss + ridge I)^-1 y_seen is the conditional mean of a Gaussian. R is the covariance
    of the other packets: with the packet's own in it, any first guess would confirm itself. The ridge
    falls from the signal's power to the noise's, so that the strongest path is filled in first.
    """
    values = np.where(seen, values, 0)
    damaged = np.flatnonzero(~seen.all(1))
    power = float((abs(values) ** 2).mean())
    if not (len(damaged) and power):
        return values
    total: Array = values.T @ values.conj()
    for ridge in len(values) * np.geomspace(power, max(noise, _LEAST_RIDGE * power), _ROUNDS):
        for packet in damaged:
            own, known = values[packet], seen[packet]
            total -= np.outer(own, own.conj())
            weights = np.linalg.solve(total[known][:, known] + ridge * np.eye(known.sum()), own[known])
            own[~known] = total[~known][:, known] @ weights
            total += np.outer(own, own.conj())
    return values
