"""What each packet says of each element, once its tone is removed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.layout import BLANK
from .packet import REFERENCE_SAMPLES, WHOLE_PACKET, Packet, sample_times_us
from .tone import find_tones

LEAST_REFERENCE_SAMPLES = 4
"""With fewer, nothing is left over to measure the noise by, and the tone is a guess."""
LEAST_SHARE = 0.5
"""A packet must reach this share of the elements, and an element must be in this share of the packets."""
_POOLED_PACKETS = 128
"""Packets that lend each other a prior for the tone: a few seconds, in which an oscillator drifts little."""


class Snapshot(NamedTuple):
    """`values[element]` is the mean of `counts[element]` samples, each with the power `noise` of noise.

    `packet` counts the packets, skipped ones too. `offset_variance` is the tone's, in (cycles per slot)^2.
    `rssi_dbm` is NaN if unknown. `reference_db` is the power of the reference samples.
    """

    packet: int
    values: Array
    counts: Array
    noise: float
    offset_variance: float
    frequency_hz: float
    rssi_dbm: float
    reference_db: float


def snapshots_of(packets: Sequence[Packet], geometry: Geometry, order: Sequence[int]) -> Iterator[Snapshot]:
    """Of the usable packets, whose slot lengths must be set. `order` is the switching cycle's states."""
    batches = max(1, round(len(packets) / _POOLED_PACKETS))
    for batch in np.array_split(np.arange(len(packets)), batches):
        found: list[Snapshot] = []
        for slot_us in WHOLE_PACKET:
            alike = {index: packets[index] for index in batch.tolist() if packets[index].slot_us == slot_us}
            found += _of_one_slot_length(alike, slot_us, geometry, order)
        yield from sorted(found, key=lambda snapshot: snapshot.packet)


def _of_one_slot_length(
    packets: dict[int, Packet], slot_us: int, geometry: Geometry, order: Sequence[int]
) -> list[Snapshot]:
    times_us = sample_times_us(slot_us)
    samples = np.full((len(packets), len(times_us)), np.nan, complex)
    for row, packet in zip(samples, packets.values(), strict=True):
        row[: len(packet.samples)] = packet.samples
    # No report says which antenna gave the reference samples, so they form a group of their own.
    elements = np.resize(geometry.layout.element_of[list(order), 0], len(times_us) - REFERENCE_SAMPLES)
    groups = np.concatenate([np.full(REFERENCE_SAMPLES, geometry.elements), elements])
    members = np.eye(geometry.elements + 1)[groups] * (groups != BLANK)[:, None]
    counts = np.isfinite(samples) @ members
    usable = (
        (counts[:, -1] >= LEAST_REFERENCE_SAMPLES)
        & ((counts[:, :-1] > 0).mean(1) >= LEAST_SHARE)
        & np.nan_to_num(samples[:, :REFERENCE_SAMPLES]).any(1)
    )
    if not usable.any():
        return []
    samples, counts = samples[usable], counts[usable, :-1]
    tones = find_tones(samples, times_us, members)
    still = np.nan_to_num(samples) * np.exp(-1j * tones.radians_per_us[:, None] * times_us)
    values = still @ members[:, :-1] / np.maximum(counts, 1)
    variances = tones.variances * (slot_us / np.pi) ** 2
    references_db = 10 * np.log10(np.nanmean(abs(samples[:, :REFERENCE_SAMPLES]) ** 2, 1))
    indices = np.compress(usable, list(packets)).tolist()
    frequencies_hz = [packets[index].frequency_hz for index in indices]
    rssis_dbm = np.array([packets[index].rssi_dbm for index in indices], float)
    columns = (indices, values, counts, tones.noise, variances, frequencies_hz, rssis_dbm, references_db)
    return list(map(Snapshot._make, zip(*columns, strict=True)))
