"""Between values for each antenna in each state, and the rows of a frame's covariances."""

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Array
from ...model.geometry import Geometry
from ...model.layout import BLANK


def as_rows(by_state: Array, geometry: Geometry) -> Array:
    """From [state, antenna] to [subarray, row]. What is visited twice takes its first value."""
    numbers = geometry.layout.element_of if geometry.is_ars else geometry.layout.subarray_of
    found, firsts = np.unique(numbers, return_index=True)
    firsts = firsts[found != BLANK]
    return by_state.ravel()[firsts][None] if geometry.is_ars else by_state[firsts]


def as_states(rows: Array, geometry: Geometry) -> Array:
    """The inverse of `as_rows`. A blank takes 1."""
    layout = geometry.layout
    by_state = rows[0][layout.element_of] if geometry.is_ars else rows[layout.subarray_of]
    return np.where((layout.element_of != BLANK) & (layout.subarray_of != BLANK)[:, None], by_state, 1)


def coherent_sets(geometry: Geometry) -> Iterator[tuple[Array, Array]]:
    """Subarrays, and those of their rows that have one polarisation, and so see a path with one gain."""
    kinds = geometry.layout.on_rows(geometry.layout.polarisations, BLANK)
    for pattern in np.unique(kinds, axis=0):
        for kind in np.unique(pattern[pattern != BLANK]):
            yield np.flatnonzero((kinds == pattern).all(1)), np.flatnonzero(pattern == kind)
