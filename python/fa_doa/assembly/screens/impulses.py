"""Leaves out the snapshots that an impulse has hit."""

import numpy as np

from ...model.arrays import Array, adjoint, diagonals, powers_of
from .capture import Capture, filtered, spread_evenly

_FIRST_LOOK_VALUES = 2**13
_IMPULSE = 14.0
"""In units of the usual power, which is exponential: Gaussian noise gets there once in a million."""
_RAISED, _CROWDED, _CELL = 3.5, 0.3, 32
"""Where more than 30% of 32 neighbours are 3.5 times the usual level, a signal has come: no impulse."""
_LEVELS = np.array([1, 10, 100, 1000])
"""An impulse on top of such a signal is judged against one of these multiples of the usual level."""
_WORTH_REMOVING = 0.01
"""The impulses' share of the noise. Less than this moves no angle."""
_ROUNDS = 5
"""Strong impulses hide weaker ones, and each round uncovers about 15 dB."""
_LEAST_KEPT = 0.02
_MOST_ROWS, _MODES = 256, 4


def without_impulses(capture: Capture) -> Capture:
    """The capture less its impulses, or the capture itself if it has none.

    An impulse is a short spike in a row's innovation: the part that the other rows do not predict. So
    it is found even below a strong signal, and a peak of the signal itself is none.
    """
    size = capture.covariances.shape[1]
    if not _looks_impulsive(capture):
        return capture
    cleaned = capture
    for _ in range(_ROUNDS):
        keep = _calm_snapshots(cleaned)
        if keep is None:
            break
        calmer = cleaned.keeping(keep)
        if calmer.snapshots < max(2 * min(size, _MOST_ROWS), _LEAST_KEPT * keep[0].size):
            break
        cleaned = calmer
    # Pulses that arrive from one direction, with nothing between them, are the signal.
    return (
        capture
        if capture.has_coherence() and not cleaned.has_coherence() and _is_one_source(capture, cleaned)
        else cleaned
    )


def _is_one_source(capture: Capture, cleaned: Capture) -> bool:
    """Whether what was removed has one eigenvalue that holds most of it, in every matrix."""
    examined = capture.visits.examined
    removed = (capture.covariances - cleaned.covariances)[:, examined][:, :, examined]
    values = np.linalg.eigvalsh(removed)
    return bool(values[:, -1].sum() > 0.9 * abs(values).sum())


def _innovation_powers(capture: Capture, rows: Array) -> Array:
    size = rows.shape[1]
    if size <= _MOST_ROWS and capture.snapshots >= 2 * size:
        weights = capture.innovation_filter()
        if capture.visits.antennas > 1:
            # Impulses that reach all antennas together are predictable, but stand out in their own mode.
            modes, strongest = capture.modes, slice(-_MODES, None)
            along = np.zeros((len(rows), min(_MODES, modes.size), size), weights.dtype)
            along[..., capture.visits.examined] = adjoint(modes.vectors / np.sqrt(modes.values)[:, None])[
                :, strongest
            ]
            weights = np.concatenate([weights, along], 1)
        return powers_of(filtered(weights, rows))
    return powers_of(rows) / np.maximum(diagonals(capture.covariances), 1e-300)[..., None, None]


def _looks_impulsive(capture: Capture) -> bool:
    """Whether a few samples hold a spike, or lack a power that the whole frame has."""
    rows = capture.rows
    wanted = max(_FIRST_LOOK_VALUES // (rows.shape[0] * rows.shape[1]), 256)
    few = rows[:, :, spread_evenly(rows.shape[2], wanted)]
    few = few[..., spread_evenly(capture.length, wanted // few.shape[2])]
    powers = _innovation_powers(capture, few)
    means = powers.mean((2, 3))
    lacking = (means > 0) & (means < 1 - 4.5 * (capture.oversampling / powers[0, 0].size) ** 0.5)
    return bool(powers.max() > _IMPULSE or lacking.any())


def _calm_snapshots(capture: Capture) -> Array | None:
    """False at each impulse, indexed [matrix, block, sample]; None if they are not worth removing."""
    rows = capture.rows
    powers = _innovation_powers(capture, rows).reshape(len(rows), -1, rows[0, 0].size)
    few = np.sort(powers[..., spread_evenly(powers.shape[2], 1024)])
    middle = ((few == 0).sum(2, keepdims=True) + few.shape[2] - 1) // 2
    usual = np.take_along_axis(few, middle, 2) / np.log(2)
    powers /= np.where(usual > 0, usual, np.inf).astype(powers.dtype)
    cell = round(_CELL * capture.oversampling)
    edges = np.arange(0, max(powers.shape[2] - cell, 0) + 1, cell)
    sizes = np.diff(edges, append=powers.shape[2])
    if modes := powers.shape[1] - rows.shape[1]:
        # A mode that carries a fading signal has peaks of its own.
        carries = (
            usual[:, -modes:] * capture.modes.values[:, -modes:, None] > 2 * capture.modes.values[:, :1, None]
        )
        powers[:, -modes:] /= np.where(carries, 2, 1).astype(powers.dtype)
    spikes = np.zeros(powers.shape, bool)
    for level in _LEVELS[powers.max() > _LEVELS * _IMPULSE].tolist():
        sparse = np.add.reduceat(powers > _RAISED * level, edges, 2, dtype=np.int32) <= _CROWDED * sizes
        spikes |= (powers > _IMPULSE * level) & sparse.repeat(sizes, 2)
    if powers[spikes].sum() < max(_WORTH_REMOVING * powers.size, 4 * _IMPULSE * capture.oversampling):
        return None
    return ~spikes.any(1).reshape(len(rows), *rows.shape[2:])
