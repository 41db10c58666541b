"""Receiver faults that show in a frame's sums. Each check gives one truth value an antenna."""

import numpy as np

from ..model.arrays import Array, diagonals, powers_of
from .magnitudes import as_reals

PROBES_PER_FRAME = 2048
_CLIPPED_SHARE = 0.002
_DC_FALSE_ALARM = 1e-6
_DC_FLOOR = 1e-4
_ABOVE_NOISE = 2.0
"""An eigenvalue, or a part of the mean, is more than noise if it has this many times the noise's power."""
_STRAY_MEAN = 0.001
"""Of the mean's power. The receiver's offset is this nearly a signal's response only by rare chance."""


def clipped(probes: Array, full_scale: float | None) -> Array:
    """Whether more than 0.2% of the I and Q values sit at the limit."""
    parts = abs(as_reals(probes))
    limit = parts.max(1, keepdims=True, initial=0) if full_scale is None else 0.99 * full_scale
    least = max(4, _CLIPPED_SHARE * parts.shape[1])
    return np.array([np.count_nonzero(hits) >= least for hits in parts >= np.maximum(limit, 1e-37)])


def has_dc(
    means: Array,
    block_total_squares: Array,
    powers: Array,
    slots: Array,
    blocks: int,
    samples: int,
    oversampling: float,
) -> Array:
    """Whether the mean, indexed [antenna, slot], is the same in its `slots` and too large for chance."""
    mean = means.sum(1) / slots
    level = (mean * mean.conj()).real
    if not np.count_nonzero(level > _DC_FLOOR * powers):
        return np.zeros(len(level), bool)
    # A t-test among the blocks, since a fading tone at 0 Hz has a mean in every block too.
    parts: Array | int
    if blocks >= 4:
        parts, part_powers = blocks, block_total_squares / (blocks * (slots * samples) ** 2.0)
    else:
        parts, part_powers = slots, (abs(means) ** 2).sum(1) / slots
    threshold = _DC_FALSE_ALARM ** (-1 / np.maximum(parts - 1, 3)) - 1
    by_chance = np.maximum(
        threshold * (part_powers - level), 14 * oversampling * powers / (blocks * slots * samples)
    )
    # A steady signal's own part at 0 Hz turns from position to position, and the receiver's does not.
    between_slots = (abs(means) ** 2).sum(1) / slots - level
    return level > np.maximum(np.maximum(by_chance, between_slots), _DC_FLOOR * powers)


def is_signals_own(means: Array, covariances: Array, independent: float) -> bool:
    """Whether means[matrix, row] come from where a signal does, as the mean of a steady pilot does.

    With U the strong eigenvectors of R - m m^H, little of m must lie outside U. Such a mean bends no angle.
    """
    live = (diagonals(covariances) > 0).all(1)
    means, size = means[live], means.shape[1]
    if size < 2 or not live.any() or not np.isfinite(covariances).all():
        return False
    values, vectors = np.linalg.eigh(covariances[live] - means[..., None] * means[:, None].conj())
    noise, strong = values[:, : -(size // 2)].mean(1, keepdims=True), slice(-(size // 2), None)
    is_signal = values[:, strong] > _ABOVE_NOISE * noise
    inside = powers_of(means[:, None].conj() @ vectors[..., strong])[:, 0] * is_signal
    total, by_chance = powers_of(means).sum(), _ABOVE_NOISE * size * noise.sum() / independent
    return bool(total - inside.sum() < min(_STRAY_MEAN * total + by_chance, total / 2))


def dead(by_slot: Array, powers: Array, used: Array, snapshots: float) -> Array:
    """Whether a channel is silent, or is weak and shares nothing with the others."""
    suspects = powers < max(powers.tolist()) / 4
    if not np.count_nonzero(suspects):
        return suspects
    suspects &= used.any(1)
    together = used.astype(float) @ used.T * ~np.eye(len(used), dtype=bool)
    expected = np.maximum(np.outer(powers, powers) * together, 1e-300) / snapshots
    related = (abs(by_slot) ** 2).sum(0) > expected * (1 + 12 / np.sqrt(np.maximum(together, 1)))
    unrelated = together.any(1) & ~(related & (together > 0)).any(1)
    # With few snapshots even a live channel would look unrelated.
    return suspects & ((powers < 1e-6 * powers.max()) | (unrelated & (snapshots >= 100)))
