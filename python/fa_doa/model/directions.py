"""The directions that an array can tell apart, and how a search moves among them.

A direction is a vector w[xyz] such that a wave's phase at p is 2 pi p.w. Where the array fills space
that is the unit vector towards the source. A line or a flat array sees only the part of the unit vector
that lies along it, so that part is what is searched: the phase is linear in it, even at the horizon.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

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
TIE_BREAK = 1e-6
"""A circular array is equally unsure in all directions, so rounding would choose the principal axes.
This share more variance outwards makes them those of the elevation and of the azimuth."""
_GOLDEN_ANGLE_DEG = 180 * (3 - 5**0.5)


class Measured(NamedTuple):
    """One path's angles and their standard deviations, in degrees."""

    azimuth: float
    azimuth_std: float
    elevation: float
    elevation_std: float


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

    def wrapped(self, vectors: Array) -> Array:
        """The shortest vectors that give the elements the same phases as these."""
        return vectors

    def differences(self, first: Array, second: Array) -> Array:
        """From each of the second directions to each of the first, indexed [first, second, xyz]."""
        return self.wrapped(first[:, None, :3] - second[None, :, :3])

    def mirrored(self, directions: Array) -> Array | None:
        """The images across the array's thinnest extent, where those are directions of their own."""
        return None

    def measured_deg(self, directions: Array, covariances: Array) -> list[Measured]:
        """Each path's angles and their error bars, from covariances[path, number, number].

        An error bar is half the angle's larger change at two standard deviations along each principal axis,
        summed in squares. Unlike a derivative, that stays true at the horizon and at a line's ends.
        """
        steps = [step for covariance in covariances.tolist() for step in _two_deviations(covariance)]
        each = 2 * self.dimensions + 1
        ends = self.moved(self.canonical(directions).repeat(each, 0), np.array(steps))
        azimuths, elevations = (angles.reshape(-1, each).tolist() for angles in self.angles_deg(ends))
        return [
            Measured(around[0], _error_bar(*around), above[0], _error_bar(*above))
            for around, above in zip(azimuths, elevations, strict=True)
        ]


class Cosines(Directions):
    """The direction cosines along a line or a flat array."""

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        self._span = shape.axes[: self.dimensions]
        self._limit = 1 + min(OVERSHOOT_PHASE / (2 * np.pi * float(shape.extents[0])), MOST_OVERSHOOT)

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
        return _within(directions + steps.dot(self._span), self._limit)

    def from_vectors(self, vectors: Array) -> Array:
        return vectors @ self._span.T @ self._span

    def canonical(self, directions: Array) -> Array:
        return _within(directions, 1)


class Plane(Cosines):
    """A flat array's two cosines. Sources are taken to lie on the side that it faces."""

    dimensions, measure = 2, np.pi

    def angles_deg(self, directions: Array) -> tuple[Array, Array]:
        heights = np.sqrt(np.maximum(1 - (directions * directions).sum(1, keepdims=True), 0))
        return angles_of(directions + heights * self.shape.axes[2])

    def measured_deg(self, directions: Array, covariances: Array) -> list[Measured]:
        cosines = directions.dot(self._span.T)
        outwards = cosines[:, :, None] * cosines[:, None, :] * covariances[:, :1, :1]
        return super().measured_deg(directions, covariances + TIE_BREAK * outwards)


class Line(Cosines):
    """A line's one cosine. Sources are taken to lie at `elevation_deg`.

    With a `period`, cosines that far apart look the same, and the one nearest to broadside is reported.
    """

    dimensions = 1

    def __init__(self, shape: Shape, period: float | None, elevation_deg: float) -> None:
        super().__init__(shape)
        self.period, self.measure, self._elevation_deg = period, period or 2.0, elevation_deg
        (x, y, z), elevation = shape.axes[0].tolist(), math.radians(elevation_deg)
        self._broadside, self._end_on, self._facing_deg = 0.0, 1.0, 0.0
        if math.hypot(x, y) > LEVEL:  # An upright line has no azimuth, and gives its angle from broadside.
            self._broadside, self._end_on = z * math.sin(elevation), math.hypot(x, y) * math.cos(elevation)
            self._facing_deg = math.degrees(math.atan2(y, x))
        self._in_periods, self._one_period = self._span.T / self.measure, self._span[0] * self.measure

    def moved(self, directions: Array, steps: Array) -> Array:
        return directions + steps.dot(self._span) if self.period else super().moved(directions, steps)

    def canonical(self, directions: Array) -> Array:
        return self.wrapped(directions) if self.period else super().canonical(directions)

    def wrapped(self, vectors: Array) -> Array:
        return vectors - np.rint(vectors @ self._in_periods) * self._one_period if self.period else vectors

    def angles_deg(self, directions: Array) -> tuple[Array, Array]:
        azimuths = [self._azimuth_deg(cosine) for cosine in directions.dot(self._span[0]).tolist()]
        return np.array(azimuths), np.full(len(azimuths), self._elevation_deg)

    def measured_deg(self, directions: Array, covariances: Array) -> list[Measured]:
        measured, limit = [], math.inf if self.period else self._limit
        for path, cosine in enumerate(directions.dot(self._span[0]).tolist()):
            cosine = math.remainder(cosine, self.period) if self.period else min(max(cosine, -1), 1)
            step = 2 * math.sqrt(abs(covariances.item(path)))
            azimuth = self._azimuth_deg(cosine)
            ends = self._azimuth_deg(min(cosine + step, limit)), self._azimuth_deg(max(cosine - step, -limit))
            measured.append(Measured(azimuth, _error_bar(azimuth, *ends), self._elevation_deg, 0.0))
        return measured

    def _azimuth_deg(self, cosine: float) -> float:
        sine = min(max((cosine - self._broadside) / self._end_on, -1), 1)
        azimuth = self._facing_deg - math.degrees(math.asin(sine))
        return float(wrapped_deg(azimuth)) if self._facing_deg else azimuth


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
        return Line(shape, period, elevation_deg or 0.0)
    if elevation_deg is not None:
        return Ring(shape, elevation_deg)
    return Plane(shape) if shape.dimensions == 2 else Sphere(shape)


def _two_deviations(covariance: list[list[float]]) -> list[tuple[float, ...]]:
    """No step, and then two standard deviations to either side along each principal axis."""
    if len(covariance) == 1:
        step = 2 * math.sqrt(abs(covariance[0][0]))
        return [(0,), (step,), (-step,)]
    (first, _), (shared, second) = covariance
    mean, half = (first + second) / 2, (first - second) / 2
    radius, turn = math.hypot(half, shared), math.atan2(shared, half) / 2
    long, short = 2 * math.sqrt(abs(mean + radius)), 2 * math.sqrt(abs(mean - radius))
    x, y = math.cos(turn), math.sin(turn)
    return [
        (0, 0),
        (long * x, long * y),
        (-long * x, -long * y),
        (-short * y, short * x),
        (short * y, -short * x),
    ]


def _error_bar(angle_deg: float, *ends_deg: float) -> float:
    """From the angles at the steps of `_two_deviations`."""
    changes = [abs(math.remainder(end - angle_deg, 360)) for end in ends_deg]
    return math.hypot(*map(max, changes[::2], changes[1::2])) / 2


def _within(vectors: Array, length: float) -> Array:
    if len(vectors) == 1 and math.hypot(*vectors[0].tolist()) <= length:
        return vectors
    return vectors / np.maximum(np.sqrt((vectors**2).sum(-1, keepdims=True)) / length, 1)


def _reflected(vectors: Array, normal: Array) -> Array:
    return vectors - 2 * np.outer(vectors @ normal, normal)
