"""A correction colours the receiver's noise, and the estimators assume that it is white."""

import numpy as np

from ...model.arrays import Array, adjoint, diagonals, energy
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

    The samples still fluctuate as N does. With level = tr(N^2) / tr(N), a test on white noise has the
    right ratio of variance to mean (Satterthwaite's rule). With N's mean, noise would pass for paths.
    """
    noise = (correction * shape[:, None, :]) @ adjoint(correction)
    level = energy(noise) / diagonals(noise).sum()
    return level * (shape > 0)[..., None] * np.eye(shape.shape[1]) - noise
