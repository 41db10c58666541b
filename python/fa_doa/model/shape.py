"""Whether a set of positions is a line, is flat or fills space, and which way it faces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array

THIN = 0.01
"""An RMS extent below this many wavelengths is under 4 degrees of phase, which tells no direction."""
THIN_SHARE = 0.05
"""The extent must also be below this share of the largest, or a very small circle would pass for a line."""
ON_LATTICE = 1e-4
"""Wavelengths by which a position may miss its step: 0.04 degrees of phase, as rounded files have it."""
MAX_LATTICE_STEPS = 8192
"""Above this many steps, an FFT across the lattice is no faster than the plain sums."""
LEVEL = 0.02
"""A component of a unit vector below this, about one degree, counts as none in choosing a side."""


@dataclass(frozen=True, eq=False)
class Shape:
    """`axes[k, xyz]` are orthonormal. The first `dimensions` of them span the array.

    A line runs along axes[0] and faces axes[1]. A flat array faces axes[2]: the side of +z, or of +y if
    it stands upright, or else of -x. `extents[k]` is the RMS distance from `centre` along each axis.
    On a line whose positions are whole multiples of one `step`, `steps[element]` holds those multiples.
    """

    dimensions: int
    centre: Array
    axes: Array
    extents: Array
    step: float | None = None
    steps: Array | None = None

    @classmethod
    def of(cls, coordinates: Array) -> Shape:
        """By the principal axes of coordinates[element, xyz], in wavelengths."""
        centre = coordinates.mean(0)
        centred = coordinates - centre
        variances, vectors = np.linalg.eigh(centred.T @ centred / len(centred))
        extents, axes = np.sqrt(np.maximum(variances[::-1], 0)), vectors.T[::-1].copy()
        dimensions = int((extents > min(THIN, THIN_SHARE * extents[0])).sum())
        if dimensions > 1:
            axes[2] *= _side(axes[2], (0, 0, 1), (0, 1, 0), (-1, 0, 0))
            return cls(dimensions, centre, axes, extents)
        along = axes[0] * _side(axes[0], (1, 0, 0), (0, 1, 0), (0, 0, 1))
        front = np.cross((0, 0, 1), along) if np.hypot(*along[:2]) > LEVEL else np.cross(along, (1, 0, 0))
        front /= np.linalg.norm(front)
        axes = np.array([along, front, np.cross(along, front)])
        return cls(dimensions, centre, axes, extents, *_lattice(centred @ along))

    @property
    def is_upright(self) -> bool:
        """Whether the array is flat and faces the horizon."""
        return self.dimensions == 2 and abs(self.axes[2, 2]) < LEVEL

    def flattened(self, coordinates: Array) -> Array:
        """Coordinates from the centre, without the parts that are too thin to count."""
        span = self.axes[: self.dimensions]
        return (coordinates - self.centre) @ span.T @ span


def _side(axis: Array, *preferred: tuple[int, int, int]) -> float:
    return next(float(np.sign(part)) for part in np.array(preferred) @ axis if abs(part) > LEVEL)


def _lattice(along: Array) -> tuple[float | None, Array | None]:
    along = along - along.min()
    gaps = np.diff(np.sort(along))
    gaps = gaps[gaps > 2 * ON_LATTICE]
    for parts in (1, 2, 3) if len(gaps) else ():
        steps = np.rint(along / gaps.min() * parts)
        step = float(steps @ along / (steps @ steps))
        if steps.max() < MAX_LATTICE_STEPS and abs(along - step * steps).max() < ON_LATTICE:
            return step, steps.astype(int)
    return None, None
