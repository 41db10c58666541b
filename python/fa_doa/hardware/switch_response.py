"""Measures, from the samples alone, whether a move changes the signal, and when.

Three kinds of product stay steady while the antenna rests, whatever the carrier does, and step when it
moves: each channel's power |x_m[n]|^2; x_m[n] conj(x_0[n]), for any signal; and x_m[n] conj(x_m[n - D]),
for a signal that repeats in each dwell of D samples. They are averaged over repeats of one move.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array

LEAST_REPEATS = 8
_LEAST_ERRORS = 6.0
"""Standard errors in a real step. With eight repeats, noise passes about once in two thousand."""
_LEAST_CHANGE = 0.1
"""Of a product's size: 0.4 dB, or 6 degrees. Averaging over part of a pilot's period makes less."""
_SETTLED = 0.03
"""Of the step. What remains below this turns a phase by under 2 degrees, for a few samples."""
_NOISE_SIGMAS = 5.0
_RINGING_SAMPLES = 4
"""A disturbance goes on across so many quiet samples."""
_MARGIN_PER_VARIANCE = 40.0
"""The change point of a unit step in noise of variance v errs by k samples with odds exp(-k / 8v)."""


class Transition(NamedTuple):
    """In samples after the command: the change covers [first, end), give or take `margin`."""

    first: int
    end: int
    margin: int

    @property
    def middle(self) -> float:
        return (self.first + self.end - 1) / 2


def products(now: Array, earlier: Array | None = None) -> Array:
    """[repeat, product, sample] from [repeat, channel, sample]. `earlier` is the same, one dwell before."""
    kinds = [abs(now) ** 2, now[:, 1:] * now[:, :1].conj()]
    return np.concatenate(kinds if earlier is None else [*kinds, now * earlier.conj()], axis=1)


def stepped(before: Array, after: Array) -> Array:
    """Which products differ, by a paired t-test on their means in each repeat, [repeat, product]."""
    steps = after - before
    step, error = abs(steps.mean(0)), steps.std(0, ddof=1) / np.sqrt(len(steps))
    size = np.maximum(abs(before.mean(0)), abs(after.mean(0)))
    return (step > _LEAST_ERRORS * error) & (step > _LEAST_CHANGE * size)


def step_responses(windows: Array) -> Array:
    """Each product that steps, scaled to go from 0 to 1, as [product, sample] for one dwell about the move.

    `windows[repeat, channel, sample]` runs from 1.5 dwells before the command to half a dwell after it.
    The outer quarters of the result give the two levels, so the move must fall in the middle half.
    """
    dwell = windows.shape[2] // 2
    values, quarter = products(windows[..., dwell:], windows[..., :dwell]), dwell // 4
    before, after = values[..., :quarter].mean(2), values[..., -quarter:].mean(2)
    used = stepped(before, after)
    low, high = before.mean(0)[used, None], after.mean(0)[used, None]
    return (values.mean(0)[used] - low) / (high - low)


def transition(responses: Sequence[Array]) -> Transition | None:
    """Where the `step_responses` change. None if that is outside the middle half, or lost in the noise.

    With z the mean of the responses weighted by their inverse variances, the least-squares change point
    is the k that minimises the sum of Re z[n] - 1/2 over n < k. The change extends from there for as
    long as the responses stand out of the noise about an ideal step.
    """
    steps = np.concatenate(responses)
    dwell = steps.shape[1]
    quarter, samples = dwell // 4, np.arange(dwell)
    resting = (samples < quarter) | (samples >= dwell - quarter)
    variances = np.mean(abs(steps - (samples >= dwell // 2))[:, resting] ** 2, axis=1)
    weights = 1 / np.maximum(variances, 1e-12)
    mean = weights @ steps.real / weights.sum()
    change = int(np.argmin(np.r_[0, np.cumsum(mean - 0.5)]))
    errors = np.sqrt(weights @ abs(steps - (samples >= change)) ** 2 / weights.sum())
    limit = max(_SETTLED, errors[resting].mean() + _NOISE_SIGMAS * errors[resting].std())
    disturbed = np.flatnonzero(errors > limit)
    first = end = change
    for sample in disturbed[disturbed < change][::-1].tolist():
        first = sample if first - sample <= _RINGING_SAMPLES else first
    for sample in disturbed[disturbed >= change].tolist():
        end = sample + 1 if sample - end < _RINGING_SAMPLES else end
    margin = 1 + int(np.ceil(_MARGIN_PER_VARIANCE * mean[:quarter].var()))
    if first <= quarter or end >= dwell - quarter or margin > max(2, quarter):
        return None
    return Transition(first - dwell // 2, end - dwell // 2, margin)
