"""Signals that begin or end inside a block, and so reach some states and not others."""

from dataclasses import replace

import numpy as np
from scipy import ndimage, special

from ...model.arrays import Array, diagonals
from .capture import Capture, filtered, powers_of
from .short_bursts import one_wave

_CELL, _SHORTEST_CELL = 32, 8
"""Independent samples over which a level is judged, or fewer where dwells are short."""
_MOST_ROWS = 128
_ROUNDS = 6
_FAR_ABOVE = 1.25
"""A cell whose innovation is this many times the usual one does not fit the others."""
_LEAST_CONTRAST = 2.5
"""Power in a burst over power in a pause."""
_LEAST_PAUSE = 0.05
_LIFTED = 1.3
"""The weakest eigenvalue over the noise between bursts, where cut bursts fill all dimensions."""
_LEAST_WHOLE = 0.05
"""ARS uses the snapshots that a burst covers in all states if they hold this share of its energy."""
_LEFT_BEYOND = 0.3
_ENOUGH_WHOLE = 0.3
"""NARS uses whole blocks alone if they hold this share of the bursts."""


def without_cut_bursts(capture: Capture) -> Capture | None:
    """The capture less the parts that a burst covers in some states only. None if too little is left."""
    return _in_ars(capture) if capture.visits.coherent else _in_nars(capture)


class Levels:
    """The power in short cells, indexed [slot, block, cell], and that of the pauses between bursts."""

    def __init__(self, capture: Capture) -> None:
        used = capture.visits.used
        cell = min(
            round(_CELL * capture.oversampling), max(capture.length // 4, min(capture.length, _SHORTEST_CELL))
        )
        self._edges = np.arange(0, capture.length - cell + 1, cell)
        self._sizes = np.diff(self._edges, append=capture.length)
        self.counts = self._sizes if capture.keep is None else self.sums(capture.keep)
        self.independent = max(cell / capture.oversampling, 1)
        self._capture, self._used = capture, used.any(0)

    def sums(self, by_sample: Array) -> Array:
        return np.add.reduceat(by_sample, self._edges, -1, dtype=np.float64)

    def means(self, by_sample: Array) -> Array:
        """NaN where nothing was kept."""
        return self.sums(by_sample) / self.counts

    def by_sample(self, by_cell: Array) -> Array:
        return by_cell.repeat(self._sizes, -1)

    def powers(self) -> Array:
        antennas = self._capture.visits.used.sum(0)[:, None, None]
        return self.means(powers_of(self._capture.samples).sum(0)) / antennas

    def pauses(self, powers: Array) -> tuple[Array, Array, float] | None:
        """Which cells are dark, which lie well inside a burst, and the noise power; None without pauses."""
        values = powers[np.isfinite(powers)]
        samples = self.independent * self._capture.visits.antennas
        above = special.gammaincinv(samples, 0.998) / samples
        floor = np.quantile(values, _LEAST_PAUSE / 2)
        for _ in range(4):
            floor = values[values <= above * floor].mean()
        dark = powers <= above * floor
        if not _LEAST_PAUSE <= dark.sum() / len(values) < 1:
            return None
        if powers[powers > above * floor].mean() < _LEAST_CONTRAST * floor:
            return None
        in_time = dark.swapaxes(0, 1)
        beside = ndimage.binary_dilation(in_time.ravel()).reshape(in_time.shape).swapaxes(0, 1)
        return dark, ~beside, float(floor)


def _in_nars(capture: Capture) -> Capture | None:
    """The fixed antenna should receive the same power in every state."""
    used = capture.visits.used[0]
    fixed = diagonals(capture.covariances)[used, 0]
    if fixed.std() < fixed.mean() * (0.005 + 3 / capture.independent**0.5) or not capture.has_coherence():
        return capture
    levels = Levels(capture)
    powers = levels.powers()
    if (found := levels.pauses(powers)) is None:
        return capture
    dark, inside, floor = found
    cut = dark[used].any((0, 2))
    signal = np.nansum(np.where(dark, 0, powers - floor), (0, 2))
    if signal[cut].sum() < _LEAST_PAUSE * signal.sum():
        return capture
    if signal[~cut].sum() > _ENOUGH_WHOLE * signal.sum():
        return capture.keeping(~cut[:, None])
    for lit in (inside, ~dark):
        share = lit[used].mean((1, 2))
        if share.min() > 0.1 * (~dark[used]).mean():
            return capture.keeping(levels.by_sample(lit))
    return None


def _in_ars(capture: Capture) -> Capture | None:
    size = capture.covariances.shape[1]
    if size > _MOST_ROWS or capture.is_one_wave:
        return capture
    levels = Levels(capture)
    powers = levels.powers()
    pauses = levels.pauses(powers) if capture.length >= _SHORTEST_CELL else None
    if pauses and capture.noise_and_rank[0] > _LIFTED * pauses[2]:
        dark, inside, floor = pauses
        signal = np.nansum(np.where(dark, 0, powers - floor), 0)
        if signal[inside.all(0)].sum() < _LEAST_WHOLE * signal.sum():
            return one_wave(capture, levels.by_sample(inside), floor)
    trimmed, kept = _without_misfits(capture, levels)
    if trimmed is capture or not (_is_simpler(trimmed, capture) and _steps_in(powers, kept[0])):
        return capture
    block_powers = np.nansum(np.where(kept, powers - trimmed.noise_and_rank[0], 0), (0, 2))
    fades = 2 * block_powers.sum() ** 2 / (block_powers**2).sum()
    return replace(trimmed, blocks=int(np.clip(fades, 1, trimmed.blocks)))


def _without_misfits(capture: Capture, levels: Levels) -> tuple[Capture, Array]:
    """A cut burst is no plane wave, so its snapshots stand out from what the other rows predict.

    Returns the rest, and which cells those are. Whole blocks are judged too, which finds weaker bursts.
    """
    trimmed, kept = capture, np.ones((1, 1, 1), bool)
    samples = levels.independent * capture.visits.used.sum() * 0.7
    for _ in range(_ROUNDS):
        by_cell = levels.means(powers_of(filtered(trimmed.innovation_filter(), capture.rows)).sum(1))
        by_block = np.nanmean(by_cell, 2, keepdims=True)
        fitting = _is_usual(by_cell, samples) & _is_usual(by_block, samples * by_cell.shape[2])
        if (fitting == kept).all():
            break
        kept, trimmed = fitting, capture.keeping(levels.by_sample(fitting))
        if trimmed.independent < 4 * capture.covariances.shape[1]:
            return capture, kept
    return trimmed, kept


def _is_usual(powers: Array, samples: float) -> Array:
    low, high = special.gammaincinv(samples, [0.2, 0.999])
    return ~(powers > np.nanquantile(powers, 0.2) * max(_FAR_ABOVE, high / low))


def _is_simpler(trimmed: Capture, capture: Capture) -> bool:
    """Whether a good part of the signal is left, and most of what lay beyond its dimensions is gone."""
    noise, rank = trimmed.noise_and_rank
    after, before = (np.cumsum(each.modes.values[0] - noise) for each in (trimmed, capture))
    if not rank or after[-1] * trimmed.snapshots < _LEAST_WHOLE * before[-1] * capture.snapshots:
        return False
    by_chance = 3 * noise * (len(before) / trimmed.independent) ** 0.5
    tails = slice(-rank - 1, -1)
    gone = after[tails] / after[-1] < _LEFT_BEYOND * before[tails] / before[-1]
    return bool((gone & (before[tails] > by_chance)).any())


def _steps_in(powers: Array, kept: Array) -> bool:
    """Whether the power differs more between the states in the cells left out than in those kept."""
    unevenness = np.nanvar(powers, 0) / np.nanmean(powers, 0) ** 2
    return bool(np.nanmean(unevenness[~kept]) > 1.2 * np.nanmean(unevenness[kept]))
