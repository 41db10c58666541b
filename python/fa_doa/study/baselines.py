"""The estimators that the paper compares with, for a uniform array that does not move."""

import numpy as np

from ..estimation.subspace.nystrom import signal_subspace
from ..estimation.subspace.spectrum import LineSpectrum
from ..model.arrays import Array, adjoint, energy, powers_of
from ..model.geometry import Geometry
from ..model.response import plane_waves, unit_vectors

_GRID_STEP_DEG = 1.0
_LEAST_ITERATIONS, _MAX_ITERATIONS = 50, 200


def plain_music(covariance: Array, geometry: Geometry, sources: int) -> Array:
    """MUSIC on the sample covariance. Fewer angles than `sources` if the spectrum has fewer peaks."""
    subspace = signal_subspace(covariance, min(sources, geometry.max_paths), "full")
    return geometry.angles_deg(LineSpectrum(subspace, geometry.spacing).peaks())


def uamp_sbl(covariance: Array, geometry: Geometry, sources: int) -> Array:
    """Sparse Bayesian learning by unitary approximate message passing, on a 1 degree grid.

    Each angle is the centre of power of one of the strongest peaks, so it is not tied to the grid.
    """
    grid_deg = np.arange(-90, 90, _GRID_STEP_DEG)
    grid_deg = grid_deg[abs(grid_deg) <= geometry.sector_deg]
    dictionary = plane_waves(geometry.layout.coordinates, unit_vectors(grid_deg))
    powers = np.pad(_learned_powers(covariance, dictionary), 1)
    peaks = np.flatnonzero((powers[1:-1] > powers[:-2]) & (powers[1:-1] >= powers[2:]))
    around = powers[peaks[:, None] + np.arange(3)]
    strongest = np.argsort(-around.sum(1))[:sources]
    shifts = (around[:, 2] - around[:, 0]) / around.sum(1)
    return np.sort((grid_deg[peaks] + _GRID_STEP_DEG * shifts)[strongest])


def _learned_powers(covariance: Array, dictionary: Array) -> Array:
    """The posterior power of each column of `dictionary`."""
    size, points = dictionary.shape
    # Every step is linear in the snapshots, so any with this covariance give the same answer.
    values, vectors = np.linalg.eigh(covariance / covariance.trace().real * size)
    snapshots = vectors * np.sqrt(size * np.maximum(values, 0))
    rotation, singular_values, _ = np.linalg.svd(dictionary, full_matrices=False)
    seen, mixing = adjoint(rotation) @ snapshots, adjoint(rotation) @ dictionary
    unmixing, gains = adjoint(mixing), singular_values[:, None] ** 2

    signals, residual = np.zeros((points, size), complex), np.zeros_like(seen)
    precisions, signal_variance, noise, shape = np.ones(points), 1.0, 1.0, 0.001
    for iteration in range(_MAX_ITERATIONS):
        spread = signal_variance * gains
        innovation = seen - (mixing @ signals - spread * residual)
        kept = noise / (spread + noise)
        noise = max(energy(kept * innovation) / size**2 + float((spread * kept).mean()), 1e-12)
        residual = innovation / (spread + noise)
        message_variance = points / float((gains / (spread + noise)).sum())
        shrink = 1 / (1 + message_variance * precisions)
        earlier, signals = signals, (signals + message_variance * (unmixing @ residual)) * shrink[:, None]
        signal_variance = message_variance * float(shrink.mean())
        powers = powers_of(signals).mean(1)
        precisions = (shape + 1) / (powers + signal_variance)
        shape = 0.5 * np.sqrt(max(np.log(precisions.mean()) - np.log(precisions).mean(), 0))
        # The first steps barely move, and must not be taken for convergence.
        if iteration >= _LEAST_ITERATIONS and energy(signals - earlier) < 1e-6 * energy(signals):
            break
    return powers
