"""A correction colours the receiver's noise, and the estimators assume that it is white."""

import numpy as np

from ...model.arrays import Array, adjoint, diagonals
from ..subspace.counting import signal_rank

_STATES_AGREE = 1.5
"""Noise is the same in every state. Least eigenvalues that differ by more than this factor hold paths."""


def noise_level(covariances: Array, shape: Array, snapshots: float) -> float:
    """The s in R = signal + s diag(shape), from the least eigenvalues. `shape[subarray, row]` is 0 if blank.

    It is 0 where paths fill every eigenvalue, as they may in NARS: the noise cannot be measured then.
    """
    sizes = (shape > 0).sum(1)
    shape, covariances = shape[sizes == sizes.max()], covariances[sizes == sizes.max()]
    scale = np.sqrt(np.where(shape > 0, shape, np.inf))
    values = np.linalg.eigvalsh(covariances / (scale[:, :, None] * scale[:, None, :]))
    values = values[:, ::-1][:, : sizes.max()]
    levels = values[:, signal_rank(values, max(1, round(snapshots))) :].mean(1)
    agree = levels.max() <= levels.min() * (_STATES_AGREE + 6 / np.sqrt(snapshots))
    return max(float(levels.mean()), 0.0) if agree else 0.0


def to_white(correction: Array, shape: Array) -> Array:
    """What makes the corrected noise N = W diag(shape) W^H white: level I - N, indexed like W.

    The level is N's mean, so that the SNR and the error bars stay true.
    """
    noise = (correction * shape[:, None, :]) @ adjoint(correction)
    present = shape > 0
    return diagonals(noise)[present].mean() * present[..., None] * np.eye(shape.shape[1]) - noise
