"""Which dwell of the cycle is the first."""

import numpy as np

from ...model.arrays import Array
from ...model.geometry import Geometry
from ...model.schedule import Schedule
from .edges import slot_starts
from .features import Features

NO_LANDMARK = (
    "the first dwell cannot be known: turning this array looks like turning the source. "
    "Add a blank (a terminated port) to the switch and to the array"
)
NO_BLANK_SEEN = "the edges are found, but no dwell is clearly the blank: check that its port is terminated"
NO_JUMP_SEEN = (
    "the edges are found, but the first dwell cannot be told from this signal: on a line that takes "
    "one strong path and a direction that shows the jump back. A blank (a terminated port) always tells it"
)
_BLANK_DEVIATIONS = 4.0
"""By so many standard deviations the blank must be weaker than its best rival."""
_NOISE_MARGIN = 16.0
_MISFIT_PER_VALUE, _WORST_FIT = 0.01, (0.03, 0.1)
"""The share of the power that a plane wave may leave unexplained: element errors of 8 to 15 degrees.
The more values there are to fit, the less likely is a good fit by chance."""
_RIVAL_RATIO, _RIVAL_SHARE = 3.0, 0.006
"""Any other start must misfit this many times worse, and by what errors of 4.5 degrees could hide.
With a single value to fit, that share counts this many times too."""


class FirstDwell:
    """Tells the first dwell by a blank's low power or, on a line, by the fit of one plane wave."""

    def __init__(self, geometry: Geometry, schedule: Schedule, features: Features) -> None:
        order = list(schedule.order(geometry))
        self._features, self._settle, self._slots = features, schedule.settle, len(order)
        blanks = np.isnan(geometry.coordinates[order, : features.channels, 0]).T
        self._turned_blanks = np.array([np.roll(blanks, turn, 1) for turn in range(self._slots)])
        self._by_blank = not any(np.array_equal(blanks, other) for other in self._turned_blanks[1:])
        self.is_knowable = self._by_blank or not geometry.sees_all_round
        self.doubt = NO_BLANK_SEEN if self._by_blank else NO_JUMP_SEEN if self.is_knowable else NO_LANDMARK
        """What to say when `find` gives no answer."""
        self._waves = None if self._by_blank or not self.is_knowable else self._plane_waves(geometry, order)

    def _plane_waves(self, geometry: Geometry, order: list[int]) -> Array:
        """The products' means for each direction, indexed [product, slot, direction], of unit length."""
        points = geometry.coordinates[order, : self._features.channels].swapaxes(0, 1)
        # A path's gain may change between blocks, so the step from one block to the next is not used.
        spans = np.diff(points, axis=1) if geometry.is_ars else points[1:] - points[0]
        known = np.nan_to_num(spans).reshape(-1, 3)
        along = spans @ np.linalg.svd(known, full_matrices=False)[2][0]
        sines = np.linspace(-1, 1, int(min(400 * np.ptp(np.nan_to_num(along)), 2**14)) + 2)
        waves = np.nan_to_num(np.exp(2j * np.pi * along[..., None] * sines))
        return waves / np.maximum(np.linalg.norm(waves, axis=1, keepdims=True), 1)

    def find(self, rows: Array, offset: int) -> int | None:
        """Which dwell is first, counted from `offset` samples into rows[feature, block, sample]."""
        channels, dwell = self._features.channels, rows.shape[2] // self._slots
        guard = dwell // 16
        kept = min(max(self._settle, guard), dwell - guard - 1), dwell - guard
        if self._by_blank:
            return self._weakest(self._means(rows[:channels], offset, *kept).real)
        if self._waves is None:
            return None
        if self._features.pulse:
            kept = 0, self._features.pulse
        return self._best_fitting(self._means(rows[channels:], offset, *kept))

    def _means(self, rows: Array, offset: int, low: int, high: int) -> Array:
        """Of each dwell's samples from `low` to `high`, indexed [feature, block, slot]."""
        length, sums = rows.shape[2], []
        for start in ((slot_starts(length, self._slots) + offset + low) % length).tolist():
            stop = start + high - low
            sums.append(rows[..., start:stop].sum(2) + rows[..., : max(0, stop - length)].sum(2))
        return np.stack(sums, axis=2).astype(complex) / (high - low)

    def _weakest(self, powers: Array) -> int | None:
        """For powers[channel, block, slot]."""
        in_blanks = np.einsum("tcs,cbs->tb", self._turned_blanks, powers)
        best = int(in_blanks.mean(1).argmin())
        excess = np.delete(in_blanks, best, 0) - in_blanks[best]
        errors = excess.std(1, ddof=1) / np.sqrt(excess.shape[1])
        return best if (excess.mean(1) > _BLANK_DEVIATIONS * errors).all() else None

    def _best_fitting(self, products: Array) -> int | None:
        """For products[product, block, slot]. Each has a free gain, so no calibration is needed."""
        assert self._waves is not None
        means, count = products.mean(1), self._waves.shape[1]
        noise = products.var(1, ddof=1).mean() / products.shape[1]
        turned = np.array([np.roll(means, -turn, 1)[:, -count:] for turn in range(self._slots)])
        totals = (abs(turned) ** 2).sum((1, 2))
        explained = (abs(turned.swapaxes(0, 1) @ self._waves.conj()) ** 2).sum(0).max(1)
        misfits = totals - explained
        best, rival = np.argsort(misfits)[:2]
        beyond_noise = max(misfits[best] - 2 * noise * turned[0].size, 0)
        needed = misfits[best] + (_RIVAL_RATIO - 1) * beyond_noise + _NOISE_MARGIN * noise
        values = len(means) * (count - 1)
        needed += _RIVAL_SHARE * totals[best] * (_RIVAL_RATIO if values == 1 else 1)
        fits = beyond_noise < np.clip(_MISFIT_PER_VALUE * values, *_WORST_FIT) * totals[best]
        return int(best) if fits and misfits[rival] > needed else None
