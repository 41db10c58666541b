"""Pilot sequences."""

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Array

MAX_PERIOD = 2**16
QPSK = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))


def pilot_sequences(period: int, users: int = 1) -> Array:
    """Constant-envelope pilots indexed [user, sample], orthogonal while users <= period.

    They are one chirp on each user's own DFT bin, so they are the same in every release.
    """
    period = checks.whole("pilot period", period, 1, MAX_PERIOD)
    times = np.arange(period)
    # The cubic term keeps one user's pilot from being a delayed copy of another's.
    chirp = (times**2 / period + np.sqrt(2) * (times / np.sqrt(period)) ** 3) / 2
    return np.exp(2j * np.pi * (chirp + np.arange(users)[:, None] * times / period))


def as_pilots(pilot: ArrayLike) -> Array:
    """One period of each user's pilot, indexed [user, sample] and scaled to power 1."""
    try:
        pilots = np.atleast_2d(np.asarray(pilot, dtype=complex))
    except (TypeError, ValueError):
        raise ValueError("pilot must be a sequence of numbers, or several of one length") from None
    if pilots.ndim != 2 or not 1 <= pilots.shape[1] <= MAX_PERIOD:
        raise ValueError(f"pilot must hold one period of 1 to {MAX_PERIOD} samples for each user")
    powers = (abs(pilots) ** 2).mean(1, keepdims=True)
    if not (np.isfinite(powers).all() and powers.all()):
        raise ValueError("pilot must be finite and not all zero")
    return pilots / np.sqrt(powers)
