"""Finds dwells that begin some samples before or after their marks."""

import numpy as np

from ...model.arrays import Array, adjoint, diagonals, powers_of
from .capture import LOADING, Capture, filtered

_MOST_SLOTS, _MOST_ROWS = 12, 24
_SNAPSHOTS, _LEAST_BLOCKS = 2**13, 8
_GRID = 16
"""Shifts that are tried in each round of a coarse-to-fine search."""
_LEAST_FALL = 0.02
"""Of the log-determinant per matrix. A shift that does less than this moves no angle by a degree."""
_BY_CHANCE = 6.0
"""In standard deviations."""
_ENVELOPE = 3.0
"""Leaving out a share s of a pilot whose envelope varies can lower the log-determinant by this times s."""


def late_start(capture: Capture) -> int:
    """Samples by which the dwells begin after their marks, within half a dwell either way.

    A wrong cut mixes two states in each covariance. The log-determinant is concave, so mixing can only
    raise it: the cut with the least one is right.
    """
    if capture.samples.shape[2] < 3 or capture.length < 2 or not capture.noise_and_rank[1]:
        return 0
    cuts = _Cuts(capture)
    if cuts.size < 2 or cuts.edges_are_sharp():
        return 0
    cuts.sum_by_position()
    dwell = capture.schedule.dwell
    half = -((dwell - 1) // 2), dwell // 2
    shift = _best_cut(cuts, *half)
    scores, kept = cuts.log_determinants(np.array([0, shift]))
    moved = abs(shift) / capture.length
    by_chance = (
        _BY_CHANCE * cuts.size * capture.oversampling * (moved / cuts.matrices) ** 0.5 / cuts.snapshots
    )
    least = _LEAST_FALL + by_chance + _ENVELOPE * (1 - kept[1] / capture.length)
    if scores[0] - scores[1] <= least + cuts.fading_by_chance(moved):
        return 0
    if not half[0] <= shift <= half[1]:
        # With fading, the score also falls towards the cut that keeps each block together, which may be
        # dwells away. Cuts one dwell apart differ only by that slope, so it can be taken out.
        ends = cuts.log_determinants(np.array([half[1] - dwell, half[1]]))[0]
        if np.isfinite(ends).all():
            shift = _best_cut(cuts, *half, slope=(ends[1] - ends[0]) / dwell)
    return dwell // 2 - (dwell // 2 - shift) % dwell


def _best_cut(cuts: "_Cuts", low: int, high: int, slope: float = 0.0) -> int:
    """The shift with the least score, less `slope` a sample. It may lie a little beyond the limits."""
    while True:
        step = max(1, -(-(high - low) // _GRID))
        shifts = np.append(0, np.arange(low, high + 1, step))
        best = int(shifts[(cuts.log_determinants(shifts)[0] - slope * shifts).argmin()])
        if step == 1:
            return best
        low, high = max(1 - cuts.dwell, best - step), min(cuts.dwell - 1, best + step)


def in_own_dwell(capture: Capture, shift: int) -> Array:
    """Which held samples of a dwell are settled ones of that dwell, if all begin `shift` late."""
    schedule = capture.schedule
    into_dwell = schedule.settle + np.arange(capture.length) - shift
    return (into_dwell >= schedule.settle) & (into_dwell < schedule.dwell)


class _Cuts:
    """The snapshots as marked, and as they would be if taken from the dwell after or before."""

    def __init__(self, capture: Capture) -> None:
        self._capture, visits, self.dwell = capture, capture.visits, capture.schedule.dwell
        # On a uniform line only the jump from the last position to the first shows a shift in ARS.
        slots = np.arange(visits.slots)
        self._slots = slots[np.minimum(slots, slots[::-1]) < _MOST_SLOTS // 2]
        used = (visits.used & np.roll(visits.used, 1, 1) & np.roll(visits.used, -1, 1))[:, self._slots]
        self._antennas = max(1, _MOST_ROWS // len(self._slots)) if visits.coherent else _MOST_ROWS
        self._used = visits.rows(used[: self._antennas])
        self.matrices, self.size = len(self._used), int(self._used.sum(1).max())
        total = capture.samples.shape[2]
        self._blocks = min(total - 2, max(_LEAST_BLOCKS, _SNAPSHOTS // capture.length))
        self.snapshots = self._blocks * capture.length

    def _rows(self, step: int, blocks: int, positions: slice) -> Array:
        """[matrix, row, block, sample] of the last blocks, each dwell replaced by the `step`-th next."""
        samples, slots = self._capture.samples[: self._antennas, :, :, positions], self._capture.visits.slots
        dwells = (samples.shape[2] - 1 - blocks + np.arange(blocks)) * slots + self._slots[:, None] + step
        return (
            self._capture.visits.rows(samples[:, dwells % slots, dwells // slots])
            * self._used[..., None, None]
        )

    def _loaded(self, covariances: Array) -> Array:
        filling = np.where(self._used, LOADING, 1)[..., None] * np.eye(self._used.shape[1])
        return covariances + filling * self._capture.modes.power

    def edges_are_sharp(self) -> bool:
        """Whether the first and last samples of the dwells fit their own state far better than the next."""
        capture = self._capture
        blocks, ends = min(capture.samples.shape[2] - 2, 64), slice(None, None, capture.length - 1)
        rows = capture.visits.rows(np.arange(capture.visits.used.size).reshape(capture.visits.used.shape))
        if capture.visits.coherent:
            chosen = rows.reshape(capture.visits.used.shape)[: self._antennas, self._slots].ravel()
            covariances = capture.covariances[:, chosen][:, :, chosen]
        else:
            covariances = capture.covariances[self._slots, : self._antennas, : self._antennas]
        covariances = covariances * (self._used[:, :, None] & self._used[:, None, :])
        whitening = np.linalg.inv(np.linalg.cholesky(self._loaded(covariances)))
        own, after, before = (
            powers_of(filtered(whitening, self._rows(step, blocks, ends))).sum((0, 1)) for step in (0, 1, -1)
        )
        excess = np.log((np.stack([after[:, 0], before[:, 1]], 1) + 1e-30) / (own + 1e-30))
        return bool((excess.mean(0) * blocks**0.5 > 2.5 * excess.std(0)).all() and blocks >= _LEAST_BLOCKS)

    def sum_by_position(self) -> None:
        self._sums = []
        for step in (0, 1, -1):
            rows = np.ascontiguousarray(self._rows(step, self._blocks, slice(None)).transpose(3, 0, 1, 2))
            sums = np.zeros((len(rows) + 1, *rows.shape[1:3], rows.shape[2]), complex)
            np.cumsum(rows @ adjoint(rows), 0, dtype=complex, out=sums[1:])
            self._sums.append(sums)

    def log_determinants(self, shifts: Array) -> tuple[Array, Array]:
        """For each shift: the mean over the matrices, scaled to a unit diagonal, and the samples kept."""
        schedule, length = self._capture.schedule, self._capture.length
        total, kept = np.zeros(()), np.zeros(())
        for sums, earlier in zip(self._sums, (0, 1, -1), strict=True):
            first = shifts - earlier * schedule.dwell
            low, high = np.clip(first, 0, length), np.clip(first + schedule.usable, 0, length)
            total, kept = total + sums[high] - sums[low], kept + high - low
        covariances = self._loaded(total / (np.maximum(kept, 1) * self._blocks)[:, None, None, None])
        scores = np.linalg.slogdet(covariances)[1] - np.log(diagonals(covariances)).sum(2)
        return np.where(2 * kept > length, scores.mean(1), np.inf), kept

    def fading_by_chance(self, moved: float) -> float:
        """A shifted cut takes a share of one block from beyond the others, with another fade or burst."""
        return 4 * moved / self._blocks
