"""Removes a different carrier offset from each transmitter of an ARS frame."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, adjoint
from ..sums import outer_sums
from .capture import Capture, Modes, powers_of

MOST_ROWS = 128
_MOST_PATHS = 12
_MOST_VALUES = 2**19
_UNEXPLAINED, _MOST_UNEXPLAINED = 0.05, 0.2
"""Share of the signal that may fail to return, turned, after the lag; and the most that noise excuses."""
_BY_CHANCE = 5.0
"""In standard deviations."""
_LEAST_DIFFERENCE = 0.005
"""Radians per dwell. A smaller difference between transmitters moves an angle by a tenth of a degree."""


class Separation(NamedTuple):
    """The visits' covariances with every offset removed, and the offsets in cycles per sample.

    `differ` is false if one offset, `offsets[0]`, explains all paths.
    """

    covariances: Array
    offsets: Array
    std: float
    differ: bool
    efficiency: float = 1.0


def separate(capture: Capture, lag: int, margin: int = 0) -> Separation | None:
    """ESPRIT (Roy and Kailath, 1989) between each snapshot and the one `lag` samples later.

    The lag is a multiple of the pilots' period, and divides the dwell. The stacked snapshots have the
    signal subspace [A; A F], where column k of A is path k as sampled and F = diag(exp(2j pi f_k lag)).
    Then R = A S A^H + rest, and each column of A is turned back by its own f_k. Paths with one offset may
    come out mixed, which does no harm. Returns None if the signal does not repeat after the lag.
    """
    used = capture.visits.used.ravel()
    size = int(used.sum())
    stacked, snapshots = _stacked_covariance(capture, lag, margin, used)
    independent = snapshots / capture.oversampling
    if independent < 8 * size:
        return None
    modes = Modes(stacked, slice(None))
    noise, rank = capture.noise_and_rank
    dimensions = modes.count_above(modes.noise_edge(independent) * noise)
    paths = min(dimensions, rank)
    if not 1 < paths <= _MOST_PATHS or not modes.live.all():
        return None
    strengths = modes.values[0, -paths:] - noise
    signal = modes.vectors[0, :, -paths:] * np.sqrt(strengths)
    first, second = signal[:size], signal[size:]
    turns, mixing = np.linalg.eig(np.linalg.lstsq(first, second, rcond=None)[0])
    turns = np.exp(1j * np.angle(turns))
    unmixing = np.linalg.inv(mixing)
    by_chance = 2 * size * noise * (1 + noise / strengths).sum() / independent
    left = powers_of(second - (first @ mixing * turns) @ unmixing).sum()
    beyond = (modes.values[0, -dimensions:-paths] - noise).sum()
    if not left + beyond < min(
        _UNEXPLAINED * strengths.sum() + 3 * by_chance, _MOST_UNEXPLAINED * strengths.sum()
    ):
        return None

    shared = np.exp(1j * np.angle(np.vdot(first, second)))
    excess = powers_of(second - first * shared).sum() - left
    least = strengths.sum() / 2 * (_LEAST_DIFFERENCE * lag / capture.schedule.dwell) ** 2
    differ = excess > max(least, by_chance / size * (paths + _BY_CHANCE + _BY_CHANCE**2 / (2 * paths)))
    to_cycles = 1 / (2 * np.pi * lag)
    columns = (first @ mixing + second @ mixing / turns) / 2
    powers = powers_of(columns).sum(0) * powers_of(unmixing).sum(1)
    std = to_cycles * (noise / (np.median(strengths) / 2 * independent)) ** 0.5
    offsets = np.angle(turns) * to_cycles
    if not differ:
        return Separation(capture.covariances, np.angle([shared]) * to_cycles, std, False)
    times = np.tile(capture.visits.starts, capture.visits.antennas)[used, None]
    as_sampled = columns @ unmixing
    turned_back = (columns * np.exp(-2j * np.pi * times * offsets)) @ unmixing
    halves = (stacked[0, :size, :size] + stacked[0, size:, size:]) / 2
    covariances = np.zeros_like(capture.covariances)
    rest = halves - as_sampled @ adjoint(as_sampled)
    covariances[0][np.ix_(used, used)] = turned_back @ adjoint(turned_back) + _as_noise(rest)
    # An error in a turn grows with the time between visits, to well above what the noise itself does.
    efficiency = snapshots / capture.snapshots / (1 + times.var() / (lag**2 * size))
    return Separation(covariances, offsets[np.argsort(-powers)], std, True, efficiency)


def _as_noise(rest: Array) -> Array:
    """What the paths leave, kept positive definite."""
    values, vectors = np.linalg.eigh(rest)
    return (vectors * np.clip(values, np.median(values) / 2, 2 * np.median(values))) @ adjoint(vectors)


def _stacked_covariance(capture: Capture, lag: int, margin: int, used: Array) -> tuple[Array, int]:
    """Of [x(t); x(t + lag)], and the number of such pairs."""
    blocks = max(8, _MOST_VALUES // (len(used) * capture.length))
    early, late = slice(margin, capture.length - margin - lag), slice(margin + lag, capture.length - margin)
    rows = capture.rows[:, :, -blocks:][:, used]
    stacked = np.concatenate([rows[..., early], rows[..., late]], 1)
    pairs = stacked[0, 0].size
    if capture.keep is not None:
        both = (capture.keep[:, -blocks:, early] & capture.keep[:, -blocks:, late]).all(0)
        stacked, pairs = stacked * both, int(both.sum())
    return outer_sums(np.ascontiguousarray(stacked)) / max(pairs, 1), pairs
