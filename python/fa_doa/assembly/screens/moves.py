"""Finds how many dwells make a block in ARS, where only the fades mark the blocks."""

import numpy as np

from ...model.arrays import Array, adjoint
from .capture import LOADING, Capture, spread_evenly
from .levels import Levels

_MOST_DWELLS, _SAMPLES = 384, 48
_BLOCKS_PER_SLOT = 1.5
"""With fewer blocks than slots, any cut of a fading tone has a low rank."""
_CLEARLY = 0.1
"""A fall of the score that chance does not give."""


def other_slots(capture: Capture, blocks: int) -> int | None:
    """The number of dwells in a block, if the last `blocks` blocks fit it far better than the schedule's.

    The score of a cut is the mean logarithm of all eigenvalues but the largest. A cut across the true
    blocks mixes fades and jumps back along the array, which raises them.
    """
    slots, length = capture.visits.slots, capture.length
    if capture.visits.has_blanks or capture.is_one_wave or not capture.noise_and_rank[1]:
        return None
    middle = capture.samples[0, :, -min(blocks, _MOST_DWELLS // slots) :, length // 4 : length - length // 4]
    dwells = middle[..., spread_evenly(middle.shape[2], _SAMPLES)].swapaxes(0, 1)
    dwells = dwells.reshape(-1, dwells.shape[2])
    most = int((len(dwells) / _BLOCKS_PER_SLOT) ** 0.5)
    if most < 3 or slots > 2 * most or len(dwells) < 8 * slots:
        return None
    least_fall = _CLEARLY + 6 * (capture.oversampling * slots / dwells.size) ** 0.5
    own, across = _scores(dwells, slots, np.array([0, slots // 2]))
    if across - own > least_fall:
        return None
    own = _scores(dwells, slots, np.arange(slots)).min()
    scores = {
        count: np.sort(_scores(dwells, count, np.arange(count)))
        for count in range(3, most + 1)
        if count % slots
    }
    least = min((each[0] for each in scores.values()), default=np.inf)
    if least > own - least_fall or ((pauses := Levels(capture).pauses()) and pauses.is_clear):
        return None  # Bursts have a rhythm of their own.
    fitting = {count: each for count, each in scores.items() if each[0] < least + least_fall}
    # Without fades, the true blocks fit wherever they begin. With fades they fit at one beginning, as do
    # their equal parts.
    steady = [count for count, each in fitting.items() if each[-1] < each[0] + least_fall]
    steady = [count for count in steady if _likeness(dwells, count) > _likeness(dwells, slots)]
    fading = [count for count, each in fitting.items() if each[1] > each[0] + least_fall]
    return min(steady) if steady else max(fading, default=None)


def _likeness(dwells: Array, apart: int) -> float:
    return float(abs(np.vdot(dwells[:-apart], dwells[apart:]))) / (len(dwells) - apart)


def _scores(dwells: Array, slots: int, firsts: Array) -> Array:
    """For blocks of `slots` of the dwells[dwell, sample], beginning at each of the dwells `firsts`."""
    blocks = slots * np.arange(len(dwells) // slots - 1)
    rows = dwells[firsts[:, None, None] + np.arange(slots)[:, None] + blocks].reshape(len(firsts), slots, -1)
    values = np.linalg.eigvalsh((rows @ adjoint(rows)).astype(complex) / rows.shape[2])
    return np.log(abs(values[:, :-1]) + LOADING * values[:, -1:]).mean(1)
