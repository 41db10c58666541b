"""Brings packets from different channels to one wavelength."""

import numpy as np

from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.response import plane_waves, unit_vectors

_STEPS_PER_BEAM = 4
_MOST_DIRECTIONS = 2**15


def focused(values: Array, ratios: Array, geometry: Geometry) -> Array:
    """values[packet, element] as if received at the geometry's frequency, and not at `ratios` times it.

    Each is multiplied by exp(-2j pi (ratio - 1) p.u), where u is the direction of the strongest beam.
    That is exact for a path from u, and leaves the noise white. Another path keeps an error of the
    first order, which averages out where the ratios' mean is 1.
    """
    if np.all(ratios == 1):
        return values
    points = geometry.layout.coordinates - geometry.shape.centre
    directions = _directions(geometry)
    kinds = geometry.layout.polarisations
    beam = np.zeros(len(directions))
    for kind in np.unique(kinds):
        own = kinds == kind
        beam += (abs(values[:, own].conj() @ plane_waves(points[own], directions)) ** 2).sum(0)
    turns = plane_waves((1 - ratios)[:, None, None] * points, directions[[beam.argmax()]])
    return values * turns[..., 0]


def _directions(geometry: Geometry) -> Array:
    """A Fibonacci lattice on the sphere. The band is 3% wide, so a rough direction is enough."""
    beam_radians = 1 / (np.sqrt(12) * geometry.shape.extents[0])
    count = int(np.clip(4 * np.pi * (_STEPS_PER_BEAM / beam_radians) ** 2, 1024, _MOST_DIRECTIONS))
    steps = np.arange(count) + 0.5
    return unit_vectors(180 * (3 - np.sqrt(5)) * steps, np.degrees(np.arcsin(2 * steps / count - 1)))
