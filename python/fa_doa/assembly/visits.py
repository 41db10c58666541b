"""From the dwells of a block, in time order, to the elements of the array."""

import numpy as np

from ..model.arrays import Array, diagonals
from ..model.geometry import Geometry
from ..model.layout import BLANK
from ..model.schedule import Schedule

_MOST_EXAMINED = 48


class Visits:
    """A slot is one dwell of a block. A visit is one antenna in one slot, and it samples one element.

    The assembler correlates visits: all with all in ARS, and those of each slot in NARS. They become
    elements only when a frame closes, because a carrier offset turns each visit by its own time.

    used[antenna, slot]: false for a blank. starts[slot]: the slot's first sample within its block.
    """

    def __init__(self, geometry: Geometry, schedule: Schedule) -> None:
        layout, order = geometry.layout, np.array(schedule.order(geometry))
        self.coherent = geometry.is_ars
        self.antennas, self.slots = geometry.antennas, len(order)
        self.starts = np.arange(self.slots) * schedule.dwell
        self.elements = layout.element_of[order].T
        self.used = (self.elements != BLANK) & (layout.subarray_of[order] != BLANK)
        self.steps_evenly = geometry.points is None and np.array_equal(order, np.arange(len(order)))
        self.has_blanks = not self.used.all()
        self.used_slots = np.maximum(self.used.sum(1), 1)
        """Each antenna's, to divide by."""
        targets = self.elements.ravel() if self.coherent else layout.subarray_of[order]
        kept = np.flatnonzero(targets != BLANK)
        self._sorted = kept[np.argsort(targets[kept], kind="stable")]
        self._counts = np.bincount(targets[kept])
        self._firsts = np.cumsum(self._counts) - self._counts
        self.repeats = bool(self._counts.max() > 1)
        self._as_they_are = np.array_equal(targets, np.arange(len(targets)))
        self.least_visits = 1 if self.coherent else int(self._counts.min())
        """By how much merging multiplies the snapshots behind every covariance."""
        rows = np.flatnonzero(self.used) if self.coherent else np.arange(self.antennas)
        self.examined_rows = min(len(rows), _MOST_EXAMINED)
        self.examined: Array | slice = rows[: self.examined_rows]
        """The rows of each matrix whose eigenvalues the screens look at."""
        if rows[self.examined_rows - 1] == self.examined_rows - 1:
            self.examined = slice(self.examined_rows)

    def returns(self) -> tuple[Array, Array]:
        """The ARS rows of each two successive visits to an element."""
        again = np.diff(self.elements.ravel()[self._sorted]) == 0
        return self._sorted[:-1][again], self._sorted[1:][again]

    def rows(self, values: Array) -> Array:
        """From [antenna, slot, ...] to [matrix, row, ...]: the rows of a matrix are correlated together."""
        return values.reshape(1, -1, *values.shape[2:]) if self.coherent else values.swapaxes(0, 1)

    def within_slots(self, covariances: Array) -> Array:
        """The visits' covariances between the antennas of each slot, indexed [slot, antenna, antenna]."""
        if not self.coherent:
            return covariances
        by_visit = covariances.reshape(self.antennas, self.slots, self.antennas, -1)
        return by_visit.diagonal(0, 1, 3).transpose(2, 0, 1)

    def mean_powers(self, covariances: Array) -> Array:
        """Each antenna's power, from the visits' covariances, whose blanks are zero."""
        return np.add.reduce(diagonals(self.within_slots(covariances))) / self.used_slots

    def merged(self, covariances: Array) -> Array:
        """From the visits' covariances to a frame's; see `Geometry.subarrays`.

        In ARS an entry is the mean over all pairs of visits, but the diagonal is the mean of the visits'
        own powers, so that every element keeps the same noise. NARS averages a state's slots.
        """
        if self._as_they_are:
            return covariances
        if not self.coherent:
            return self._mean(covariances, 0)
        merged = self._mean(self._mean(covariances, 1), 2)
        np.einsum("mii->mi", merged)[:] = self._mean(diagonals(covariances), 1)
        return merged

    def first_of_each(self, rows: Array) -> Array:
        """Of ARS rows indexed [matrix, visit, ...], each element's first visit."""
        return rows if self._as_they_are else rows[:, self._sorted[self._firsts]]

    def _mean(self, values: Array, axis: int) -> Array:
        ordered = values.take(self._sorted, axis)
        if not self.repeats:
            return ordered
        counts = self._counts.reshape(-1, *[1] * (values.ndim - axis - 1))
        return np.add.reduceat(ordered, self._firsts, axis) / counts
