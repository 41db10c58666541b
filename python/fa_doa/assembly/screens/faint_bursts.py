"""Bursts so faint that no single part of a dwell shows whether it lies in one."""

import numpy as np

from ...model.arrays import Array
from .levels import Levels, Pauses

_EDGE_COST = 4.0
"""In log-likelihood: about one cell in 50 begins or ends a burst."""
_SURELY_CUT = 10.0
"""The log-likelihood by which bursts must beat fading, which changes only between blocks."""
_WITHIN_DWELLS = 2.0
"""The same for each edge, against echoes, whose power changes only between dwells. Noise gains about 1."""
_CONTRASTS = (1.4, 3.0)
"""Power in a burst over power in a pause, as assumed. The upper limit keeps a faded burst in."""
_EVEN = 0.3
"""Every state must be lit this often, relative to the mean. A dead port is no pause."""


def faint_pauses(levels: Levels, noise: float) -> Pauses | None:
    """The likeliest runs of bursts and pauses, if their edges plainly lie within the dwells.

    n samples of mean power p have the log-likelihood n (p / N (1 - 1 / c) - ln c) for a burst of the
    power c N against noise N alone.
    """
    powers = levels.powers.swapaxes(0, 1)
    known = np.isfinite(powers)
    lit, floor = known, noise
    for _ in range(2):  # The second round knows the power of the bursts.
        contrast = np.clip(powers[lit].mean() / floor, *_CONTRASTS)
        evidence = np.nan_to_num(levels.samples * (powers / floor * (1 - 1 / contrast) - np.log(contrast)))
        needed = evidence.sum((1, 2)).clip(0).sum() + _SURELY_CUT
        if evidence.clip(0).sum() < needed:
            return None
        in_burst, edges, likelihood = _likeliest_runs(evidence)
        lit, dark = in_burst & known, ~in_burst & known
        if not (lit.any() and dark.any()):
            return None
        floor = min(noise, float(powers[dark].mean()))
    by_state = lit.mean((0, 2))[known.any((0, 2))]
    needed = max(needed, _likeliest_runs(evidence.sum(2))[2] + _WITHIN_DWELLS * edges)
    if likelihood < needed or by_state.min() < _EVEN * by_state.mean():
        return None
    return Pauses(dark.swapaxes(0, 1), np.where(lit, powers - floor, 0).swapaxes(0, 1), floor)


def _likeliest_runs(evidence: Array) -> tuple[Array, int, float]:
    """By Viterbi's method, for each cell's evidence of a burst, indexed [block, ...] in time order.

    Returns which cells are in a burst, the number of edges within blocks, and the log-likelihood.
    """
    lead, leads = 0.0, []
    for value in evidence.ravel().tolist():
        lead = value + min(max(lead, -_EDGE_COST), _EDGE_COST)
        leads.append(lead)
    is_on, states = lead > 0, []
    for lead in reversed(leads):
        is_on = lead > 0 if abs(lead) > _EDGE_COST else is_on
        states.append(is_on)
    in_burst = np.reshape(states[::-1], evidence.shape)
    edges = np.count_nonzero(np.diff(in_burst.reshape(len(evidence), -1)))
    return in_burst, edges, float(evidence[in_burst].sum()) - _EDGE_COST * edges
