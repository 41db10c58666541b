"""Removes a different carrier offset from each transmitter of an ARS frame."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array, adjoint, energy, powers_of
from ..sums import outer_sums
from .capture import Capture, Modes
from .period import Offset

MOST_ROWS = 128
_MOST_PATHS = 12
_MOST_VALUES = 2**19
_UNEXPLAINED, _MOST_UNEXPLAINED = 0.05, 0.2
"""Share of the signal that may fail to return, turned, after the lag; and the most that noise excuses."""
_BY_CHANCE = 10.0
"""The gain from separate offsets is a sum of exponentials. This many more have a chance of 1 in 10000."""
_LEAST_DIFFERENCE = 0.005
"""Radians per dwell. A smaller difference between transmitters moves an angle by a tenth of a degree."""


class Separation(NamedTuple):
    """The visits' covariances with every offset removed, or None if all paths share one.

    They are as exact as the share `efficiency` of the frame's snapshots would make them.
    """

    covariances: Array | None
    strongest: Offset | None = None
    efficiency: float = 1.0


def separate(capture: Capture, lag: int, margin: int = 0) -> Separation | None:
    """ESPRIT (Roy and Kailath, 1989) along snapshots that are `lag` samples apart within each dwell.

    The lag is a multiple of the pilots' period, and divides the dwell. The stacked snapshots have the
    signal subspace [A; A F; A F^2 ...], where column k of A is path k as sampled and
    F = diag(exp(2j pi f_k lag)). Then R = A S A^H + rest, and each column of A is turned back by its own
    f_k. Paths with one offset may come out mixed, which does no harm. Returns None if the signal does
    not repeat after the lag.
    """
    used = capture.visits.used.ravel()
    size = int(used.sum())
    windows = int(np.clip((capture.length - 2 * margin) // lag, 2, most_windows(capture)))
    stacked, snapshots = _stacked_covariance(capture, lag, windows, margin)
    independent = snapshots / capture.oversampling
    if independent < 2 * windows * size:
        return None
    modes = Modes(stacked, slice(None))
    noise, rank = capture.noise_and_rank
    dimensions = modes.count_above(modes.noise_edge(independent) * noise)
    # Two paths that their offsets make look alike are one dimension unstacked.
    paths = min(dimensions, rank + windows // 2 - 1)
    if not 1 < paths <= _MOST_PATHS or not modes.live.all():
        return None
    strengths = modes.values[0, -paths:] - noise
    signal = modes.vectors[0, :, -paths:] * np.sqrt(strengths)
    earlier, later = signal[:-size], signal[size:]
    turns, mixing = np.linalg.eig(np.linalg.lstsq(earlier, later, rcond=None)[0])
    turns, unmixing = np.exp(1j * np.angle(turns)), np.linalg.inv(mixing)
    by_chance = 2 * noise * (1 + noise / strengths).sum() / independent
    left = energy(later - (earlier @ mixing * turns) @ unmixing)
    beyond = (modes.values[0, -dimensions:-paths] - noise).sum()
    excused = _UNEXPLAINED + 3 * len(later) * by_chance / strengths.sum()
    if not left + beyond < min(excused, _MOST_UNEXPLAINED) * strengths.sum():
        return None

    shared = np.exp(1j * np.angle(np.vdot(earlier, later)))
    least = energy(later) * (_LEAST_DIFFERENCE * lag / capture.schedule.dwell) ** 2
    if energy(later - earlier * shared) - left < max(least, by_chance * (paths + _BY_CHANCE)):
        return Separation(None)
    by_window = (signal @ mixing).reshape(windows, size, paths)
    columns = (by_window / turns ** np.arange(windows)[:, None, None]).mean(0)
    offsets = np.angle(turns) / (2 * np.pi * lag)
    times = np.tile(capture.visits.starts, capture.visits.antennas)[used, None]
    turned_back = (columns * np.exp(-2j * np.pi * times * offsets)) @ unmixing
    rest = np.einsum(
        "wiwj->ij", (stacked[0] - signal @ adjoint(signal)).reshape(windows, size, windows, size)
    )
    covariances = np.zeros_like(capture.covariances)
    covariances[0][np.ix_(used, used)] = turned_back @ adjoint(turned_back) + rest / windows

    # A line fitted to the windows' phases gives a turn; its error grows with the time between visits.
    # It also grows as paths look more alike, by the inverse of their normalised Gram matrix.
    alike = by_window.reshape(-1, paths) / np.linalg.norm(by_window, axis=(0, 1))
    growth = 12 / ((windows**2 - 1) * lag**2) * np.linalg.inv(adjoint(alike) @ alike).diagonal().real.max()
    std = (growth * noise / (2 * np.median(strengths) * independent)) ** 0.5 / (2 * np.pi)
    efficiency = min(windows * snapshots / capture.snapshots, 1) / (1 + growth * times.var() / size)
    strongest = (powers_of(columns).sum(0) * powers_of(unmixing).sum(1)).argmax()
    return Separation(covariances, Offset(float(offsets[strongest]), float(std)), efficiency)


def most_windows(capture: Capture) -> int:
    return 4 if 4 * capture.visits.used.size <= MOST_ROWS else 2


def _stacked_covariance(capture: Capture, lag: int, windows: int, margin: int) -> tuple[Array, int]:
    """Of [x(t); x(t + lag); ...], and the number of such stacks."""
    used = capture.visits.used.ravel()
    blocks = max(8, _MOST_VALUES // (len(used) * capture.length))
    length = capture.length - 2 * margin - (windows - 1) * lag
    parts = [slice(first, first + length) for first in range(margin, margin + windows * lag, lag)]
    rows = capture.rows[:, :, -blocks:][:, used]
    stacked = np.concatenate([rows[..., part] for part in parts], 1)
    stacks = stacked[0, 0].size
    if capture.keep is not None:
        whole = np.all([capture.keep[:, -blocks:, part] for part in parts], (0, 1))
        stacked, stacks = stacked * whole, int(whole.sum())
    return outer_sums(np.ascontiguousarray(stacked)) / max(stacks, 1), stacks
