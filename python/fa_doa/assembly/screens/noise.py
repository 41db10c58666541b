"""How many samples of filtered noise make one independent sample."""

import numpy as np
from scipy import fft

from ...model.arrays import Array, powers_of
from .capture import LOADING, Capture, filtered

_FIRST_LOOK, _SECOND_LOOK = 2**11, 2**14
"""Samples of the noise that tell whether it is filtered, and by how much."""
_BY_CHANCE = 14.0
"""N |rho|^2 of white noise is exponential, and exceeds this once in a million frames."""
_SHORTEST_RUN, _LONGEST_RUN, _MOST_LAGS = 16, 512, 96
_LEAST_FACTOR = 1.05
"""A smaller factor changes no error bar by as much as it is itself uncertain."""
_LINE_LEVEL = 0.05
"""|rho|^2 at long lags beyond that of any channel filter."""


def oversampling(capture: Capture, unbroken: bool) -> float:
    """The sum over all lags k of (1 - |k| / L) |rho(k)|^2, for the noise's autocorrelation rho.

    The variance of a sample covariance over dwells of L samples grows by this factor (Bartlett, 1946).
    The noise is the output of each covariance's weakest eigenvector. With more signals than antennas
    that output holds signals too. Tones and pilots stay correlated at long lags, so the level there is
    subtracted, which also removes the bias of squaring an estimate.

    `unbroken` says that each block's snapshots follow those of the last without a pause.
    """
    modes = capture.modes
    if modes.values[:, 0].min() < 2 * LOADING * modes.power:
        return 1.0
    series = _noise_runs(capture, _FIRST_LOOK, unbroken)
    power = np.vdot(series, series).real
    neighbours = abs(np.vdot(series[:, :-1], series[:, 1:]))
    if series.shape[1] < _SHORTEST_RUN or not neighbours > power * (_BY_CHANCE / series.size) ** 0.5:
        return 1.0
    series = _noise_runs(capture, _SECOND_LOOK, unbroken)
    length = series.shape[1]
    lags = np.arange(min(3 * length // 4, _MOST_LAGS))
    sums = lag_sums(series)[lags]
    squares = powers_of(sums / sums[0] / (1 - lags / length))
    short = slice(1, 2 * len(lags) // 3)
    at_long_lags = squares[short.stop :].mean()
    factor = 1 + 2 * float((1 - lags[short] / length) @ (squares[short] - at_long_lags))
    persists = at_long_lags > max(_LINE_LEVEL, squares[short].mean() / 2 if length < 2 * _SHORTEST_RUN else 0)
    if persists and not capture.visits.coherent and capture.with_oversampling(max(factor, 1)).has_coherence():
        return 1.0
    return factor + _between_dwells(capture, factor) if factor > _LEAST_FACTOR else 1.0


def _between_dwells(capture: Capture, factor: float) -> float:
    """In ARS a filter also correlates the noise of successive dwells, which looks like a faint source.

    The sharpest filter leaves rho = factor / (pi dwell) there. A frame with nothing stronger than that
    gets so few independent samples that it cannot count.
    """
    modes, visits = capture.modes, capture.visits
    rho = min(factor / (np.pi * capture.schedule.dwell), 0.25)
    level = modes.noise_edge(capture.snapshots / factor) * (1 + 4 * rho) * modes.values[0, :-1].mean()
    if (
        not visits.coherent
        or visits.slots == 1
        or capture.length < _SHORTEST_RUN // 2
        or modes.count_above(level)
    ):
        return 0.0
    return float(2 * capture.snapshots * visits.used.sum() * rho**2)


def lag_sums(series: Array) -> Array:
    """The sum of x(t + k) conj(x(t)) along the last axis and over all others, for k from 0 on."""
    length = series.shape[-1]
    spectra = fft.fft(series.reshape(-1, length), fft.next_fast_len(2 * length))
    return fft.ifft(powers_of(spectra).sum(0, dtype=float))[:length]


def _noise_runs(capture: Capture, wanted: int, unbroken: bool) -> Array:
    """About `wanted` samples of the noise, indexed [run, sample]. A run is a dwell, unless that is short."""
    rows, modes = capture.rows, capture.modes
    length = min(capture.length, _LONGEST_RUN)
    blocks, first = -(-wanted // (length * len(rows))), (capture.length - length) // 2
    recent = rows[:, :, -blocks:, first : first + length][:, capture.visits.examined]
    noise = filtered(modes.vectors[:, None, :, 0].conj(), recent)[:, 0]
    if length >= _MOST_LAGS or (length >= _SHORTEST_RUN and not unbroken):
        return noise.reshape(-1, length)
    noise = noise.reshape(len(noise), -1)
    run = min(noise.shape[1], _LONGEST_RUN)
    return noise[:, : noise.shape[1] // run * run].reshape(-1, run)
