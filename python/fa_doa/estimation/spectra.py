"""The spectrum that a result shows, against the azimuth, in dB below its highest point."""

import math
from functools import lru_cache

import numpy as np

from ..model.arrays import Array, adjoint, smallest
from ..model.manifold import Manifold
from ..model.response import angles_of, plane_waves, unit_vectors
from .subspace.spectrum import DEEPEST_NULL, LineSpectrum, Sampling

LEAST_POINTS, POINTS_PER_BEAM = 720, 8
CIRCLE_POINTS = 360
"""All round, each point costs a whole response for every path."""
MAX_CUTS = 4
"""The strongest paths, through whose elevations the spectrum is cut."""


def line_spectrum(manifold: Manifold, spectrum: LineSpectrum) -> tuple[Array, Array]:
    azimuths_deg, sampling = _line_axis(manifold, spectrum.size)
    return azimuths_deg, _levels_db(sampling.nulls(spectrum), len(azimuths_deg))


def music_spectrum(manifold: Manifold, subspaces: Array, directions: Array) -> tuple[Array, Array]:
    """1 / (a^H (I - U U^H) a), for subspaces[subarray, row, path]."""
    azimuths_deg, responses = _cuts(manifold, manifold.positions, directions)
    seen = abs(adjoint(subspaces) @ (responses * manifold.present[..., None])) ** 2
    return azimuths_deg, _levels_db(manifold.rows - seen.sum((0, 1)), len(azimuths_deg))


def fitted_spectrum(
    manifold: Manifold, directions: Array, powers: Array, floor: float
) -> tuple[Array, Array]:
    """Capon's 1 / (a^H R^-1 a), for the covariance R = A P A^H + floor I that the fitted paths would give
    on the whole virtual array. With the variance of the frame's errors as the floor, each peak is about as
    wide as its direction is uncertain."""
    positions = manifold.used_positions
    order = np.argsort(-powers)
    azimuths_deg, responses = _cuts(manifold, positions, directions[order])
    paths = plane_waves(positions, directions[:, :3]) * np.sqrt(powers)
    root = np.linalg.cholesky(adjoint(paths) @ paths + floor * np.eye(len(powers)))
    seen = abs(np.linalg.solve(root, adjoint(paths)) @ responses) ** 2
    return azimuths_deg, _levels_db(len(positions) - seen.sum(0), len(azimuths_deg))


def _levels_db(nulls: Array, points: int) -> Array:
    """From nulls[cut * azimuth]."""
    if len(nulls) > points:
        nulls = nulls.reshape(-1, points).min(0)
    logarithms = np.log(np.maximum(nulls, DEEPEST_NULL))
    return (smallest(logarithms) - logarithms) * (10 / math.log(10))


def _cuts(manifold: Manifold, positions: Array, directions: Array) -> tuple[Array, Array]:
    """Azimuths, and the responses along them at each path's elevation, indexed [..., cut * azimuth]."""
    space = manifold.space
    if space.shape.dimensions == 1:
        azimuths_deg, cut = _line_directions(manifold)
        return azimuths_deg, plane_waves(positions, cut)
    azimuths_deg = _circle_axis(manifold)
    elevations_deg = space.angles_deg(space.canonical(directions[:MAX_CUTS, :3]))[1]
    vectors = unit_vectors(azimuths_deg, np.unique(elevations_deg)[:, None]).reshape(-1, 3)
    return azimuths_deg, plane_waves(positions, vectors)


@lru_cache(maxsize=32)
def _circle_axis(manifold: Manifold) -> Array:
    beams = 2 * np.pi * np.sqrt(12) * manifold.space.shape.extents[0]
    azimuths_deg: Array = np.linspace(-180, 180, max(CIRCLE_POINTS, 2 * int(POINTS_PER_BEAM * beams / 2)) + 1)
    if manifold.space.shape.is_upright:  # Behind it lies only the mirror image.
        azimuths_deg = angles_of(manifold.space.shape.axes[2])[0] + azimuths_deg / 2
    azimuths_deg.flags.writeable = False
    return azimuths_deg


@lru_cache(maxsize=32)
def _line_directions(manifold: Manifold) -> tuple[Array, Array]:
    """Evenly spread in the angle from broadside, across the sector that is searched."""
    space = manifold.space
    sector = np.arcsin(min(space.measure / 2, 1))
    angles = np.linspace(-sector, sector, max(LEAST_POINTS, POINTS_PER_BEAM * round(manifold.beams)) + 1)
    directions = np.outer(-np.sin(angles), space.shape.axes[0])
    azimuths_deg = space.angles_deg(directions)[0]
    azimuths_deg.flags.writeable = False
    return azimuths_deg, directions


@lru_cache(maxsize=32)
def _line_axis(manifold: Manifold, size: int) -> tuple[Array, Sampling]:
    azimuths_deg, directions = _line_directions(manifold)
    shape = manifold.space.shape
    return azimuths_deg, Sampling(size, -2 * np.pi * (shape.step or 0) * directions @ shape.axes[0])
