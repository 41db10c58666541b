"""What makes the steps untrustworthy. Each check gives a remedy in words, or nothing."""

import numpy as np

from ...model.arrays import Array
from .steps import Dwells

PAUSED = "the Doppler mode needs dwells that follow each other without a pause"
_DEVIATIONS = 5.0
_LEAST_LIKENESS = 0.4
"""The correlation that a signal must keep across an edge. Below it, its modulation swamps the steps."""
_FILTERED = 0.5
"""Successive samples that are this alike hold a signal, and not just the receiver's filtered noise."""
_LEAST_COHERENCE = 0.92
"""A second signal that is 14 dB down can lower the product across an edge so far."""
_NARROW = 4
"""Samples in a mean that lowers the noise, and that any signal fit for this mode survives."""
_LEAST_JUMP = 0.3
"""Of the product's size. Modulation bends the product within a dwell by less than this."""
_LEAST_DC = 0.01
"""Of the signal's power. An offset of this size bends a step by 0.6 degrees at most."""
_SAME_DC = 0.1


def is_significant(products: Array) -> bool:
    """Whether the blocks' products agree in phase. Their sizes do not count, since a signal may fade."""
    products = products / np.maximum(abs(products), 1e-300)
    return bool(abs(products.mean()) ** 2 * (len(products) - 1) > _DEVIATIONS**2 * products.var())


def too_wide(dwells: Dwells, snapshots: int) -> str:
    """Only a blank shows the power of a signal that fills the band. Without one, that looks like noise."""
    live = dwells.live
    power, neighbours = dwells.powers[live].mean(), abs(dwells.neighbours[live].mean())
    if live.all():
        signal = neighbours if neighbours > _FILTERED * power else 0.0
    else:
        signal = power - dwells.powers[~live].mean()
    kept = abs(dwells.throughout(1)[:, live].mean())
    if _LEAST_LIKENESS * signal - kept <= _DEVIATIONS * _LEAST_LIKENESS * power / np.sqrt(snapshots):
        return ""
    return (
        f"the signal is too wide for the Doppler mode: it changes within the {dwells.skipped + 1} samples "
        "that an edge takes. Raise the sample rate, lower --settle, or use NARS"
    )


def several_signals(dwells: Dwells) -> str:
    """Two signals step differently, so their products partly cancel across an edge, and only there."""
    width = min(_NARROW, (dwells.length - dwells.skipped) // 2)
    edges = np.flatnonzero(dwells.joined.all(0))
    across, within = dwells.across(width)[:, edges], dwells.throughout(width)
    ends = dwells.products(width, np.array([dwells.length - 2 * width - dwells.skipped, 0]))
    # Modulation in step with the switch can lower the product at the edges too, but then also beside them.
    if not (
        _is_smaller(across, within[:, edges], within[:, edges + 1])
        & _is_smaller(across, ends[:, edges, 0], ends[:, edges + 1, 1])
    ).any():
        return ""
    return (
        "the Doppler mode follows one signal, and the channel seems to hold more: filter the others out. "
        "A slow switch looks the same: raise --settle"
    )


def _is_smaller(across: Array, before: Array, after: Array) -> Array:
    """For products[block, edge]: whether the mean of the first is clearly below those of the others."""
    products, powers = np.array([across, before, after]), np.array([1, -0.5, -0.5])[:, None, None]
    means = products.mean(1, keepdims=True) + 1e-30
    errors = (powers * (products / means).real).sum(0).std(0) / np.sqrt(len(across) - 1)
    return (abs(means) ** powers).prod(0)[0] * (1 + _DEVIATIONS * errors) < _LEAST_COHERENCE


def wrong_start(dwells: Dwells) -> str:
    """An edge inside the dwells makes the product of the means beside it differ from its neighbours'."""
    width = max(1, min(_NARROW, dwells.length // 16), dwells.length // 64)
    means = dwells.means(width, np.arange(0, dwells.length - width + 1, width))
    if means.shape[2] < 7:
        return ""
    products = means[..., 2:] * means[..., :-2].conj()
    jumps = products[..., 2:-2] - (products[..., :-4] + products[..., 4:]) / 2
    sizes, errors = abs(jumps.mean(0)), jumps.std(0) / np.sqrt(len(jumps) - 1)
    usual = abs(products[:, dwells.live].mean((0, 2))).max()
    if not (sizes > _LEAST_JUMP * usual + _DEVIATIONS * errors).any():
        return ""
    return "the antenna changes within the dwells: use --start auto"


def has_dc(means: Array, signal_power: float) -> bool:
    """For means[block, slot]: whether all slots share an offset, which a switched carrier does not."""
    by_slot, common = means.mean(0), means.mean()
    is_shared = by_slot.var() < _SAME_DC * abs(common) ** 2
    return bool(is_shared and abs(common) ** 2 > _LEAST_DC * signal_power) and is_significant(means.mean(1))
