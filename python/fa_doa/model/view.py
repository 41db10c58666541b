"""Which rows of a frame's covariances an estimator uses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array
from .directions import Directions
from .layout import BLANK, Layout
from .manifold import Manifold


@dataclass(frozen=True, eq=False)
class View:
    """A manifold, and where its rows lie in a frame's covariances."""

    manifold: Manifold
    sources: Array
    rows: Array

    @classmethod
    def of(cls, layout: Layout, space: Directions, is_stepped: bool, without: tuple[int, ...] = ()) -> View:
        sources, rows = _split_subarrays(layout, without)
        if not len(rows):
            raise ValueError("no two elements with the same polarisation are sampled together")
        elements = np.where(rows == BLANK, BLANK, layout.subarrays[sources[:, None], rows])
        return cls(Manifold(layout, space, elements, is_stepped), sources, rows)

    @cached_property
    def _is_whole(self) -> bool:
        return np.array_equal(self.manifold.elements, self.manifold.layout.subarrays)

    def take(self, matrices: Array) -> Array:
        """From a frame's [subarray, row, row] to the manifold's, with zeros in the padding."""
        if not self._is_whole:
            matrices = matrices[self.sources[:, None, None], self.rows[:, :, None], self.rows[:, None, :]]
        if not self.manifold.is_padded:
            return matrices
        present = self.manifold.present
        return np.where(present[:, :, None] & present[:, None, :], matrices, 0)


def _split_subarrays(layout: Layout, without: tuple[int, ...]) -> tuple[Array, Array]:
    """A frame's subarrays, split by polarisation, less blanks and the elements in `without`.

    Returns for each part the frame's subarray, and its rows there, indexed [part, row] and padded with
    BLANK. A row alone tells no direction, and is left out.
    """
    sources, parts = [], []
    for group, elements in enumerate(layout.subarrays):
        rows = np.flatnonzero((elements != BLANK) & ~np.isin(elements, without))
        kinds = layout.polarisations[elements[rows]]
        for kind in np.unique(kinds):
            if len(part := rows[kinds == kind]) > 1:
                sources.append(group)
                parts.append(part)
    padded = np.full((len(parts), max(map(len, parts), default=0)), BLANK)
    for row, part in zip(padded, parts, strict=True):
        row[: len(part)] = part
    return np.array(sources, int), padded
