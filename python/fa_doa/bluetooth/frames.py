"""Frames from packets. A packet is one block of ARS, with one antenna and a dwell of one sample."""

import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..assembly.settings import AssemblerSettings
from ..model.arrays import Array
from ..model.frame import Frame, Reception
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from .focus import focused
from .gaps import filled
from .packet import REFERENCE_SAMPLES, WHOLE_PACKET, Packet, as_packets, with_slots
from .snapshots import LEAST_REFERENCE_SAMPLES, LEAST_SHARE, Snapshot, snapshots_of

_CHANNEL_STEP_HZ = 2e6
_NEARLY_WHOLE = 0.75
"""A capture of one frame's length still gives its frame if it has lost up to a quarter of its packets."""
_MOST_WEIGHT_DB = 10
"""Above the median packet. One with a wrong RSSI must not outweigh the whole frame."""
_MOST_SLOTS = WHOLE_PACKET[1] - REFERENCE_SAMPLES


def packet_frames(
    packets: Iterable[Any],
    geometry: Geometry,
    blocks: int | None = None,
    *,
    channels: Any = None,
    hop: int | None = None,
    slot_us: int | None = None,
    state_order: Sequence[int] = (),
) -> list[Frame]:
    """A frame for every `blocks` usable packets, or one of them all. `hop` slides the window.

    `packets` are `Packet`s, or samples[packet][sample] with their `channels`. The geometry's states, or
    `state_order`, are the switching cycle from sample 8 on. It needs a frequency, to be known in metres.
    Packets that cannot be used are counted in `dropped_blocks`.
    """
    schedule = Schedule(1, 0, tuple(state_order))
    return list(
        frames_of(with_slots(as_packets(packets, channels), slot_us), geometry, schedule, blocks, hop)
    )


def check_array(geometry: Geometry, schedule: Schedule) -> None:
    if geometry.mode != "ars" or geometry.antennas != 1:
        raise ValueError(f"Bluetooth packets need ARS with 1 antenna, the receiver's input; got {geometry}")
    if geometry.frequency_hz is None:
        raise ValueError("each packet has its own wavelength, so the geometry needs its frequency_hz")
    if len(schedule.order(geometry)) > _MOST_SLOTS:
        raise ValueError(
            f"a packet has at most {_MOST_SLOTS} slots, and the cycle has {len(schedule.order(geometry))}"
        )


def frames_of(
    packets: Sequence[Packet], geometry: Geometry, schedule: Schedule, blocks: int | None, hop: int | None
) -> Iterator[Frame]:
    """As `packet_frames`, one at a time, from packets whose slot lengths are set."""
    check_array(geometry, schedule)
    snapshots: Iterable[Snapshot] = snapshots_of(packets, geometry, schedule.order(geometry))
    if blocks is None:
        snapshots = list(snapshots)
        blocks = max(len(snapshots), 1)
    settings = AssemblerSettings(blocks, hop)
    window: deque[Snapshot] = deque(maxlen=settings.blocks)
    used = 0
    for used, snapshot in enumerate(snapshots, 1):
        window.append(snapshot)
        number, beyond = divmod(used - settings.blocks, settings.step)
        if number >= 0 and not beyond:
            reception = Reception(number, window[0].packet, dropped_blocks=snapshot.packet + 1 - used)
            reception = replace(reception, overlap=settings.blocks / settings.step)
            yield _frame(window, geometry, schedule, reception)
    if settings.blocks > used >= _NEARLY_WHOLE * settings.blocks:
        warnings.warn(f"the only frame has {used} packets, and not {settings.blocks}", stacklevel=2)
        reception = Reception(0, window[0].packet, dropped_blocks=len(packets) - used)
        yield _frame(window, geometry, schedule, reception)
    elif used < settings.blocks:
        rule = (
            f". A packet needs {LEAST_REFERENCE_SAMPLES} valid reference samples, "
            f"and valid samples of {LEAST_SHARE:.0%} of the elements"
        )
        raise ValueError(
            f"too few packets: {used} of {len(packets)} can be used, and a frame needs {settings.blocks} "
            f"(--blocks){rule if used < len(packets) else ''}"
        )


def _frame(window: Sequence[Snapshot], geometry: Geometry, schedule: Schedule, reception: Reception) -> Frame:
    """R = mean(y y^H) + diag(noise (1 - 1/n)), where y[element] is the mean of a packet's n samples.

    The second term makes the noise that of single samples again, and so the same in every element.
    """
    _, values, counts, noise, offset_variances, frequencies_hz, *levels = map(
        np.array, zip(*window, strict=True)
    )
    gains = _receiver_gains(*levels)
    values, noise = values / np.sqrt(gains)[:, None], noise / gains
    kept = (counts > 0).mean(0) >= LEAST_SHARE
    values, counts = values[:, kept], counts[:, kept]
    frequency_hz = _CHANNEL_STEP_HZ * round(frequencies_hz.mean() / _CHANNEL_STEP_HZ)
    tuned = _tuned(geometry, frequency_hz, tuple(kept.tolist()))
    values = focused(values, frequencies_hz / frequency_hz, tuned)
    values = filled(values, counts > 0, noise.mean() / counts.mean())
    averaged_away = noise @ np.where(counts > 0, 1 - 1 / np.maximum(counts, 1), 1) / len(window)
    powers = (abs(values) ** 2).mean(1) + np.finfo(float).tiny
    # Where the strong packets are the noisy ones too, the frame is worth fewer samples than it has.
    worth = min(1.0, noise.mean() / np.average(noise, weights=powers))
    times = np.linspace(-1, 1, len(window))
    return Frame(
        tuned,
        (values.T @ values.conj() / len(window) + np.diag(averaged_away))[None],
        max(len(window), round(worth * counts.mean(1).sum())),
        len(window),
        reception=reception,
        carrier_offset_std=float(np.sqrt(offset_variances @ (powers / powers.sum()) ** 2)),
        trend=((values.T * times) @ values.conj() / len(window))[None] if len(window) > 1 else None,
        schedule=schedule,
    )


def _receiver_gains(rssis_dbm: Array, references_db: Array) -> Array:
    """Each packet's power gain relative to the median. The RSSI is that of the reference antenna.

    Gain control makes every packet equally strong, and so raises those whose direct path has faded.
    """
    known = np.isfinite(rssis_dbm)
    if len(set(rssis_dbm[known])) < 2:
        return np.ones(len(known))
    gains_db = references_db - rssis_dbm
    gains_db = np.nan_to_num(gains_db - np.median(gains_db[known]))
    return 10 ** (np.maximum(gains_db, -_MOST_WEIGHT_DB) / 10)


@lru_cache(maxsize=64)
def _tuned(geometry: Geometry, frequency_hz: float, kept: tuple[bool, ...]) -> Geometry:
    """The geometry at this frequency, with blanks for the elements that are not `kept`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Whoever built the geometry has been warned.
        tuned = geometry.at_frequency(frequency_hz)
        if all(kept):
            return tuned
        reached = np.array(kept)[geometry.layout.element_of, None]
        if sum(kept) > 1:
            tuned = replace(tuned, points=np.where(reached, tuned.coordinates, np.nan).tolist())
    if sum(kept) < 2 or tuned.shape.dimensions < geometry.shape.dimensions:
        raise ValueError(
            f"the packets reach only {sum(kept)} of the {len(kept)} elements, which do not span the array: "
            "send a longer tone extension, or use 1 us slots"
        )
    return tuned
