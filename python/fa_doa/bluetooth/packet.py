"""One constant tone extension: its samples, their times and its channel."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ..model import checks
from ..model.arrays import Array

REFERENCE_SAMPLES = 8
"""They are 1 us apart on one antenna. One sample per slot follows."""
WHOLE_PACKET = {1: 82, 2: 45}
"""For each slot length in us, the samples of the longest tone extension, 160 us."""
BAND_CENTRE_HZ = 2440e6
DEFAULT_PACKETS = 100
"""In a frame: enough to visit each of the 37 data channels a few times."""
_NOT_VALID = -128
_RSSI_DBM = (-127, 20)
_ADVERTISING_MHZ = {37: 2402, 38: 2426, 39: 2480}


@dataclass(frozen=True, eq=False)
class Packet:
    """The samples of one report, as complex values or as I, Q, I, Q..., and its channel from 0 to 39.

    A sample that is not valid is NaN. In 8-bit samples, -128 in I or Q says the same.
    `slot_us` is 1 or 2. Without it, the number of samples tells. `rssi_dbm` lets a frame undo the
    receiver's gain control; Bluetooth's 127 for "not available" counts as none.
    """

    samples: Array
    channel: int
    slot_us: int | None = None
    rssi_dbm: float | None = None

    def __post_init__(self) -> None:
        samples = _as_complex(self.samples)
        slot_us = None if self.slot_us is None else checks.whole("slot_us", self.slot_us, 1, 2)
        if len(samples) > WHOLE_PACKET[slot_us or 1]:
            raise ValueError(
                f"a packet with slots of {slot_us or 1} us has at most {WHOLE_PACKET[slot_us or 1]} "
                f"samples, got {len(samples)}"
            )
        channel = checks.whole("the Bluetooth channel", self.channel, 0, 39)
        is_level = isinstance(self.rssi_dbm, Real) and _RSSI_DBM[0] <= float(self.rssi_dbm) <= _RSSI_DBM[1]
        rssi_dbm = self.rssi_dbm if is_level else None
        checks.store(self, samples=samples, channel=channel, slot_us=slot_us, rssi_dbm=rssi_dbm)

    @property
    def frequency_hz(self) -> float:
        data_mhz = (2404 if self.channel <= 10 else 2406) + 2 * self.channel
        return 1e6 * _ADVERTISING_MHZ.get(self.channel, data_mhz)


def _as_complex(samples: Any) -> Array:
    values = np.asarray(samples)
    if values.dtype.kind in "fiu" and values.shape[1:] in ((), (2,)) and values.size % 2 == 0:
        values = values.astype(float).ravel().view(complex)
    if values.dtype.kind != "c" or values.ndim != 1:
        raise ValueError("a packet's samples must be complex numbers, or pairs of I and Q")
    values = np.where(np.isfinite(values), values, np.nan).astype(complex)
    parts = np.nan_to_num(values.view(float).reshape(-1, 2))
    if abs(parts).max(initial=0) <= -_NOT_VALID:
        values[(parts == _NOT_VALID).any(1)] = np.nan
    return values


def as_packets(packets: Iterable[Any], channels: Any = None) -> list[Packet]:
    """From packets, or from samples[packet][sample] with one channel for all or one for each."""
    rows = list(packets)
    if channels is None:
        if not all(isinstance(row, Packet) for row in rows):
            raise ValueError("plain samples need `channels`: one Bluetooth channel, or one for each packet")
        return rows
    if np.size(channels) not in (1, len(rows)):
        raise ValueError(f"{len(rows)} packet(s) need as many channels, got {np.size(channels)}")
    return list(map(Packet, rows, np.resize(channels, len(rows)).tolist()))


def with_slots(packets: Sequence[Packet], slot_us: int | None = None) -> list[Packet]:
    """The packets, each with its slot length: its own, else `slot_us`, else what the lengths tell.

    A tone extension of 8 L us has 4 L + 2 samples with 1 us slots, and 2 L + 5 with 2 us slots: an even
    and an odd number. A packet that was cut short can have either, so short ones follow the majority.
    """
    counts = np.array([len(packet.samples) for packet in packets], int)
    told = np.where((counts > WHOLE_PACKET[2]) | (counts % 2 == 0), 1, 2)
    told[counts < WHOLE_PACKET[2]] = np.bincount(told, minlength=2).argmax()
    return [
        packet if packet.slot_us else replace(packet, slot_us=slot if slot_us is None else slot_us)
        for packet, slot in zip(packets, told.tolist(), strict=True)
    ]


def sample_times_us(slot_us: int) -> Array:
    """Of a whole packet. A switch slot lies before each sample slot, so those are two slots apart."""
    slots = np.arange(1, WHOLE_PACKET[slot_us] - REFERENCE_SAMPLES + 1)
    return np.concatenate([np.arange(REFERENCE_SAMPLES), REFERENCE_SAMPLES - 1 + 2 * slot_us * slots])
