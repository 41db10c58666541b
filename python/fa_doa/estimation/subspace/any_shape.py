"""The subspace method that is nearest to the paper's, for each shape of array.

A line with every lag gets the paper's own. Other shapes get MUSIC in ARS (Schmidt, "Multiple emitter
location and signal parameter estimation"). In NARS, no one covariance spans them, so they get subspace
fitting to the covariances with the fixed antenna.
"""

import numpy as np

from ...model.arrays import Array, adjoint
from ..observation import Observation
from .beam import climb
from .nystrom import signal_subspace
from .paper import has_every_lag, lattice_of, paper_estimate
from .snapshots import VirtualSnapshots

SAME_PEAK = 0.05
"""RMS phase, in radians, within which two climbs have reached the same peak."""
NEIGHBOURHOOD = 0.6
"""Grid points this close to a peak, in RMS phase, would only climb to it again."""
CLIMBS_PER_PATH = 4


def subspace_directions(observation: Observation, paths: int, subspace: str = "auto") -> Array:
    """Directions[path, xyz]. Those that cannot be resolved are missing."""
    manifold = observation.view.manifold
    if has_every_lag(manifold):
        return lattice_of(manifold).directions(paper_estimate(observation, paths, subspace).spectrum.phases())
    if observation.frame.geometry.is_ars:
        return music_peaks(observation, music_subspaces(observation, paths, subspace))
    snapshots = VirtualSnapshots(observation, min(paths, observation.size - 1))
    return snapshots.locate(min(paths, snapshots.most_paths)).directions[:, :3]


def music_subspaces(observation: Observation, paths: int, subspace: str) -> Array:
    """U[subarray, row, path]."""
    paths = min(paths, observation.size - 1)
    return np.array([signal_subspace(covariance, paths, subspace) for covariance in observation.covariances])


def music_peaks(observation: Observation, subspaces: Array) -> Array:
    """The highest maxima of |U^H a|^2, which are the peaks of 1 / (a^H (I - U U^H) a)."""
    manifold, paths = observation.view.manifold, subspaces.shape[2]
    heights = (abs(manifold.scan.of_columns(subspaces)) ** 2).sum((0, 1))
    projectors, grid = subspaces @ adjoint(subspaces), manifold.scan.grid
    peaks, tops = np.empty((0, 3)), np.empty(0)
    for _ in range(CLIMBS_PER_PATH * paths):
        if heights.max() < 0:
            break
        start = grid[[heights.argmax()]]
        peak, top = climb(manifold, projectors, start)
        heights[(manifold.separations(np.vstack([start, peak]), grid) < NEIGHBOURHOOD).any(0)] = -1
        if not (manifold.separations(peak, peaks) < SAME_PEAK).any():
            peaks, tops = np.vstack([peaks, peak]), np.append(tops, top)
    return peaks[np.argsort(-tops)[:paths]]
