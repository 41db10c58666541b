"""Element gains and mutual coupling, from the responses to many known directions.

Capture k gives v_k = g_k D C a_k, with the ideal response a_k, an unknown gain g_k, a diagonal D and a
full C. Arrays are indexed [capture, row], and hold the rows of one polarisation in one subarray.
"""

import numpy as np

from ...model.arrays import Array, adjoint

RIDGES = (np.inf, 3, 1, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4)
"""How firmly C is held to the identity, relative to the data. The first leaves the gains alone to fit."""
MOST_CONDITION = 10.0
"""The inverse of a worse C would raise the noise by more than 20 dB in some direction."""
_MOST_STEPS, _SETTLED = 300, 1e-4


def fit_gains(measured: Array, ideal: Array) -> Array:
    """D alone: the principal eigenvector of sum_k r_k r_k^H, with r_k = v_k / a_k. It needs no start."""
    ratios = measured * ideal.conj()
    return np.linalg.svd(ratios, full_matrices=False)[2][0] * np.sqrt(ideal.shape[1])


def fit_coupling(measured: Array, ideal: Array, ridge: float) -> tuple[Array, Array]:
    """D and C, by turns between two steps, from the unit vectors v_k in `measured`.

    The first projects each modelled response m_k = D C a_k on its v_k, which settles the unknown g_k.
    The second minimises sum_k w_k |v_k v_k^H m_k - D C a_k|^2 + ridge |D C - D|^2, with sum_k w_k = 1.
    w_k falls as 1 / (misfit_k + the median misfit), so that a capture with a strong echo counts for little.
    """
    gains, size = fit_gains(measured, ideal), ideal.shape[1]
    whole = np.diag(gains)
    for _ in range(_MOST_STEPS):
        modelled = ideal @ whole.T
        left = misfits(measured, modelled)
        weights = 1 / ((left + np.median(left)) * (abs(modelled) ** 2).sum(1))
        weighted = adjoint(ideal) * weights / weights.sum()
        projected = measured * (measured.conj() * modelled).sum(1, keepdims=True)
        gram, cross = weighted @ ideal, weighted @ projected
        # With the rest of D C eliminated, each gain is a weighted least-squares fit by itself.
        inverse = np.linalg.inv(gram / ridge + np.eye(size))
        gains = (inverse @ cross).diagonal() / (inverse @ gram).diagonal()
        before, whole = whole, np.diag(gains) + (inverse @ (cross - gram * gains)).T / ridge
        norm = np.linalg.norm(whole) / np.sqrt(size)
        gains, whole = gains / norm, whole / norm
        if abs(whole - before).max() < _SETTLED * min(1, 10 * np.sqrt(ridge)):
            break
    return gains, whole / gains[:, None]


def misfits(measured: Array, modelled: Array) -> Array:
    """The share of each unit vector in `measured` that its modelled response leaves unexplained."""
    gains = (modelled.conj() * measured).sum(1) / (abs(modelled) ** 2).sum(1)
    return (abs(measured - gains[:, None] * modelled) ** 2).sum(1) + 1e-12
