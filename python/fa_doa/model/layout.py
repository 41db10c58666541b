"""Which elements an array has, and which of them are sampled together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import checks
from .arrays import Array

BLANK = -1
"""In place of an element's number: the samples of this antenna in this state are not used."""
SAME_PLACE = 1e-6
"""Positions are compared after rounding to this many wavelengths, which forgives rounding errors alone."""

Points = tuple[tuple[tuple[float, ...] | None, ...], ...]
Labels = tuple[tuple[str, ...], ...]


class Layout:
    """An element is one antenna at one position with one polarisation, however often it is visited.

    Elements are numbered antenna by antenna, in the order of the states.

    element_of[state, antenna]: the element's number, or BLANK.
    coordinates[element, xyz], antennas[element], polarisations[element]: where each element stands in
    wavelengths, its receive channel, and the number of its polarisation label.
    subarrays[subarray, row]: the element behind each row of a frame's covariances. ARS has one subarray
    of all elements. NARS has one for each different state, with a row for each antenna.
    subarray_of[state]: the subarray that a state adds to, or BLANK.
    """

    def __init__(self, coordinates: Array, labels: Labels | None, coherent_states: bool) -> None:
        states, antennas, _ = coordinates.shape
        used = ~np.isnan(coordinates[..., 0]).T
        names = np.zeros((states, antennas), int) if labels is None else np.array(labels)
        kinds = np.unique(names.T[used], return_inverse=True)[1]
        points, channels = coordinates.swapaxes(0, 1)[used], np.nonzero(used)[0]
        numbers, firsts = _numbered(np.column_stack([channels, kinds, np.rint(points / SAME_PLACE) + 0.0]))
        self.element_of = np.full((states, antennas), BLANK)
        self.element_of.T[used] = numbers
        self.coordinates, self.antennas, self.polarisations = points[firsts], channels[firsts], kinds[firsts]
        self.subarray_of = np.where(used.sum(0) >= (1 if coherent_states else 2), 0, BLANK)
        if coherent_states:
            self.subarrays = np.arange(len(firsts))[None]
        else:
            paired = self.subarray_of != BLANK
            self.subarray_of[paired], firsts = _numbered(self.element_of[paired])
            self.subarrays = self.element_of[paired][firsts]
        for table in vars(self).values():
            table.flags.writeable = False

    def on_rows(self, by_element: Array, blank: Any = 0) -> Array:
        """From values indexed [element, ...] to [subarray, row, ...]."""
        rows = by_element[self.subarrays]
        rows[self.subarrays == BLANK] = blank
        return rows

    def nearest_distance(self) -> float:
        """Between two different positions of one polarisation that are sampled together; else infinity."""
        points, kinds = self.on_rows(self.coordinates, np.nan), self.on_rows(self.polarisations)
        squares = sum((axis[:, :, None] - axis[:, None, :]) ** 2 for axis in np.moveaxis(points, 2, 0))
        comparable = (kinds[:, :, None] == kinds[:, None, :]) & (squares > SAME_PLACE**2)
        return float(np.sqrt(np.min(squares, where=comparable, initial=np.inf)))


def _numbered(keys: Array) -> tuple[Array, Array]:
    """A number for each row, the same for equal rows and rising as they first appear; and those rows."""
    if len(keys) == 0:
        return np.empty(0, int), np.empty(0, int)
    _, firsts, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return firsts.argsort().argsort()[numbers.ravel()], np.sort(firsts)


def as_points(positions: Any) -> Points:
    """Checked positions[state][antenna] as tuples. A blank is None or all NaN; missing y and z are 0."""
    try:
        checks.whole("the number of positions", sum(map(len, positions)), 1, checks.MAX_POSITIONS)
        rows = [[_as_list(point) for point in state] for state in positions]
    except TypeError:
        raise ValueError("positions must be real numbers, indexed [state, antenna, xyz]") from None
    for state, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(f"state {state} has {len(row)} position(s), and state 0 has {len(rows[0])}")
    return tuple(
        tuple(_as_point(point, f"state {state}, antenna {antenna}") for antenna, point in enumerate(row))
        for state, row in enumerate(rows)
    )


def _as_list(point: Any) -> list[float]:
    values = np.atleast_1d(np.nan if point is None else point)
    if values.ndim != 1 or values.dtype.kind not in "fiu":
        raise TypeError
    return values.astype(float).tolist()


def _as_point(values: list[float], where: str) -> tuple[float, ...] | None:
    if not 1 <= len(values) <= 3:
        raise ValueError(f"{where}: a position has 1 to 3 coordinates, got {len(values)}")
    if all(value != value for value in values):
        return None
    if not all(abs(value) < np.inf for value in values):
        raise ValueError(f"{where}: a coordinate is missing or infinite in {values}")
    return (*values, 0.0, 0.0)[:3]


def as_labels(polarisations: Any, states: int, antennas: int) -> Labels | None:
    """Checked labels[state][antenna], or None if they do not differ."""
    if polarisations is None:
        return None
    labels = np.array(polarisations, dtype=str)
    if labels.shape not in ((states, antennas), (states * antennas,)):
        raise ValueError(f"polarisations must have the shape {(states, antennas)}, got {labels.shape}")
    return tuple(map(tuple, labels.reshape(states, antennas).tolist())) if len(set(labels.flat)) > 1 else None


def check_places(points: Points, labels: Labels | None, has_fixed_antenna: bool) -> None:
    """Refuse two antennas in one place, and a fixed antenna that moves."""
    fixed: tuple[int, Sequence[Any]] | None = None
    for state, row in enumerate(points):
        taken: dict[Sequence[Any], int] = {}
        for antenna, point in enumerate(row):
            if point is None:
                continue
            place = (*(round(value / SAME_PLACE) for value in point), labels and labels[state][antenna])
            if taken.setdefault(place, antenna) != antenna:
                raise ValueError(f"state {state}: antennas {taken[place]} and {antenna} share a position")
            if has_fixed_antenna and antenna == 0:
                fixed = fixed or (state, place)
                if place != fixed[1]:
                    raise ValueError(
                        f"state {state}: antenna 0 must stay in NARS as it is in state {fixed[0]}"
                    )
        if has_fixed_antenna and taken and row[0] is None:
            raise ValueError(f"state {state}: antenna 0, the fixed one of NARS, has no position")
