"""How an array's positions lie on a stage of one, two or three axes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model import checks
from ..model.arrays import Array
from ..model.geometry import SPEED_OF_LIGHT_M_S, Geometry

AXES = ("X", "Y", "Z")
_SAME_WAVELENGTHS = 0.002
"""Positions this close differ by rounding in the array file: it is under a degree of phase."""


@dataclass(frozen=True)
class StageSettings:
    """Lengths are in machine coordinates, which GRBL makes negative after homing.

    travel_mm: the lowest and the highest coordinate that the carriage may reach, for each axis in turn.
    origin_mm: where the carriage stands in the first state that is not blank; one value, or one per axis.
    axis: the letters of the axes that carry the array's x, y and z. By default they are X, XY or XYZ.
    reverse: higher positions of the array lie towards lower coordinates: True, or the letters of such axes.
    zero_here: without homing, take the present position as zero, wherever the last run ended.
    settle_s: a pause for vibration to die down. timeout_s: patience beyond a move's expected time.
    """

    port: str
    travel_mm: tuple[float, ...]
    origin_mm: float | tuple[float, ...] = 0.0
    axis: str = ""
    reverse: bool | str = False
    feed_mm_min: float = 1000.0
    home: bool = False
    settle_s: float = 0.2
    timeout_s: float = 10.0
    baud: int = 115200
    zero_here: bool = False

    def __post_init__(self) -> None:
        travel_mm = checks.numbers("travel_mm", _flattened(self.travel_mm))
        axis = _letters("axis", self.axis) or "".join(AXES[: max(1, len(travel_mm) // 2)])
        if len(travel_mm) != 2 * len(axis) or not all(np.less(travel_mm[::2], travel_mm[1::2])):
            raise ValueError(
                f"travel_mm must be a lowest and a highest coordinate for each axis ({axis}), "
                f"got {list(travel_mm)}"
            )
        origin_mm = checks.numbers("origin_mm", self.origin_mm)
        if len(origin_mm) not in (1, len(axis)):
            raise ValueError(f"origin_mm needs one value, or one per axis ({axis}), got {list(origin_mm)}")
        checks.store(self, travel_mm=travel_mm, axis=axis)
        checks.store(self, origin_mm=origin_mm if len(origin_mm) > 1 else origin_mm[0])
        if isinstance(self.reverse, str):
            checks.store(self, reverse=_letters("reverse", self.reverse, axis))
        if self.home and self.zero_here:
            raise ValueError(
                "homing finds the stage's zero, so it cannot also be taken where the stage stands"
            )
        checks.number("feed_mm_min", self.feed_mm_min, 1)
        checks.number("settle_s", self.settle_s, 0)
        checks.positive("timeout_s", self.timeout_s)
        checks.whole("baud", self.baud, 300)

    def path_mm(self, geometry: Geometry) -> Array:
        """The carriage's coordinates, indexed [state, axis]. They are NaN in a blank state."""
        if geometry.frequency_hz is None:
            raise ValueError("a stage moves in metres, so the geometry needs its frequency_hz")
        moves = _onto_axes(_carriage_moves(geometry), len(self.axis))
        backwards = self.reverse if isinstance(self.reverse, str) else self.axis * bool(self.reverse)
        signs = np.array([-1 if letter in backwards else 1 for letter in self.axis])
        # Rounded as the commands are, so that a position on the limit stays within it.
        path = np.round(self.origin_mm + signs * moves * 1e3 * SPEED_OF_LIGHT_M_S / geometry.frequency_hz, 3)
        for index, letter in enumerate(self.axis):
            low, high = self.travel_mm[2 * index : 2 * index + 2]
            check_travel(path[:, index], letter, low, high, "its travel")
        return path

    def positions_mm(self, geometry: Geometry) -> list[Any]:
        """The same as a list: for each state a coordinate, or with several axes a list of them."""
        path = self.path_mm(geometry)
        return (path[:, 0] if len(self.axis) == 1 else path).tolist()


def check_travel(coordinates_mm: Array, axis: str, low: float, high: float, limit: str) -> None:
    least, most = np.nanmin(coordinates_mm), np.nanmax(coordinates_mm)
    if least < low or most > high:
        raise ValueError(
            f"on {axis} the stage would go from {least:.1f} to {most:.1f} mm, "
            f"and {limit} is {low:g} to {high:g} mm"
        )


def _flattened(values: Any) -> Any:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return [value for part in values for value in _flattened(part)]


def _letters(name: str, text: Any, allowed: Iterable[str] = AXES) -> str:
    letters = (
        "".join(text or "").upper().replace(",", "").replace(" ", "") if isinstance(text, Iterable) else "?"
    )
    if not set(letters) <= set(allowed) or len(set(letters)) != len(letters):
        raise ValueError(f"{name} must be different letters out of {', '.join(allowed)}, got {text!r}")
    return letters


def _carriage_moves(geometry: Geometry) -> Array:
    """Displacements from the first state in wavelengths, [state, xyz]. Antennas that never move are fixed."""
    places = geometry.coordinates
    used = ~np.isnan(places[..., 0])
    moves = np.full((geometry.states, 3), np.nan)
    riding = [
        antenna
        for antenna in range(geometry.antennas)
        if used[:, antenna].any() and np.ptp(places[used[:, antenna], antenna], axis=0).max() > 0
    ]
    if not riding:
        return np.zeros_like(moves)
    # Each antenna's place on the carriage follows from a state that it shares with one already placed.
    for antenna in sorted(riding, key=lambda antenna: -used[:, antenna].sum()):
        track, known = places[:, antenna], ~np.isnan(moves[:, 0])
        shared = np.flatnonzero(used[:, antenna] & (known if known.any() else True))
        if not len(shared):
            raise ValueError(f"antenna {antenna} is never used together with the others on the carriage")
        own = track - track[shared[0]] + np.nan_to_num(moves[shared[0]])
        if (apart := np.flatnonzero((abs(own - moves) > _SAME_WAVELENGTHS).any(1))).size:
            raise ValueError(
                f"a carriage moves its antennas together, and in state {apart[0]} antenna {antenna} has "
                "moved otherwise than the rest"
            )
        moves = np.where(np.isnan(moves), own, moves)
    return moves - moves[~np.isnan(moves[:, 0])][0]


def _onto_axes(moves: Array, axes: int) -> Array:
    """x, y and z go to the axes in turn, less any that stays the same. One axis takes a line at any slant."""
    known = moves[~np.isnan(moves[:, 0])]
    varying = np.flatnonzero(np.ptp(known, axis=0) > _SAME_WAVELENGTHS)
    if all(varying < axes):
        return moves[:, :axes]
    if len(varying) <= axes:
        kept = sorted([*varying, *np.setdiff1d(range(3), varying)[: axes - len(varying)]])
        return moves[:, kept]
    farthest = known[np.linalg.norm(known, axis=1).argmax()]
    along = farthest / np.linalg.norm(farthest) * np.sign(farthest[varying[0]])
    if axes == 1 and abs(known - np.outer(known @ along, along)).max() <= _SAME_WAVELENGTHS:
        return moves @ along[:, None]
    raise ValueError(
        f"the array's positions differ in {len(varying)} coordinates, and the stage has {axes} axis(es): "
        "give a travel for each axis"
    )
