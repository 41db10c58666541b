"""Where within a dwell's length the edges lie."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.schedule import Schedule
from .features import Features

_COST_OF_A_FREE_VALUE = 3.0
"""In log-likelihood. Noise alone gains 1 at most, on average, from each value that is fitted."""
_ROUNDING_VARIANCE = 1 / 12


class Edge(NamedTuple):
    """The switch begins to move `offset` samples into the rows, give or take `std`, and takes `width`."""

    offset: float
    std: float
    width: int


def slot_starts(period: float, slots: int) -> Array:
    return np.rint(np.arange(slots) * period / slots).astype(int)


def find_edge(
    rows: Array, weights: Array, features: Features, schedule: Schedule, slots: int, width: int | None = None
) -> Edge:
    """Fit steps to the mean of rows[feature, block, sample].

    A stretch of n samples that is level in each slot gains the log-likelihood sum(|its sum|^2) / n. The
    first `width` samples of a dwell may be anything. Unless given, that width is fitted, up to `settle`.
    """
    length = rows.shape[2]
    dwell = round(length / slots)
    profile = rows.mean(1).astype(complex) * np.sqrt(weights * rows.shape[1])[:, None]
    by_slot = profile[:, (slot_starts(length, slots)[:, None] + np.arange(2 * dwell)) % length]
    by_slot -= by_slot.mean(1, keepdims=True)
    sums = np.pad(by_slot.cumsum(2), ((0, 0), (0, 0), (1, 0)))
    free = np.append(0, (abs(by_slot) ** 2).sum((0, 1)).cumsum())

    def level(part: Array, low: int, high: int) -> Array:
        return (abs(part[..., high : high + dwell] - part[..., low : low + dwell]) ** 2).sum((0, 1)) / (
            high - low
        )

    def likelihoods(moving: int) -> Array:
        gain = (
            free[moving : moving + dwell] - free[:dwell] - _COST_OF_A_FREE_VALUE * moving * sums[..., 0].size
        )
        if not features.pulse:
            return gain + level(sums, moving, dwell)
        cut = min(max(features.pulse + moving // 2, moving + 1), dwell - 1)
        powers, products = sums[: features.channels], sums[features.channels :]
        return (
            gain + level(powers, moving, dwell) + level(products, moving, cut) + level(products, cut, dwell)
        )

    if width is None:
        most = min(schedule.settle, dwell - 3)
        widths = sorted({0, *np.rint(np.geomspace(1, most, 8)).astype(int).tolist()}) if most else [0]
        width = max(widths, key=lambda moving: likelihoods(moving).max())
    found = likelihoods(width)
    chances = np.exp(found - found.max())
    chances /= chances.sum()
    distances = (np.arange(dwell) - found.argmax() + dwell // 2) % dwell - dwell // 2
    mean = chances @ distances
    return Edge(found.argmax() + mean, np.sqrt(chances @ (distances - mean) ** 2 + _ROUNDING_VARIANCE), width)
