"""The spectrum that a result shows, against the azimuth, in dB below its highest point."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..model.arrays import Array, adjoint, powers_of, smallest
from ..model.linear import eigh
from ..model.manifold import Manifold
from ..model.response import angles_of, plane_waves, unit_vectors
from .subspace.spectrum import DEEPEST_NULL, LineSpectrum, Sampling

LEAST_POINTS, POINTS_PER_BEAM = 720, 8
CIRCLE_POINTS = 360
"""All round, each point costs a whole response for every path."""
MAX_CUTS = 4
"""The strongest paths, through whose elevations the spectrum is cut."""

Spectrum = tuple[Array, Callable[[], Array]]
"""The azimuths, and what makes their levels. It waits in a result until asked, so it holds no covariance."""


def line_spectrum(manifold: Manifold, spectrum: LineSpectrum) -> Spectrum:
    azimuths_deg, sampling = _line_axis(manifold, spectrum.size)
    return azimuths_deg, lambda: _levels_db(sampling.nulls(spectrum), len(azimuths_deg))


def music_spectrum(manifold: Manifold, subspaces: Array, directions: Array) -> Spectrum:
    """1 / (a^H (I - U U^H) a), for subspaces[subarray, row, path]."""
    azimuths_deg, filters = _axis(manifold), adjoint(subspaces) * manifold.present[:, None]

    def levels_db() -> Array:
        seen = powers_of(filters @ plane_waves(manifold.positions, _cuts(manifold, directions)))
        return _levels_db(manifold.rows - seen.sum((0, 1)), len(azimuths_deg))

    return azimuths_deg, levels_db


def fitted_spectrum(manifold: Manifold, directions: Array, powers: Array, floor: float) -> Spectrum:
    """Capon's 1 / (a^H R^-1 a), for the covariance R = A P A^H + floor I that the fitted paths would give
    on the whole virtual array. With the variance of the frame's errors as the floor, each peak is about as
    wide as its direction is uncertain."""
    azimuths_deg, positions = _axis(manifold), manifold.used_positions

    def levels_db() -> Array:
        responses = plane_waves(positions, _cuts(manifold, directions[(-powers).argsort()]))
        paths = plane_waves(positions, directions[:, :3]) * np.sqrt(powers)
        values, vectors = eigh(adjoint(paths).dot(paths))
        seen = powers_of(adjoint(paths.dot(vectors)).dot(responses))
        return _levels_db(len(positions) - (1 / (abs(values) + floor)).dot(seen), len(azimuths_deg))

    return azimuths_deg, levels_db


def _levels_db(nulls: Array, points: int) -> Array:
    """From nulls[cut * azimuth]."""
    if len(nulls) > points:
        nulls = nulls.reshape(-1, points).min(0)
    logarithms = np.log(np.maximum(nulls, DEEPEST_NULL))
    return (smallest(logarithms) - logarithms) * (10 / math.log(10))


def _axis(manifold: Manifold) -> Array:
    return (_line_directions if manifold.space.shape.dimensions == 1 else _circle_directions)(manifold)[0]


def _cuts(manifold: Manifold, directions: Array) -> Array:
    """The axis's directions at each path's elevation, indexed [cut * azimuth, xyz]."""
    space = manifold.space
    if space.shape.dimensions == 1:
        return _line_directions(manifold)[1]
    elevations_deg = space.angles_deg(space.canonical(directions[:MAX_CUTS, :3]))[1]
    elevations, level = map(math.radians, set(elevations_deg.tolist())), _circle_directions(manifold)[1]
    return np.concatenate(
        [level * math.cos(elevation) + (0, 0, math.sin(elevation)) for elevation in elevations]
    )


@lru_cache(maxsize=32)
def _circle_directions(manifold: Manifold) -> tuple[Array, Array]:
    beams = 2 * np.pi * np.sqrt(12) * manifold.space.shape.extents[0]
    azimuths_deg: Array = np.linspace(-180, 180, max(CIRCLE_POINTS, 2 * int(POINTS_PER_BEAM * beams / 2)) + 1)
    if manifold.space.shape.is_upright:  # Behind it lies only the mirror image.
        azimuths_deg = angles_of(manifold.space.shape.axes[2])[0] + azimuths_deg / 2
    azimuths_deg.flags.writeable = False
    return azimuths_deg, unit_vectors(azimuths_deg)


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
