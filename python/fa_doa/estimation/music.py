"""The paper's estimators: TMRLS-MUSIC for ARS and TMR-MUSIC for NARS."""

import numpy as np

from ..model.arrays import Array, adjoint, diagonals
from .covariance import lag_counts, shrinkage_weight, toeplitz
from .observation import LOADING, Observation
from .spectrum import MusicSpectrum, shift_invariance_phases
from .subspace import signal_subspace


class ToeplitzMusic:
    """MUSIC on the Toeplitz matrix of the averaged lags; in ARS, shrunk towards it from the covariance."""

    def __init__(self, observation: Observation, count: int, subspace: str = "auto") -> None:
        self._observation = observation
        geometry = observation.geometry
        lags = observation.lag_sums / lag_counts(geometry)
        matrix = toeplitz(lags)
        self.shrinkage = 1.0
        if geometry.is_ars:
            covariance = observation.covariances[0]
            self.shrinkage = shrinkage_weight(covariance, lags, observation.blocks)
            if self.shrinkage < 1:
                matrix -= covariance
                matrix *= self.shrinkage
                matrix += covariance
        self._subspace = signal_subspace(matrix, count, subspace)
        self.spectrum = MusicSpectrum(self._subspace, geometry)

    def phases(self) -> Array:
        """One phase step a path, ascending. Fewer if some lie in no real direction."""
        peaks = self.spectrum.peaks()
        if len(peaks) == self._subspace.shape[1]:
            return peaks
        roots = shift_invariance_phases(self._subspace)
        return roots if abs(roots).max() <= self._observation.geometry.max_phase else peaks


def fit_powers(observation: Observation, phases: Array) -> tuple[Array, float]:
    """Least-squares path powers and noise power for given directions, kept above zero."""
    count, size, groups = len(phases), observation.size, observation.groups
    steering = observation.steering(phases)
    gram = adjoint(steering) @ steering
    seen = adjoint(steering) @ (observation.covariances @ steering)
    ridge = 1e-9 * size * np.eye(count)
    inverse = np.linalg.inv(gram + ridge)
    separated = inverse @ seen
    if groups == 1:
        noise = (observation.trace - separated[0].trace().real) / (size - count)
        powers = diagonals(separated @ inverse - noise * inverse)[0]
    else:
        normal = (abs(gram) ** 2).sum(0) - groups * size + ridge
        powers = np.linalg.solve(normal, diagonals(seen).sum(0) - observation.trace)
        noise = 1 - powers.sum()
        if count < size:
            noise = (observation.trace - diagonals(separated).sum()) / (groups * (size - count))
        else:
            # The noise is then a small difference of large numbers, known only to sampling accuracy.
            noise = max(noise, 0.1 / np.sqrt(observation.snapshots))
    noise = max(float(noise), LOADING)
    return np.minimum(np.maximum(powers, 0.01 * noise / size), size), noise
