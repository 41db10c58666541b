"""The frequency of each packet's tone, which would otherwise read as a direction."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..model.arrays import Array

_GRID = 8192
"""Tones 122 Hz apart: so near that no lobe of the likelihood loses to another by falling between two."""
_POOLING_STEPS = 30
"""Of expectation-maximisation. More would sharpen the prior, but no longer change which lobe wins."""
_STRAY_SHARE = 0.01
"""The part of the prior that stays flat, so that a lone packet from another transmitter keeps its tone."""
_LEAST_NOISE = 1e-8
"""Relative to the packet's power, so that noise-free samples have a likelihood."""


class Tones(NamedTuple):
    """For each packet: its tone in radians per us, that tone's variance, and the noise power."""

    radians_per_us: Array
    variances: Array
    noise: Array


def find_tones(samples: Array, times_us: Array, members: Array) -> Tones:
    """From samples[packet, sample], NaN where missing, and members[sample, group], which is 0 or 1.

    The n_g samples of a group come from one antenna, and share an unknown complex gain. Without those
    gains, the log-likelihood of a tone w is S(w) / noise, where

        S(w) = sum_g |sum_{k in g} x_k exp(-j w t_k)|^2 / n_g = const + 2 Re sum_lag r_lag exp(-j w lag).

    Samples one switching cycle apart make S a comb of narrow lobes, and only the reference samples tell
    which lobe is right. So the packets also lend each other a prior: the distribution of tones that
    explains them all best, found by expectation-maximisation. It is narrow only if their tones agree.
    """
    valid = np.isfinite(samples) & members.any(1)
    values, counts = np.where(valid, samples, 0), valid @ members
    shares = 1 / np.maximum(counts @ members.T, 1)
    late, early = np.nonzero(np.tril(members @ members.T, -1))
    lags, lag_of = np.unique(times_us[late] - times_us[early], return_inverse=True)
    sums = (values[:, late] * values[:, early].conj() * shares[:, late]) @ np.eye(len(lags))[lag_of]

    by_lag = np.zeros((len(values), _GRID // 2 + 1), complex)
    by_lag[:, lags] = sums.conj()
    scores = fft.irfft(by_lag, _GRID, norm="forward")
    step = 2 * np.pi / _GRID

    def refined(bins: Array) -> tuple[Array, Array, Array]:
        """One Newton step within a bin; the curvature of S there; and the energy that S leaves."""
        terms = sums * np.exp(-1j * step * bins[:, None] * lags)
        slope, curvature = 2 * terms.imag @ lags, np.maximum(2 * terms.real @ lags**2, 1e-300)
        shift = np.clip(slope, -step * curvature, step * curvature) / curvature
        explained = 2 * (terms * np.exp(-1j * shift[:, None] * lags)).real.sum(1)
        return step * bins + shift, curvature, (abs(values) ** 2 * (1 - shares)).sum(1) - explained

    freedom = valid.sum(1) - (counts > 0).sum(1) - 0.5
    power = (abs(values) ** 2).sum(1) / valid.sum(1)
    noise = np.maximum(refined(scores.argmax(1))[2] / freedom, _LEAST_NOISE * power)
    likelihoods = np.exp(np.maximum((scores - scores.max(1, keepdims=True)) / noise[:, None], -100))
    tones, curvature, _ = refined((likelihoods * _pooled_prior(likelihoods)).argmax(1))
    # No tone is less certain than one drawn at random.
    return Tones(tones, noise / np.maximum(curvature, noise * 3 / np.pi**2), noise)


def _pooled_prior(likelihoods: Array) -> Array:
    """prior <- the mean of the packets' posteriors, from likelihoods[packet, tone]."""
    prior = np.full(_GRID, 1 / _GRID)
    for _ in range(_POOLING_STEPS):
        posteriors = prior * ((1 / (likelihoods @ prior)) @ likelihoods) / len(likelihoods)
        prior = (1 - _STRAY_SHARE) * posteriors + _STRAY_SHARE / _GRID
    return prior
