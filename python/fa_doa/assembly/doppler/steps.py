"""The phase step across each switching edge, less the signal's own step over the same time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.marks import overlap_allowed
from ...model.schedule import Schedule
from ..magnitudes import as_reals, row_energies
from ..scratch import Scratch, parts

_MOST_GUARD = 2
"""Samples that are left out on each side of an edge, because blind timing may be off by so many."""
_TRIALS = 4
"""Places within a dwell at which the step is measured too, although none is there."""
_CHANCE_SCATTER = 2.0
"""Beyond this many times their variance, the steps found at those places show a bias."""
_LEAST_KEPT = 0.6
"""Means so wide that they keep less of the signal's product measure its modulation, and not the step."""
_LONGEST_IN_SINGLE = 2**12
"""Running sums over so many samples are rounded by less than 1/4000 of a sample in single precision."""
_TINY = 1e-300


class Steps(NamedTuple):
    """Edge e leads from slot e to the next, and the last edge leads into the next block.

    `phases[edge]` in radians. `influences[block, edge]` is each block's error to first order, so their
    scatter gives the covariance. `bias_variance` is what modulation in step with the switch may add.
    """

    phases: Array
    influences: Array
    bias_variance: float

    @property
    def variances(self) -> Array:
        return self.influences.var(0) / len(self.influences) + self.bias_variance + 1e-12


def guard(schedule: Schedule) -> int:
    return min(_MOST_GUARD, schedule.usable // 16)


def shortest_dwell(settle: int) -> int:
    """A dwell must hold its own settling time once more, to show what the signal does in that time."""
    return max(2 * settle + 4 * _MOST_GUARD, 8)


class Dwells:
    """samples[block, slot, sample] of the settled dwells, which began at starts[block, slot].

    `live[slot]` is false for a blank. The carrier is removed, as `turn` radians per sample.
    """

    def __init__(self, samples: Array, starts: Array, live: Array, schedule: Schedule, room: Scratch) -> None:
        margin = guard(schedule)
        self.live, self.skipped = live, schedule.settle + 2 * margin
        samples = samples[..., margin : samples.shape[2] - margin]
        self.length = samples.shape[2]
        self.powers = row_energies(samples).mean(0, dtype=float) / self.length
        runs = [samples[part] for part in parts(len(samples), samples[0].size)]
        products = np.concatenate([run[..., None, 1:] @ run[..., :-1, None].conj() for run in runs])
        self.neighbours = products[..., 0, 0].mean(0, dtype=complex) / (self.length - 1)
        """The mean product of successive samples in each slot: its signal's power, free of white noise."""
        self.turn = float(np.angle(self.neighbours[live].sum()))
        self._sums = _running_sums(samples, self.turn, room)
        self._throughout: dict[int, Array] = {}
        spans = np.diff(starts.ravel(), append=-1).reshape(starts.shape)
        self.joined = (
            (abs(spans - schedule.dwell) <= overlap_allowed(schedule.dwell)) & live & np.roll(live, -1)
        )
        """Whether each edge has a signal on both sides, and no pause."""
        self._carrier = self.joined * np.exp(-1j * self.turn * spans)

    def means(self, width: int, at: Array | int) -> Array:
        """Of `width` samples from each place `at` on, indexed [block, slot, place]."""
        at = np.atleast_1d(at)
        means = self._sums[at + width]
        means -= self._sums[at]
        as_reals(means)[:] *= 1 / width
        return means.transpose(1, 2, 0)

    def products(self, width: int, at: Array | int) -> Array:
        """Of the means from `at` on, and those as much later as the means beside an edge lie apart."""
        earlier = self.means(width, at)
        return np.multiply(self.means(width, at + width + self.skipped), earlier.conj(), out=earlier)

    def across(self, width: int) -> Array:
        """The product of the means on the two sides of each edge, indexed [block, edge]."""
        products = _following(self.means(width, 0)) * self.means(width, self.length - width).conj()
        return products[..., 0] * self._carrier

    def throughout(self, width: int) -> Array:
        """The mean of `products` over each dwell, indexed [block, slot]."""
        if width not in self._throughout:
            last = self.length - 2 * width - self.skipped
            places = np.arange(0, last + 1, max(1, width // 2, last // 64))
            self._throughout[width] = self.products(width, places).mean(2).astype(complex)
        return self._throughout[width]

    def candidates(self) -> Iterator[Steps]:
        """The steps for each width of the means: wide ones suit a steady carrier, and narrow ones FM."""
        widest = (self.length - self.skipped) // 2
        narrowest = abs(self.throughout(1)[:, self.live].mean())
        for width in sorted(
            {*np.rint(np.geomspace(1, widest, widest.bit_length() + 2)).astype(int).tolist()}
        ):
            within = self.throughout(width)
            if abs(within[:, self.live].mean()) < _LEAST_KEPT * narrowest:
                return
            yield from self._steps(width, within)

    def _steps(self, width: int, within: Array) -> Iterator[Steps]:
        lag, live = width + self.skipped, self.live
        last = self.length - width - lag
        edge, usual = _phase(self.across(width)), _phase(within[:, live].mean(1, keepdims=True))

        trials = _phase(self.products(width, np.linspace(0, last, _TRIALS).astype(int))[:, live])
        yield _as_steps(edge - usual, trials - usual[..., None])

        # The signal's step just before and just after the edge follows slow modulation, but adds noise.
        if last >= 2 * lag:
            before, after = self.products(width, last)[..., 0], _following(self.products(width, 0))[..., 0]
            places = np.linspace(lag, last - lag, _TRIALS).astype(int)
            early, middle, late = (
                _phase(self.products(width, places + by)[:, live]) for by in (-lag, 0, lag)
            )
            yield _as_steps(edge - _midway(_phase(before), _phase(after)), middle - _midway(early, late))


def _running_sums(samples: Array, turn: float, room: Scratch) -> Array:
    """Row k is the sum of x[n] exp(-j turn n) over n < k, for x[block, slot, n]. Rows are fast to gather."""
    length = samples.shape[2]
    kind = samples.dtype if length <= _LONGEST_IN_SINGLE else np.dtype(complex)
    sums, carrier = room.empty((length + 1, *samples.shape[:2]), kind), np.exp(-1j * turn * np.arange(length))
    sums[0], carrier = 0, carrier.astype(kind)
    for part in parts(len(samples), samples[0].size):
        sums[1:, part] = (samples[part] * carrier).transpose(2, 0, 1)
    for before, row in pairwise(sums):  # Several times faster than cumsum along this axis.
        row += before
    return sums


def _following(values: Array) -> Array:
    """For values[block, slot, ...], those of the next dwell."""
    return np.roll(values.reshape(-1, *values.shape[2:]), -1, 0).reshape(values.shape)


def _phase(products: Array) -> Array:
    """Row 0 is the phase of the mean over the blocks, and the other rows are each block's influence."""
    mean = products.mean(0, keepdims=True, dtype=complex)
    influences = (products * mean.conj()).imag / np.maximum(abs(mean) ** 2, _TINY)
    return np.concatenate([np.angle(mean), influences])


def _midway(early: Array, late: Array) -> Array:
    middle = (early + late) / 2
    middle[0] = early[0] + wrapped(late[0] - early[0]) / 2
    return middle


def _as_steps(edges: Array, trials: Array) -> Steps:
    by_chance = trials[1:].var(0).mean() / (len(trials) - 1)
    excess = max(float((wrapped(trials[0]) ** 2).mean() - _CHANCE_SCATTER * by_chance), 0.0)
    return Steps(edges[0], edges[1:], excess)


def wrapped(phases: Array) -> Array:
    return (phases + np.pi) % (2 * np.pi) - np.pi
