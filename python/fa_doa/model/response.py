"""Directions, and the response of an antenna to a wave from one. No other file knows the signs.

The azimuth is measured from +y, counter-clockwise seen from +z. The elevation is measured from the
x-y plane. Coordinates and ranges are in wavelengths.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array


def unit_vectors(azimuths_deg: ArrayLike, elevations_deg: ArrayLike = 0.0) -> Array:
    """u = (-sin az cos el, cos az cos el, sin el), towards each source, indexed [..., xyz]."""
    azimuths, elevations = np.radians(azimuths_deg), np.radians(elevations_deg)
    level = np.cos(elevations)
    x = -np.sin(azimuths) * level
    vectors = np.empty((*x.shape, 3))
    vectors[..., 0], vectors[..., 1], vectors[..., 2] = x, np.cos(azimuths) * level, np.sin(elevations)
    return vectors


def angles_of(vectors: Array) -> tuple[Array, Array]:
    """The inverse of `unit_vectors`: azimuths in (-180, 180] and elevations, in degrees."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return wrapped_deg(np.degrees(np.arctan2(-x, y))), np.degrees(np.arctan2(z, np.hypot(x, y)))


def wrapped_deg(angles_deg: ArrayLike) -> Array:
    """The same angles in (-180, 180]."""
    return 180 - (180 - np.asarray(angles_deg)) % 360


def plane_waves(coordinates: Array, directions: Array) -> Array:
    """exp(+2j pi p.u), from coordinates[..., xyz] and directions[path, xyz] to [..., path]."""
    return np.exp(coordinates @ directions.T * (2j * np.pi))


def spherical_paths(coordinates: Array, directions: Array, curvatures: Array) -> tuple[Array, Array]:
    """How a source at the range 1/k from the origin sees each position, indexed [..., path].

    Returns the lead over the origin in wavelengths, (2 p.u - k |p|^2) / (1 + d), and the distance
    relative to the range, d = sqrt(1 - 2 k p.u + k^2 |p|^2). The response is exp(2j pi lead) / d.
    This form of the law of cosines holds for k = 0 too, where it gives the plane wave.
    """
    bent = 2 * (coordinates @ directions.T) - curvatures * (coordinates**2).sum(-1, keepdims=True)
    distances = np.sqrt(np.maximum(1 - curvatures * bent, 1e-6))
    return bent / (1 + distances), distances
