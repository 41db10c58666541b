"""After how many samples an ARS signal repeats, whatever the schedule says."""

from ...model.arrays import Array, powers_of
from .noise import lag_sums

_SAMPLES = 2**13
_BY_CHANCE = 4.0
"""In standard deviations of the autocorrelation of noise."""
_NEARLY_THE_PEAK = 0.7
_LEAST_REPEATED = 0.2
"""The squared coherence that a pilot at 0 dB keeps over its period."""
_FADING = 0.3
"""The spread of the power between blocks, over its mean, that no steady channel has."""


def repetition_lags(stream: Array, dwell: int) -> tuple[list[int], int]:
    """Lags after which the signal repeats, from half a dwell down; and the shortest of all."""
    length = min(len(stream), max(_SAMPLES, 8 * dwell))
    heights = abs(lag_sums(stream[-length:]))[: min(length // 2, 4 * dwell + 1)]
    lags = []
    for least in (dwell // 2, dwell // 6, dwell // 32, 1):
        lag = least = max(least, 1)
        near = heights[least : least + dwell + 1]
        within = near if near.max() > heights[least:].max() / 2 else heights[least:]
        if within.max() > _BY_CHANCE * heights[0] / length**0.5:
            lag += int((within >= _NEARLY_THE_PEAK * within.max()).argmax())
            while lag > least and lag + 1 < len(heights) and heights[lag + 1] > heights[lag]:
                lag += 1
            lags.append(lag)
    return list(dict.fromkeys(lags[:3])), min(lags, default=0)


def dwell_for_period(stream: Array, dwell: int, slots: int, period: int) -> int | None:
    """The nearest multiple of the period, if the signal repeats after that and not after a dwell."""
    if period < 2 or dwell % period == 0:
        return None
    by_block = powers_of(stream).reshape(-1, dwell * slots).mean(1)
    if period % dwell == 0 and by_block.std() < _FADING * by_block.mean():
        return None  # Two steady pilots from mirrored directions repeat only after two dwells.
    nearest = max(1, round(dwell / period)) * period
    own, other = (_coherence(stream, lag, dwell) for lag in (dwell, nearest))
    return nearest if other > _LEAST_REPEATED and own < other / 5 else None


def _coherence(stream: Array, lag: int, piece: int) -> float:
    """Squared, between pieces `lag` apart. Each pair may turn by a phase of its own."""
    count = (len(stream) - lag) // piece * piece
    early, late = stream[:count].reshape(-1, piece), stream[lag : lag + count].reshape(-1, piece)
    possible = powers_of(early).sum(1) @ powers_of(late).sum(1)
    return float(powers_of((late * early.conj()).sum(1)).sum() / max(possible, 1e-300))
