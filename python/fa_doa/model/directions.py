"""The directions that an array can tell apart, and how a search moves among them.

A direction is a vector w[xyz] such that a wave's phase at p is 2 pi p.w. Where the array fills space
that is the unit vector towards the source. A line or a flat array sees only the part of the unit vector
that lies along it, so that part is what is searched: the phase is linear in it, even at the horizon.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from .arrays import Array
from .response import angles_of, unit_vectors, wrapped_deg
from .shape import LEVEL, Shape

GRID_PHASE = 0.55
"""RMS phase between neighbouring grid points, in radians. Half way between, a beam is 7% lower."""
COARSEST_GRID = 0.1
"""The largest grid step, about 6 degrees, so that a small array's grid still follows its side lobes."""
OVERSHOOT_PHASE, MOST_OVERSHOOT = 0.3, 0.2
"""Noise carries a source at the horizon beyond it. The search follows that far, in RMS phase and in w."""
_TWO_DEVIATIONS = {count: 2 * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)]) for count in (1, 2)}
_GOLDEN_ANGLE_DEG = 180 * (3 - 5**0.5)


class Directions(ABC):
    """`dimensions` numbers fix a direction. `measure` is the length or area of the whole set."""

    dimensions: int
    measure: float

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self._steps = np.minimum(GRID_PHASE / (2 * np.pi * np.maximum(shape.extents, 1e-9)), COARSEST_GRID)

    @abstractmethod
    def grid_size(self) -> float:
        """About how many points `grid` has, without making them."""

    @abstractmethod
    def grid(self) -> Array:
        """Directions close enough for every beam to hold one, indexed [point, xyz]."""

    @abstractmethod
    def tangents(self, directions: Array) -> Array:
        """The change of each direction per unit of each of its numbers, indexed [path, number, xyz]."""

    @abstractmethod
    def moved(self, directions: Array, steps: Array) -> Array:
        """The directions after steps[path, number] along their tangents."""

    def from_vectors(self, vectors: Array) -> Array:
        """The directions of sources at these unit vectors."""
        return vectors

    def canonical(self, directions: Array) -> Array:
        """The directions that are reported for these: real ones, on the side that the array faces."""
        return directions

    def angles_deg(self, directions: Array) -> tuple[Array, Array]:
        """Azimuths and elevations."""
        return angles_of(directions)

    def differences(self, first: Array, second: Array) -> Array:
        """From each of the second directions to each of the first, indexed [first, second, xyz]."""
        return first[:, None, :3] - second[None, :, :3]

    def mirrored(self, directions: Array) -> Array | None:
        """The images across the array's thinnest extent, where those are directions of their own."""
        return None

    def measured_deg(self, directions: Array, covariances: Array) -> tuple[Array, Array]:
        """Angles and their error bars, both indexed [azimuth or elevation, path], from
        covariances[path, number, number].

        An error bar is half the angle's larger change at two standard deviations along each principal axis,
        summed in squares. Unlike a derivative, that stays true at the horizon and at a line's ends.
        """
        paths, count = len(directions), self.dimensions
        if count == 1:
            axes = np.sqrt(abs(covariances))
        else:
            variances, vectors = np.linalg.eigh(covariances)
            axes = vectors.swapaxes(1, 2) * np.sqrt(abs(variances))[..., None]
        steps = (_TWO_DEVIATIONS[count] @ axes).reshape(-1, count)
        ends = self.moved(self.canonical(directions).repeat(2 * count + 1, 0), steps)
        angles = np.array(self.angles_deg(ends)).reshape(2, paths, -1)
        changes = wrapped_deg(angles[..., 1:] - angles[..., :1]) ** 2
        return angles[..., 0], np.sqrt(np.maximum(changes[..., :count], changes[..., count:]).sum(2)) / 2


class Cosines(Directions):
    """The direction cosines along a line or a flat array.

    With a `period`, cosines that far apart look the same, and the one nearest to broadside is reported.
    A line takes its sources to lie at `elevation_deg`.
    """

    def __init__(self, shape: Shape, period: float | None = None, elevation_deg: float = 0.0) -> None:
        super().__init__(shape)
        self.dimensions, self.period = shape.dimensions, period
        self.measure = np.pi if shape.dimensions == 2 else period or 2.0
        self._span, self._elevation_deg = shape.axes[: shape.dimensions], elevation_deg
        self._limit = 1 + min(OVERSHOOT_PHASE / (2 * np.pi * shape.extents[0]), MOST_OVERSHOOT)

    def grid_size(self) -> float:
        return self.measure / float(self._steps[: self.dimensions].prod())

    def grid(self) -> Array:
        steps = self._steps[: self.dimensions]
        ticks = [np.linspace(-1, 1, 2 * int(np.ceil(1 / step)) + 1) for step in steps]
        cosines = np.stack(np.meshgrid(*ticks), -1).reshape(-1, self.dimensions)
        near_the_disc = (np.maximum(abs(cosines) - steps / 2, 0) ** 2).sum(1) <= 1
        return cosines[near_the_disc] @ self._span

    def tangents(self, directions: Array) -> Array:
        return self._span[None]

    def moved(self, directions: Array, steps: Array) -> Array:
        moved = directions + steps @ self._span
        return moved if self.period else _within(moved, self._limit)

    def from_vectors(self, vectors: Array) -> Array:
        return vectors @ self._span.T @ self._span

    def canonical(self, directions: Array) -> Array:
        wrapped = self._wrapped(directions)
        return wrapped if self.period else _within(wrapped, 1)

    def differences(self, first: Array, second: Array) -> Array:
        return self._wrapped(super().differences(first, second))

    def angles_deg(self, directions: Array) -> tuple[Array, Array]:
        axes = self.shape.axes
        if self.dimensions == 2:
            heights = np.sqrt(np.maximum(1 - (directions**2).sum(1, keepdims=True), 0))
            return angles_of(directions + heights * axes[2])
        cosines, elevation = directions @ axes[0], math.radians(self._elevation_deg)
        level, facing_deg = math.hypot(axes[0, 0], axes[0, 1]), 0.0
        if level > LEVEL:  # An upright line has no azimuth, and gives its angle from broadside.
            cosines = (cosines - axes[0, 2] * math.sin(elevation)) / (level * math.cos(elevation))
            facing_deg = math.degrees(math.atan2(axes[0, 1], axes[0, 0]))
        azimuths = facing_deg - np.degrees(np.arcsin(np.minimum(np.maximum(cosines, -1), 1)))
        return wrapped_deg(azimuths) if facing_deg else azimuths, np.full(len(azimuths), self._elevation_deg)

    def _wrapped(self, vectors: Array) -> Array:
        if not self.period:
            return vectors
        return vectors - np.rint(vectors @ self._span.T / self.period) * (self.period * self._span[0])


class Sphere(Directions):
    """Unit vectors, for an array that fills space. The two numbers are radians across the sky."""

    dimensions, measure = 2, 4 * np.pi

    def grid_size(self) -> float:
        return self.measure / float(self._steps[0]) ** 2

    def grid(self) -> Array:
        """A Fibonacci spiral, whose points each have the same area."""
        turns = np.arange(int(self.grid_size()) + 1)
        heights = (2 * turns + 1) / len(turns) - 1
        return unit_vectors(_GOLDEN_ANGLE_DEG * turns, np.degrees(np.arcsin(heights)))

    def tangents(self, directions: Array) -> Array:
        azimuths, elevations = angles_of(directions)
        return np.stack([unit_vectors(azimuths + 90), unit_vectors(azimuths, elevations + 90)], 1)

    def moved(self, directions: Array, steps: Array) -> Array:
        moved = directions + (steps[:, None] @ self.tangents(directions))[:, 0]
        return moved / np.linalg.norm(moved, axis=1, keepdims=True)

    def mirrored(self, directions: Array) -> Array | None:
        return _reflected(directions, self.shape.axes[2])


class Ring(Directions):
    """Unit vectors at one elevation. The number is the azimuth in radians."""

    dimensions, measure = 1, 2 * np.pi

    def __init__(self, shape: Shape, elevation_deg: float) -> None:
        super().__init__(shape)
        self._elevation_deg = elevation_deg
        level = shape.axes[:, :2] * shape.extents[:, None]
        self._thinnest = np.append(np.linalg.eigh(level.T @ level)[1][:, 0], 0)

    def grid_size(self) -> float:
        return self.measure / float(self._steps[0])

    def grid(self) -> Array:
        ring = unit_vectors(np.linspace(-180, 180, int(self.grid_size()) + 2)[1:], self._elevation_deg)
        return ring[ring @ self.shape.axes[2] >= 0] if self.shape.is_upright else ring

    def tangents(self, directions: Array) -> Array:
        return (directions[:, [1, 0, 2]] * (-1, 1, 0))[:, None]

    def moved(self, directions: Array, steps: Array) -> Array:
        azimuths = np.arctan2(-directions[:, 0], directions[:, 1]) + steps[:, 0]
        return unit_vectors(np.degrees(azimuths), self._elevation_deg)

    def canonical(self, directions: Array) -> Array:
        if not self.shape.is_upright:
            return directions
        behind = directions @ self.shape.axes[2] < 0
        return np.where(behind[:, None], _reflected(directions, self._thinnest), directions)

    def angles_deg(self, directions: Array) -> tuple[Array, Array]:
        return angles_of(directions)[0], np.full(len(directions), self._elevation_deg)

    def mirrored(self, directions: Array) -> Array | None:
        return None if self.shape.is_upright else _reflected(directions, self._thinnest)


def directions_for(shape: Shape, elevation_deg: float | None, period: float | None) -> Directions:
    """What an array of this shape can tell, with the elevation held or (None) not."""
    if shape.dimensions == 1:
        return Cosines(shape, period, elevation_deg or 0.0)
    if elevation_deg is not None:
        return Ring(shape, elevation_deg)
    return Cosines(shape) if shape.dimensions == 2 else Sphere(shape)


def _within(vectors: Array, length: float) -> Array:
    return vectors / np.maximum(np.sqrt((vectors**2).sum(-1, keepdims=True)) / length, 1)


def _reflected(vectors: Array, normal: Array) -> Array:
    return vectors - 2 * np.outer(vectors @ normal, normal)
