"""Where the antennas stand in each state."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Array
from .directions import directions_for
from .layout import BLANK, Labels, Layout, Points, as_labels, as_points, check_places
from .manifold import HALF_WAVE
from .response import plane_waves, unit_vectors
from .shape import Shape
from .view import View

SPEED_OF_LIGHT_M_S = 299_792_458.0
PAPER_MODES = ("ars", "nars")
MODES = (*PAPER_MODES, "doppler")
LEAST_SPACING, MOST_SPACING = 0.001, 100
"""In wavelengths. A step outside these limits is a mistake of units, not an array."""
AMBIGUOUS_LOBE = 0.85
"""A side lobe this high on the search grid is as high as the beam, to within the grid's coarseness."""


@dataclass(frozen=True)
class Geometry:
    """M antennas that make G moves. Build one with `ars`, `nars`, `circle` or `custom`.

    Without `points`, the antennas step along +x by `spacing` wavelengths. With them, antenna m stands
    at `points[g][m]` in state g (x, y, z in wavelengths, or None for a blank), and `spacing` is set to
    the distance between the nearest two positions. model/response.py defines the directions.
    """

    mode: str
    antennas: int
    moves: int
    spacing: float = 0.5
    frequency_hz: float | None = None
    points: Points | None = field(default=None, repr=False, hash=False)
    polarisations: Labels | None = field(default=None, repr=False, hash=False)

    def __post_init__(self) -> None:
        checks.choice("mode", self.mode, MODES)
        checks.store(
            self,
            antennas=checks.whole(f"antennas in {self.mode.upper()}", self.antennas, 1 if self.is_ars else 2),
            moves=checks.whole("moves", self.moves, 0),
        )
        if self.mode == "doppler" and self.antennas != 1:
            raise ValueError(
                f"the Doppler mode has one receive channel, got {self.antennas} antennas: "
                "give the ports of its switch as moves, or use NARS"
            )
        if self.frequency_hz is not None:
            checks.store(self, frequency_hz=checks.positive("frequency_hz", self.frequency_hz))
        if self.points is not None:
            self._check_points()
            return
        if self.polarisations is not None:
            raise ValueError("polarisations need positions: use Geometry.custom")
        spacing = checks.number("spacing in wavelengths", self.spacing, LEAST_SPACING, MOST_SPACING)
        checks.store(self, spacing=spacing)
        self._check_elements()
        if self.spacing > HALF_WAVE:
            warnings.warn(
                f"spacing {self.spacing:g} is above half a wavelength: the search keeps to "
                f"+/-{self.sector_deg:.1f} degrees, and a path outside that sector appears inside it",
                stacklevel=3,
            )

    def _check_elements(self) -> None:
        if not 2 <= self.elements <= checks.MAX_ELEMENTS:
            raise ValueError(
                f"{self} has {self.elements} virtual element(s); "
                f"it needs at least 2 and at most {checks.MAX_ELEMENTS}"
            )

    def _check_points(self) -> None:
        points = as_points(self.points)
        if (len(points), len(points[0])) != (self.states, self.antennas):
            raise ValueError(f"{self} needs positions[{self.states}][{self.antennas}][xyz]")
        labels = as_labels(self.polarisations, self.states, self.antennas)
        checks.store(self, points=points, polarisations=labels)
        check_places(points, labels, has_fixed_antenna=not self.is_ars)
        self._check_elements()
        spacing = self.layout.nearest_distance()
        if not self.shape.extents[0] * 2 >= LEAST_SPACING:
            raise ValueError(
                f"the positions span less than {LEAST_SPACING} wavelengths: they coincide, or their unit "
                "or the frequency is wrong"
            )
        if not spacing < np.inf:
            raise ValueError("no two different positions with the same polarisation are sampled together")
        checks.store(self, spacing=spacing)
        manifold = self.view().manifold
        manifold.check_size()
        if manifold.worst_lobe > AMBIGUOUS_LOBE:
            warnings.warn(
                f"this array has directions that look alike (its nearest positions are {spacing:.3g} "
                "wavelengths apart): a frame from one of them gets the status 'ambiguous'",
                stacklevel=5,
            )

    @classmethod
    def ars(
        cls,
        antennas: int,
        moves: int,
        spacing: float | None = None,
        *,
        spacing_m: float | None = None,
        frequency_hz: float | None = None,
    ) -> Geometry:
        """Every antenna moves; the signal must repeat in each dwell. Spacing defaults to 0.5."""
        return cls("ars", antennas, moves, in_wavelengths(spacing, spacing_m, frequency_hz), frequency_hz)

    @classmethod
    def nars(
        cls,
        antennas: int,
        moves: int,
        spacing: float | None = None,
        *,
        spacing_m: float | None = None,
        frequency_hz: float | None = None,
    ) -> Geometry:
        """Antenna 0 stays at position 0; the signal can be anything. Spacing defaults to 0.5."""
        return cls("nars", antennas, moves, in_wavelengths(spacing, spacing_m, frequency_hz), frequency_hz)

    @classmethod
    def doppler(
        cls,
        antennas: int,
        moves: int,
        spacing: float | None = None,
        *,
        spacing_m: float | None = None,
        frequency_hz: float | None = None,
    ) -> Geometry:
        """One channel, so `antennas` is 1; the signal can be any narrowband one. Spacing defaults to 0.5."""
        return cls("doppler", antennas, moves, in_wavelengths(spacing, spacing_m, frequency_hz), frequency_hz)

    @classmethod
    def custom(
        cls,
        mode: str,
        positions: ArrayLike | None = None,
        *,
        positions_m: ArrayLike | None = None,
        frequency_hz: float | None = None,
        polarisations: ArrayLike | None = None,
    ) -> Geometry:
        """Any array, from positions[state, antenna, xyz] in wavelengths, or from `positions_m` in metres.

        One or two coordinates are enough; the others are 0. States may repeat a position. A position of
        None or NaN is a blank, whose samples are not used. Elements whose `polarisations[state, antenna]`
        differ see a path with unrelated gains. In NARS, antenna 0 stays fixed.

        >>> Geometry.custom("ars", [[(0, 0)], [(0.4, 0)], [(0, 0.4)]]).elements
        3
        """
        if (positions is None) == (positions_m is None):
            raise ValueError("give the positions in wavelengths or in metres, and not both")
        points = as_points(positions if positions_m is None else positions_m)
        if positions_m is not None:
            if frequency_hz is None:
                raise ValueError("positions in metres need the signal's frequency")
            points = _scaled(points, checks.positive("frequency_hz", frequency_hz) / SPEED_OF_LIGHT_M_S)
        labels = as_labels(polarisations, len(points), len(points[0]))
        return cls(mode, len(points[0]), len(points) - 1, 0.5, frequency_hz, points, labels)

    @classmethod
    def circle(
        cls,
        mode: str,
        antennas: int,
        moves: int,
        radius: float | None = None,
        *,
        radius_m: float | None = None,
        frequency_hz: float | None = None,
    ) -> Geometry:
        """Positions spread evenly on a level circle, whose radius defaults to 0.4 wavelengths.

        The first lies on +y, at azimuth 0, and the others follow counter-clockwise. Each moving antenna
        visits moves + 1 neighbouring positions. In NARS, antenna 0 stands at the centre.
        """
        line = cls(mode, antennas, moves)
        size = in_wavelengths(radius, radius_m, frequency_hz, "radius", 0.4)
        steps = line.positions - (0 if line.is_ars else 1)
        points = checks.positive("radius", size) * unit_vectors(360 * steps / (steps.max() + 1))
        points[steps < 0] = 0
        return cls.custom(mode, points, frequency_hz=frequency_hz)

    def with_blank(self) -> Geometry:
        """The same array with one more state at the end, in which the switches select a terminated port."""
        blank = np.full((1, self.antennas, 3), np.nan)
        if not self.is_ars:
            blank[0, 0] = self.layout.coordinates[0]
        labels = self.polarisations and (*self.polarisations, self.polarisations[0])
        points = np.concatenate([self.coordinates, blank])
        return self.custom(self.mode, points, frequency_hz=self.frequency_hz, polarisations=labels)

    def at_frequency(self, frequency_hz: float) -> Geometry:
        """The same antennas, the same metres apart, receiving another frequency."""
        if self.frequency_hz is None:
            raise ValueError("the array's size in metres needs the geometry's frequency_hz")
        ratio = checks.positive("frequency_hz", frequency_hz) / self.frequency_hz
        points = self.points and _scaled(self.points, ratio)
        return replace(self, spacing=self.spacing * ratio, frequency_hz=frequency_hz, points=points)

    def to_dict(self) -> dict[str, Any]:
        """Arguments that build this geometry again, fit for JSON. A stepped line has only the first five."""
        always = ("mode", "antennas", "moves", "spacing", "frequency_hz")
        given = [name for name in ("points", "polarisations") if getattr(self, name) is not None]
        return {name: getattr(self, name) for name in (*always, *given)}

    def __str__(self) -> str:
        return f"{self.mode.upper()} with {self.antennas} antenna(s) and {self.moves} move(s)"

    @property
    def is_ars(self) -> bool:
        """Whether every antenna moves, and a frame is one covariance of all elements: Doppler too."""
        return self.mode != "nars"

    @property
    def states(self) -> int:
        return self.moves + 1

    @property
    def elements(self) -> int:
        """Size of the virtual array, in which a repeated position counts once."""
        if self.points is not None:
            return len(self.layout.coordinates)
        return self.antennas * self.states if self.is_ars else (self.antennas - 1) * self.states + 1

    @property
    def max_paths(self) -> int:
        if self.polarisations is None:
            return self.elements - 1
        return int(np.bincount(self.layout.polarisations).max()) - 1

    @property
    def sees_all_round(self) -> bool:
        """Whether the array is more than a line, and so gives an elevation too."""
        return self.shape.dimensions > 1

    @property
    def spacing_m(self) -> float:
        if self.frequency_hz is None:
            raise ValueError("the spacing in metres needs the geometry's frequency_hz")
        return self.spacing * SPEED_OF_LIGHT_M_S / self.frequency_hz

    @property
    def max_phase(self) -> float:
        """Largest phase step between neighbouring elements that names one direction."""
        return 2 * np.pi * min(self.spacing, 0.5)

    @property
    def sector_deg(self) -> float:
        """Half-width of the sector that is searched."""
        if self.points is not None:
            return 180.0 if self.sees_all_round else 90.0
        return float(self.angles_deg(self.max_phase))

    @cached_property
    def positions(self) -> Array:
        """On a stepped line, each antenna's step, indexed [state, antenna]. Otherwise `coordinates`."""
        if self.points is not None:
            return self.coordinates
        moving = self.antennas if self.is_ars else self.antennas - 1
        table = np.arange(self.states)[:, None] + self.states * np.arange(moving)
        if not self.is_ars:
            table = np.pad(table + 1, ((0, 0), (1, 0)))
        table.flags.writeable = False
        return table

    @cached_property
    def coordinates(self) -> Array:
        """Positions in wavelengths, indexed [state, antenna, xyz]. Those of a blank are NaN."""
        if self.points is None:
            table = self.positions[..., None] * np.array([self.spacing, 0, 0])
        else:
            table = np.array([[point or (np.nan,) * 3 for point in state] for state in self.points])
        table.flags.writeable = False
        return table

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.coordinates, self.polarisations, coherent_states=self.is_ars)

    @cached_property
    def shape(self) -> Shape:
        return Shape.of(self.layout.coordinates)

    @property
    def subarrays(self) -> Array:
        """The elements behind each covariance of a frame: one row of all in ARS, one a state in NARS."""
        return self.layout.subarrays

    def view(self, elevation_deg: float | None = None, without: tuple[int, ...] = ()) -> View:
        """The array for an estimator, with the elevation held or not, and without some elements."""
        return _view(self, elevation_deg, without)

    def phases(self, angles_deg: ArrayLike) -> Array:
        """Phase step between neighbouring elements of a line, 2 pi spacing sin(angle)."""
        return 2 * np.pi * self.spacing * np.sin(np.radians(np.asarray(angles_deg, dtype=float)))

    def angles_deg(self, phases: ArrayLike) -> Array:
        """The inverse of `phases`."""
        sines = np.asarray(phases) / (2 * np.pi * self.spacing)
        return np.degrees(np.arcsin(np.minimum(np.maximum(sines, -1), 1)))

    def into_sector(self, phases: Array) -> Array:
        """Wrap phase steps to (-pi, pi], then keep them to directions that exist."""
        wrapped = np.pi - (np.pi - phases) % (2 * np.pi)
        return np.minimum(np.maximum(wrapped, -self.max_phase), self.max_phase)

    def steering(self, angles_deg: ArrayLike, elevations_deg: ArrayLike = 0.0) -> Array:
        """The response to each direction, indexed [state, antenna, path]. That of a blank is 0."""
        directions = unit_vectors(np.atleast_1d(angles_deg), elevations_deg)
        return np.nan_to_num(plane_waves(self.coordinates, directions))

    def within_states(self, covariances: Array) -> Array:
        """A frame's covariances between the antennas of each state, indexed [state, antenna, antenna]."""
        elements = self.layout.element_of
        if self.is_ars:
            by_state = covariances[0][elements[:, :, None], elements[:, None, :]]
        else:
            by_state = covariances[self.layout.subarray_of]
        if self.points is not None:
            used = (elements != BLANK) & (self.layout.subarray_of != BLANK)[:, None]
            by_state[~(used[:, :, None] & used[:, None, :])] = 0
        return by_state

    def check_paths(self, count: int) -> None:
        if count > self.max_paths:
            raise ValueError(f"{self} locates at most {self.max_paths} path(s), got {count}")


@lru_cache(maxsize=16)
def _view(geometry: Geometry, elevation_deg: float | None, without: tuple[int, ...]) -> View:
    is_stepped, step = geometry.points is None, geometry.shape.step or 0
    # A stepped line keeps to its sector. Any other line does so only where that leaves no direction out.
    wraps = step > 1 - HALF_WAVE and (is_stepped or step <= HALF_WAVE)
    space = directions_for(geometry.shape, elevation_deg, 1 / step if wraps else None)
    return View.of(geometry.layout, space, is_stepped, without)


def _scaled(points: Points, factor: float) -> Points:
    return tuple(tuple(point and tuple(factor * part for part in point) for point in row) for row in points)


def in_wavelengths(
    length: float | None,
    length_m: float | None,
    frequency_hz: float | None,
    name: str = "spacing",
    default: float = 0.5,
) -> float:
    """A length in wavelengths, from whichever unit was given."""
    if length_m is None:
        return default if length is None else length
    if length is not None:
        raise ValueError(f"give the {name} in wavelengths or in metres, not both")
    if frequency_hz is None:
        raise ValueError(f"a {name} in metres needs the signal's frequency")
    frequency_hz = checks.positive("frequency_hz", frequency_hz)
    return checks.positive(f"{name}_m", length_m) * frequency_hz / SPEED_OF_LIGHT_M_S
