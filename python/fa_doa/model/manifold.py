"""The array as the estimators see it: its response, the response's derivatives, and a scan."""

from __future__ import annotations

import math
from copy import copy
from functools import cached_property

import numpy as np

from .arrays import Array, largest, powers_of
from .directions import Cosines, Directions
from .layout import BLANK, Layout
from .response import plane_waves, spherical_paths
from .scan import LatticeScan, Scan

MAX_SCAN_VALUES = 2**24
"""Responses held for the grid: 256 MB."""
OTHER_LOBE = 1.3
"""RMS phase, in radians, beyond which a direction lies outside a path's own beam."""
REACH = 0.58
"""RMS phase, in radians, that one step of a fit may turn a path: it is quadratic for a third of a beam."""
HALF_WAVE = 0.5 + 1e-9
"""The longest step at which a line has no grating lobes, with room for rounding."""
NEAREST_SOURCE = 1.25
"""In radii of the array: a source is sought only outside it."""
_PROBES, _INSIDE_THE_RIM = 48, 0.95
"""Side lobes are sought from so many directions, at this share of the way to the horizon."""
_ANYWHERE = np.zeros((1, 3))


class Manifold:
    """Subarrays of elements that share a covariance and a polarisation, padded to one size.

    elements[subarray, row] holds element numbers, or BLANK for padding, which has no response.
    Directions are arrays indexed [path, xyz]; see directions.py. With `near`, each has two more numbers:
    the wavefront's curvature, 1 / range, as its phase shows it and as its amplitude does. They are kept
    apart because real antennas' patterns spoil the second.
    """

    def __init__(self, layout: Layout, space: Directions, elements: Array, is_stepped: bool = False) -> None:
        self.layout, self.space, self.elements, self._is_stepped = layout, space, elements, is_stepped
        self.present = elements != BLANK
        self.groups, self.size = elements.shape
        self.sizes = self.present.sum(1, keepdims=True)
        """The rows that are present, indexed [subarray, 1]."""
        self.rows = int(self.sizes.sum())
        self.is_padded = self.rows < elements.size
        self.entries = int((self.sizes**2).sum())
        """How many real numbers the covariances hold."""
        numbers, firsts = np.unique(elements, return_index=True)
        self.used, self.first_rows = numbers[numbers != BLANK], firsts[numbers != BLANK]
        """The elements that take part, and the flat index of a row of each."""
        widths = np.sqrt(12) * space.shape.extents[: space.dimensions]
        self.beams = max(len(self.used), space.measure * float(widths.prod()))
        """About how many unrelated directions noise can seem to come from."""
        self.positions = space.shape.flattened(layout.coordinates)[elements] * self.present[..., None]
        self.used_positions = self.positions.reshape(-1, 3)[self.first_rows]
        labels, self.polarisations = np.unique(layout.polarisations[elements[:, 0]], return_inverse=True)
        self.polarisation_count = len(labels)
        self.near = False
        self.dimensions = space.dimensions
        self.has_fixed_tangents = isinstance(space, Cosines)
        """Direction cosines have the same tangents everywhere, so what follows from those is kept."""

    @cached_property
    def near_field(self) -> Manifold:
        near = copy(self)
        near.near, near.dimensions, near.scan = True, self.space.dimensions + 2, self.scan
        return near

    def over(self, elements: Array) -> Manifold:
        """The same array, with other subarrays."""
        return Manifold(self.layout, self.space, elements, self._is_stepped)

    @cached_property
    def scan(self) -> Scan:
        shape = self.space.shape
        if self.lattice is not None and shape.step and (self._is_stepped or shape.step <= HALF_WAVE):
            return self.lattice
        return Scan(self.positions, self.present, self.space.grid())

    @cached_property
    def lattice(self) -> LatticeScan | None:
        """The scan by FFT, on a line whose elements stand at different multiples of one step."""
        shape = self.space.shape
        if shape.steps is None or shape.step is None:
            return None
        steps = np.where(self.present, shape.steps[self.elements], -1 - np.arange(self.size))
        if (np.diff(np.sort(steps), axis=1) == 0).any():
            return None
        return LatticeScan(steps, self.present, shape.step, shape.axes[0])

    def check_size(self) -> None:
        shape = self.space.shape
        points = self.space.grid_size()
        if points * self.elements.size > MAX_SCAN_VALUES and not (
            self.lattice and shape.step and shape.step <= HALF_WAVE
        ):
            across = float(np.ptp(self.positions[self.present] @ shape.axes[0]))
            raise ValueError(
                f"the array is {across:.4g} wavelengths across, so {self.elements.size} positions would be "
                f"searched in {points:.3g} directions, and the limit is {MAX_SCAN_VALUES} for their product: "
                "check the unit of the positions and the frequency"
            )

    def response(self, directions: Array) -> Array:
        """Indexed [subarray, row, path], with its phase taken at the array's centre."""
        if self.near:
            leads, _ = spherical_paths(self.positions, directions[:, :3], directions[:, 3])
            _, distances = spherical_paths(self.positions, directions[:, :3], directions[:, 4])
            response = np.exp(2j * np.pi * leads) / distances
        else:
            response = plane_waves(self.positions, directions)
        return response * self.present[..., None] if self.is_padded else response

    def slopes(self, directions: Array) -> Array:
        """The derivatives of the response's logarithm, indexed [subarray, row, path, number].

        For a plane wave they are 2j pi p.t, with t the tangents. For a spherical one they follow from
        d^2 = 1 - 2 k p.w + k^2 |p|^2 and lead = (1 - d) / k, as in `spherical_paths`.
        """
        if not self.near:
            return self._fixed_slopes if self.has_fixed_tangents else 2j * np.pi * self._along(directions)
        along = self._along(directions)
        vectors, curvatures, tapers = directions[:, :3], directions[:, 3], directions[:, 4]
        leads, distances = spherical_paths(self.positions, vectors, curvatures)
        spreads = spherical_paths(self.positions, vectors, tapers)[1] ** 2
        squares = (self.positions**2).sum(2, keepdims=True)
        by_direction = along * (2j * np.pi / distances + tapers / spreads)[..., None]
        by_curvature = 1j * np.pi * (leads**2 - squares) / distances
        by_taper = (self.positions @ vectors.T - tapers * squares) / spreads
        return np.concatenate([by_direction, by_curvature[..., None], by_taper[..., None]], 3)

    def _along(self, directions: Array) -> Array:
        tangents = self.space.tangents(directions[:, :3])
        return (self.positions @ tangents.reshape(-1, 3).T).reshape(*self.elements.shape, *tangents.shape[:2])

    @cached_property
    def _fixed_slopes(self) -> Array:
        return 2j * np.pi * self._along(_ANYWHERE)

    def derivatives(self, directions: Array, response: Array) -> Array:
        """Of `response` by each number of each path, indexed [subarray, row, path * number]."""
        return (self.slopes(directions) * response[..., None]).reshape(*self.elements.shape, -1)

    def moved(self, directions: Array, steps: Array, reach: float = np.inf) -> Array:
        """After steps[path, number], each shortened to at most `reach` radians of RMS phase."""
        count = self.space.dimensions
        # The steps are almost always short, which the widest extent of the array shows cheaply.
        if reach < np.inf and largest(abs(steps[:, :count])) * self._steepest * count > reach:
            lengths = np.sqrt(((steps[:, None, :count] @ self.phase_axes(directions)) ** 2).sum(2))
            steps = steps / np.maximum(lengths / reach, 1)
        moved = self.space.moved(directions[:, :3], steps[:, :count])
        if not self.near:
            return moved
        limit = self.most_curvature
        return np.hstack([moved, (directions[:, 3:] + steps[:, count:]).clip(-limit / 4, limit)])

    def placed(self, directions: Array) -> Array:
        """Far directions in this manifold's form."""
        if not self.near:
            return directions[:, :3]
        return np.hstack([directions, np.zeros((len(directions), 5 - directions.shape[1]))])

    @cached_property
    def element_rows(self) -> Array:
        """1 where a row is one of an element's, indexed [subarray * row, used element]."""
        return (self.elements.reshape(-1, 1) == self.used) * 1.0

    @cached_property
    def rows_per_element(self) -> Array:
        """Indexed [used element]."""
        return np.bincount(self.elements[self.present])[self.used]

    @cached_property
    def plane_wave_basis(self) -> Array:
        """Orthonormal columns on the used elements that span a constant, then the phases of plane waves."""
        shape = self.space.shape
        along = self.used_positions @ shape.axes[: shape.dimensions].T
        return np.linalg.qr(np.column_stack([np.ones(len(along)), along]))[0]

    @cached_property
    def most_curvature(self) -> float:
        """That of the nearest source."""
        return 1 / NEAREST_SOURCE / float(np.linalg.norm(self.positions, axis=2).max())

    @cached_property
    def ranges(self) -> Array:
        """How far each number of a direction can vary, which is the width of its flat prior."""
        count = self.space.dimensions
        widths = [self.space.measure ** (1 / count)] * count
        return np.array([*widths, self.most_curvature, self.most_curvature])

    @cached_property
    def _phase_metric(self) -> Array:
        """G such that |w G| is the RMS phase of the direction w about each subarray's mean."""
        means = self.positions.sum(1, keepdims=True) / self.sizes[..., None]
        centred = (self.positions - means)[self.present]
        variances, axes = np.linalg.eigh(centred.T @ centred / self.rows)
        return 2 * np.pi * axes * np.sqrt(np.maximum(variances, 0))

    @cached_property
    def _steepest(self) -> float:
        return float(np.linalg.norm(self._phase_metric, 2))

    def phase_axes(self, directions: Array) -> Array:
        """T[path, number, 3] such that a step s changes the phases by |s T| radians RMS."""
        if self.has_fixed_tangents:
            return self._fixed_phase_axes
        return self.space.tangents(directions[:, :3]) @ self._phase_metric

    @cached_property
    def _fixed_phase_axes(self) -> Array:
        return self.space.tangents(_ANYWHERE) @ self._phase_metric

    @cached_property
    def _element_scatter(self) -> Array:
        positions = 2 * np.pi * self.used_positions
        return np.cov(positions.T, bias=True) * len(positions) + 1e-9 * np.eye(3)

    def covariance_by_errors(self, directions: Array) -> Array:
        """Of a least-squares direction, if each element's phase has an error of variance 1: the inverse of
        the sum of the slopes' products, indexed [path, number, number]."""
        return self._fixed_by_errors if self.has_fixed_tangents else self._by_errors(directions)

    @cached_property
    def _fixed_by_errors(self) -> Array:
        return self._by_errors(_ANYWHERE)

    def _by_errors(self, directions: Array) -> Array:
        tangents = self.space.tangents(directions[:, :3])
        normal = tangents @ self._element_scatter @ tangents.swapaxes(1, 2)
        return 1 / normal if normal.shape[1] == 1 else np.linalg.inv(normal)

    def separations(self, first: Array, second: Array) -> Array:
        """The RMS phase between responses, to first order, indexed [first, second]. A beam ends near 1.8."""
        return np.sqrt(((self.space.differences(first, second) @ self._phase_metric) ** 2).sum(2))

    def phase_spread(self, direction: Array) -> float:
        """The RMS phase of direction[1, xyz]: its separation from a wave that reaches every row at once."""
        return math.hypot(*self.space.wrapped(direction[0, :3]).dot(self._phase_metric).tolist())

    def other_lobes(self, heights: Array, own: Array, least: float, most: int) -> Array:
        """The grid's highest points above `least`, outside the beam at own[1, xyz] and each other's."""
        grid, heights, lobes = self.scan.grid[heights > least], heights[heights > least], [own[0, :3]]
        while len(lobes) <= most:
            outside = self.separations(lobes[-1][None], grid)[0] > OTHER_LOBE
            grid, heights = grid[outside], heights[outside]
            if not len(grid):
                break
            lobes.append(grid[heights.argmax()])
        return np.array(lobes)[1:]

    def likeness(self, directions: Array) -> Array:
        """How like each path each grid point looks, from 0 for unrelated to 1, indexed [path, point]."""
        beams = self.scan.of_columns(plane_waves(self.positions, directions[:, :3]) * self.present[..., None])
        return (powers_of(beams).sum(0) - self.rows) / (self.entries - self.rows)

    @cached_property
    def worst_lobe(self) -> float:
        """The highest `likeness` of two real directions that lie in different beams."""
        grid = self.scan.grid
        lengths = np.linalg.norm(grid, axis=1)
        # Between directions at the rim lie all the differences that there are. The rim itself is left
        # out: half a wavelength apart, the two ends of a line always look alike.
        probes = grid[lengths >= _INSIDE_THE_RIM * lengths.max()]
        probes = self.space.canonical(probes[np.linspace(0, len(probes) - 1, _PROBES).astype(int)])
        if (lengths < _INSIDE_THE_RIM).any():
            rim = _INSIDE_THE_RIM - OTHER_LOBE / 2 / self._steepest
            probes = probes * max(rim, 0)
        apart = self.separations(probes, grid) > OTHER_LOBE
        return float(np.max(self.likeness(probes), where=apart, initial=0))
