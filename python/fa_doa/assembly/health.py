"""Receiver faults that show in a frame's sums. Each check gives one truth value an antenna."""

import numpy as np

from ..model.arrays import Array, diagonals

PROBES_PER_FRAME = 2048
_CLIPPED_SHARE = 0.002
_DC_FALSE_ALARM = 1e-6
_DC_FLOOR = 1e-4


def clipped(probes: Array, full_scale: float | None) -> Array:
    """Whether more than 0.2% of the I and Q values sit at the limit."""
    parts = abs(probes.view(probes.real.dtype))
    limit = parts.max(1, keepdims=True, initial=0) if full_scale is None else 0.99 * full_scale
    hits = (parts >= np.maximum(limit, 1e-37)).sum(1)
    return hits >= max(4, _CLIPPED_SHARE * parts.shape[1])


def has_dc(means: Array, block_mean_powers: Array, powers: Array, blocks: int, samples: int) -> Array:
    """Whether the mean, indexed [antenna, state], is the same throughout and too large for chance."""
    mean = means.sum(1) / means.shape[1]
    level = (mean * mean.conj()).real
    if level.max() <= _DC_FLOOR * powers.min():
        return np.zeros(len(level), bool)
    # A t-test among the blocks, since a fading tone at 0 Hz has a mean in every block too.
    parts, part_powers = (
        (blocks, block_mean_powers) if blocks >= 4 else (means.shape[1], (abs(means) ** 2).mean(1))
    )
    threshold = _DC_FALSE_ALARM ** (-1 / max(parts - 1, 3)) - 1
    by_chance = np.maximum(threshold * (part_powers - level), 14 * powers / samples)
    return level > np.maximum(by_chance, _DC_FLOOR * powers)


def dead(by_state: Array, snapshots: int) -> Array:
    """Whether a channel is silent, or is weak and shares nothing with the others."""
    powers = diagonals(by_state).sum(0)
    suspects = powers < powers.max() / 4
    if not suspects.any():
        return suspects
    states, antennas, _ = by_state.shape
    expected = np.maximum(np.outer(powers, powers), 1e-300) / (states * snapshots)
    sharing = (abs(by_state) ** 2).sum(0) / expected * ~np.eye(antennas, dtype=bool)
    unrelated = sharing.max(1) < 1 + 12 / np.sqrt(states)
    # With few snapshots even a live channel would look unrelated.
    return suspects & ((powers < 1e-6 * powers.max()) | (unrelated & (snapshots >= 100)))
