"""Signals that begin or end inside a block, and so reach some states and not others."""

from dataclasses import replace

import numpy as np
from scipy import special

from ...model.arrays import Array, adjoint, diagonals, powers_of
from .capture import Capture, filtered
from .faint_bursts import faint_pauses
from .levels import SHORTEST_CELL, Levels, quantile
from .short_bursts import one_wave

_MOST_ROWS = 128
_ROUNDS = 6
_FAR_ABOVE = 1.25
"""A cell whose innovation is this many times the usual one does not fit the others."""
_LIFTED = 1.3
"""The weakest eigenvalue over the noise between bursts, where cut bursts fill all dimensions."""
_FAINT = 3.0
"""Mean power over the noise. Below it, cuts may add no dimension, and yet give the states uneven gains."""
_LITTLE, _MUCH = 0.05, 0.3
"""Shares of the signal's energy."""
_LEFT_BEYOND = 0.3
"""A repair must take what lies beyond the signal's dimensions down to this share."""
_LONE_SHARE, _LEAST_SHARING = 0.6, 4
"""A block with this share of a dimension has it to itself, if more than so many blocks are left."""


def without_cut_bursts(capture: Capture) -> Capture | None:
    """The capture less the parts that a burst covers in some states only. None if too little is left."""
    if capture.length < SHORTEST_CELL // 2:
        return capture
    return _in_ars(capture) if capture.visits.coherent else _in_nars(capture)


def has_cut_bursts(capture: Capture) -> bool:
    """Whether much of the signal comes while the same block has a pause in another state."""
    pauses = Levels(capture).pauses()
    return pauses is not None and pauses.share(pauses.dark.any(0)) > _MUCH


def _in_nars(capture: Capture) -> Capture | None:
    """The fixed antenna should receive the same power in every state. Whole blocks are best for that."""
    used = capture.visits.used[0]
    fixed = diagonals(capture.covariances)[used, 0]
    if fixed.std() < fixed.mean() * (0.005 + 3 / capture.independent**0.5) or not capture.has_coherence():
        return capture
    levels = Levels(capture)
    if (pauses := levels.pauses()) is None:
        return capture
    whole = ~pauses.dark.any((0, 2))[:, None]
    if pauses.share(whole) > _MUCH:
        return capture if pauses.share(~whole) < _LITTLE else capture.keeping(whole)
    for lit in (pauses.inside, ~pauses.dark):
        if lit[used].mean((1, 2)).min() > _LITTLE * (~pauses.dark[used]).mean():
            return capture.keeping(levels.by_sample(lit))
    return None


def _in_ars(capture: Capture) -> Capture | None:
    """Pauses tell where the bursts are cut. Beside a steady signal there are none, and misfits must tell."""
    is_faint = capture.modes.power < _FAINT * capture.noise_and_rank[0]
    if capture.covariances.shape[1] > _MOST_ROWS or (capture.is_one_wave and not is_faint):
        return capture
    levels = Levels(capture)
    if capture.is_one_wave:
        return _without_faint_cuts(capture, levels)
    pauses = levels.pauses()
    if pauses and capture.length >= SHORTEST_CELL and pauses.share(pauses.dark.any(0)) > _MUCH:
        lifted = capture.noise_and_rank[0] > _LIFTED * pauses.floor
        if lifted and pauses.share(pauses.inside.all(0)) < _LITTLE:
            return one_wave(capture, levels.by_sample(pauses.inside), pauses.floor)
        # The dwells of a weak burst stand out from the noise where their parts do not.
        for each in (levels, Levels(capture, whole_dwells=True)):
            if (found := each.pauses()) and found.share(lit := found.inside.all(0)) >= _LITTLE:
                trimmed = capture.keeping(each.by_sample(lit))
                if trimmed.is_one_wave and _is_simpler(trimmed, capture):
                    return trimmed
        if pauses.share(pauses.inside.all(0)) < _LITTLE and pauses.is_clear:
            return one_wave(capture, levels.by_sample(pauses.inside), pauses.floor) or capture
    if (repaired := _without_faint_cuts(capture, levels)) is not capture:
        return repaired
    steady = levels.steady_blocks()
    trimmed, kept = _without_misfits(capture, levels, steady)
    if trimmed is capture or not _is_simpler(trimmed, capture):
        return capture
    if (lone := _lone_blocks(trimmed, steady)).any():
        kept = kept & ~lone[:, None]
        trimmed = capture.keeping(levels.by_sample(kept))
    if not _steps_in(levels.powers, kept[0]):
        return capture
    block_powers = np.nansum(np.where(kept, levels.powers - trimmed.noise_and_rank[0], 0), (0, 2))
    fades = 2 * block_powers.sum() ** 2 / (block_powers**2).sum()
    return replace(trimmed, blocks=int(np.clip(fades, 1, trimmed.blocks)))


def _without_faint_cuts(capture: Capture, levels: Levels) -> Capture | None:
    faint = faint_pauses(levels, capture.noise_and_rank[0]) if capture.length >= SHORTEST_CELL else None
    if faint is None:
        return capture
    whole = faint.inside.all(0)
    share, joined = faint.share(whole), one_wave(capture, levels.by_sample(faint.inside), faint.floor)
    if joined is None:
        return None if share < _LITTLE else capture
    if share > _MUCH and (trimmed := capture.keeping(levels.by_sample(whole))).is_one_wave:
        return trimmed
    return joined


def _without_misfits(capture: Capture, levels: Levels, steady: Array) -> tuple[Capture, Array]:
    """A cut burst is no plane wave, so its snapshots stand out from what the other rows predict.

    Returns the rest, and which cells those are. Whole blocks are judged too, which finds weaker bursts.
    """
    trimmed, kept = capture, np.ones((1, 1, 1), bool)
    samples = levels.independent * capture.visits.used.sum() * 0.7
    loudness = np.nansum(levels.powers, 0)
    loud = loudness >= loudness.mean()
    for _ in range(_ROUNDS):
        # The antennas of one dwell are cut alike, and would vouch for each other.
        innovations = filtered(trimmed.innovation_filter(capture.visits.antennas), capture.rows)
        by_cell = levels.means(powers_of(innovations).sum(1))
        by_block = np.nanmean(by_cell, 2, keepdims=True)
        fitting = _is_usual(by_cell, loud, samples) & _is_usual(
            by_block, loud.any(1), samples * by_cell.shape[2]
        )
        fitting |= steady[:, None]
        if (fitting == kept).all():
            break
        kept, trimmed = fitting, capture.keeping(levels.by_sample(fitting))
        if trimmed.independent < 4 * capture.covariances.shape[1]:
            return capture, kept
    return trimmed, kept


def _lone_blocks(capture: Capture, steady: Array) -> Array:
    """Which blocks fill a dimension of the signal nearly alone, as the last few cut ones do.

    With R_b the products of block b in the signal's subspace, its share is the largest eigenvalue of
    (sum of all R_b)^-1 R_b. The largest share goes first, since two cuts can hide each other.
    """
    rank, lone = capture.noise_and_rank[1], np.zeros(capture.samples.shape[2], bool)
    if rank < 2 or capture.keep is None:
        return lone
    rows = capture.rows[:, capture.visits.examined]
    basis = capture.modes.vectors[..., -rank:] / np.sqrt(capture.noise_and_rank[0])
    by_block = filtered(adjoint(basis), rows)[0].swapaxes(0, 1)
    products = by_block @ adjoint(by_block)
    counts = capture.keep[0].sum(1)
    while np.count_nonzero(counts[~lone]) > _LEAST_SHARING:
        values, vectors = np.linalg.eigh(products[~lone].sum(0))
        snapshots = counts[~lone].sum()
        is_signal = values > snapshots * capture.modes.noise_edge(snapshots / capture.oversampling)
        if is_signal.sum() < 2:
            break
        # Noise is shared by all blocks, and must not hide that one alone holds what rises above it.
        whitening = vectors[:, is_signal] / np.sqrt(values[is_signal] - snapshots)
        own = products - counts[:, None, None] * np.eye(rank)
        shares = np.linalg.eigvalsh(adjoint(whitening) @ own @ whitening)[:, -1] * ~(lone | steady)
        if shares.max() < _LONE_SHARE:
            break
        lone[shares.argmax()] = True
    return lone


def _is_usual(powers: Array, loud: Array, samples: float) -> Array:
    """By the measure of the loud cells that fit best: a pause fits anything."""
    low, high = special.gammaincinv(samples, [0.2, 0.999])
    return ~(powers > quantile(powers[0, loud], 0.2) * max(_FAR_ABOVE, high / low))


def _is_simpler(trimmed: Capture, capture: Capture) -> bool:
    """Whether a good part of the signal is left, and most of what lay beyond its dimensions is gone."""
    noise, rank = trimmed.noise_and_rank
    after, before = (np.cumsum(each.modes.values[0] - noise) for each in (trimmed, capture))
    if not rank or after[-1] * trimmed.snapshots < _LITTLE * before[-1] * capture.snapshots:
        return False
    by_chance = 3 * noise * (len(before) / trimmed.independent) ** 0.5
    tails = slice(-rank - 1, -1)
    gone = after[tails] / after[-1] < _LEFT_BEYOND * before[tails] / before[-1]
    return bool((gone & (before[tails] > by_chance)).any())


def _steps_in(powers: Array, kept: Array) -> bool:
    """Whether the power differs more between the states in the cells left out than in those kept."""
    unevenness = np.nanvar(powers, 0) / np.nanmean(powers, 0) ** 2
    return bool(np.nanmean(unevenness[~kept]) > 1.2 * np.nanmean(unevenness[kept]))
