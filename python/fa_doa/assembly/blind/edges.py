"""Where within a dwell's length the edges lie."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.schedule import Schedule
from ..magnitudes import as_reals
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


def _energies(values: Array) -> Array:
    """The sum of |x|^2 over features and slots, for x[feature, slot, sample]."""
    squares = np.einsum("fsk,fsk->k", as_reals(values), as_reals(values))
    return np.add(squares[::2], squares[1::2], dtype=float)


def find_edge(
    rows: Array, weights: Array, features: Features, schedule: Schedule, slots: int, width: int | None = None
) -> Edge:
    """Fit steps to the mean of rows[feature, block, sample].

    A stretch of n samples that is level in each slot gains the log-likelihood sum(|its sum|^2) / n. The
    first `width` samples of a dwell may be anything. Unless given, that width is fitted, up to `settle`.
    """
    length = rows.shape[2]
    dwell = round(length / slots)
    scales = np.sqrt(weights / rows.shape[1]).astype(np.float32)
    profile = (as_reals(rows).sum(1) * scales[:, None]).view(rows.dtype)
    profile = np.concatenate([profile, profile[:, : 2 * dwell]], axis=1)
    by_slot = np.stack(
        [profile[:, start : start + 2 * dwell] for start in slot_starts(length, slots)], axis=1
    )
    parts = as_reals(by_slot)
    parts -= parts.mean(1, keepdims=True)
    sums = np.empty((*by_slot.shape[:2], 2 * dwell + 1), by_slot.dtype)
    sums[..., 0] = 0
    by_slot.cumsum(2, out=sums[..., 1:])
    free = np.append(0, _energies(by_slot).cumsum())

    def level(part: Array, low: int, high: int) -> Array:
        return _energies(part[..., high : high + dwell] - part[..., low : low + dwell]) / (high - low)

    @cache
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
