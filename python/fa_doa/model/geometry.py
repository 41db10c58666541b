"""Where the antennas stand in each state."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Array

SPEED_OF_LIGHT_M_S = 299_792_458.0
MODES = ("ars", "nars")


@dataclass(frozen=True)
class Geometry:
    """M antennas that make G moves along a line, in steps of `spacing` wavelengths.

    Build one with `Geometry.ars` or `Geometry.nars`. Angles are from broadside, and a positive
    angle reaches position 0 first.
    """

    mode: str
    antennas: int
    moves: int
    spacing: float = 0.5
    frequency_hz: float | None = None

    def __post_init__(self) -> None:
        checks.choice("mode", self.mode, MODES)
        checks.store(
            self,
            antennas=checks.whole(f"antennas in {self.mode.upper()}", self.antennas, 1 if self.is_ars else 2),
            moves=checks.whole("moves", self.moves, 0),
            spacing=checks.number("spacing in wavelengths", self.spacing, 0.001, 100),
        )
        if self.frequency_hz is not None:
            checks.store(self, frequency_hz=checks.positive("frequency_hz", self.frequency_hz))
        if not 2 <= self.elements <= checks.MAX_ELEMENTS:
            raise ValueError(
                f"{self} has {self.elements} virtual element(s); "
                f"it needs at least 2 and at most {checks.MAX_ELEMENTS}"
            )
        if self.spacing > 0.5 + 1e-9:
            warnings.warn(
                f"spacing {self.spacing:g} is above half a wavelength: the search keeps to "
                f"+/-{self.sector_deg:.1f} degrees, and a path outside that sector appears inside it",
                stacklevel=3,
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

    def __str__(self) -> str:
        return f"{self.mode.upper()} with {self.antennas} antenna(s) and {self.moves} move(s)"

    @property
    def is_ars(self) -> bool:
        return self.mode == "ars"

    @property
    def states(self) -> int:
        return self.moves + 1

    @property
    def elements(self) -> int:
        """Size of the virtual uniform array."""
        return self.antennas * self.states if self.is_ars else (self.antennas - 1) * self.states + 1

    @property
    def max_paths(self) -> int:
        return self.elements - 1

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
        """Half-width of the unambiguous sector."""
        return float(self.angles_deg(self.max_phase))

    @cached_property
    def positions(self) -> Array:
        """Position of each antenna in steps, indexed [state, antenna]."""
        moving = self.antennas if self.is_ars else self.antennas - 1
        table = np.arange(self.states)[:, None] + self.states * np.arange(moving)
        if not self.is_ars:
            table = np.pad(table + 1, ((0, 0), (1, 0)))
        table.flags.writeable = False
        return table

    @cached_property
    def subarrays(self) -> Array:
        """Positions behind each covariance of a frame: one row of all in ARS, one a state in NARS."""
        return np.arange(self.elements)[None] if self.is_ars else self.positions

    def phases(self, angles_deg: ArrayLike) -> Array:
        """Phase step between neighbouring elements, 2 pi spacing sin(angle)."""
        return 2 * np.pi * self.spacing * np.sin(np.radians(np.asarray(angles_deg, dtype=float)))

    def angles_deg(self, phases: ArrayLike) -> Array:
        """The inverse of `phases`."""
        sines = np.asarray(phases) / (2 * np.pi * self.spacing)
        return np.degrees(np.arcsin(np.minimum(np.maximum(sines, -1), 1)))

    def into_sector(self, phases: Array) -> Array:
        """Wrap phase steps to (-pi, pi], then keep them to directions that exist."""
        wrapped = np.pi - (np.pi - phases) % (2 * np.pi)
        return np.minimum(np.maximum(wrapped, -self.max_phase), self.max_phase)

    def steering(self, angles_deg: ArrayLike) -> Array:
        """exp(-2j pi spacing position sin(angle)), indexed [state, antenna, path]."""
        return np.exp(-1j * self.positions[..., None] * self.phases(angles_deg))

    def within_states(self, covariances: Array) -> Array:
        """A frame's covariances between the antennas of each state, indexed [state, antenna, antenna]."""
        if not self.is_ars:
            return covariances
        return covariances[0][self.positions[:, :, None], self.positions[:, None, :]]

    def check_paths(self, count: int) -> None:
        if count > self.max_paths:
            raise ValueError(f"{self} locates at most {self.max_paths} path(s), got {count}")


def in_wavelengths(spacing: float | None, spacing_m: float | None, frequency_hz: float | None) -> float:
    """The step in wavelengths, from whichever unit was given."""
    if spacing_m is None:
        return 0.5 if spacing is None else spacing
    if spacing is not None:
        raise ValueError("give the spacing in wavelengths or in metres, not both")
    if frequency_hz is None:
        raise ValueError("a spacing in metres needs the signal's frequency")
    frequency_hz = checks.positive("frequency_hz", frequency_hz)
    return checks.positive("spacing_m", spacing_m) * frequency_hz / SPEED_OF_LIGHT_M_S
