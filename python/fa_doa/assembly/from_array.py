"""Frames from an array of samples, for use without a flowgraph."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ..model.arrays import Array
from ..model.frame import Frame
from ..model.geometry import Geometry
from ..model.layout import BLANK
from ..model.schedule import Schedule
from .doppler.window import window_for
from .settings import AssemblerSettings


def frames_from_samples(
    samples: ArrayLike, geometry: Geometry, schedule: Schedule | None, settings: AssemblerSettings
) -> list[Frame]:
    """One frame (one a user with pilots) from samples[state, antenna, snapshot].

    With a schedule, the first axis has a block's dwells in time order, and each block adds `dwell` snapshots.
    """
    array = _checked(samples, geometry, schedule or Schedule())
    settings.check_channels(geometry)
    if settings.channel_order:
        array = array[:, settings.channel_order]
    dwell_is_known = schedule is not None
    count = array.shape[2]
    if schedule is None:
        if settings.pilot_period or settings.known_offset or settings.squelch_db is not None:
            raise ValueError("a pilot, a carrier offset or a squelch needs the dwell: give dwell or schedule")
        schedule = Schedule(count // (count // coherence_length(_without_blanks(array, geometry))))
    elif count % schedule.dwell:
        raise ValueError(f"{count} snapshots are no whole number of dwells of {schedule.dwell}")
    total = count // schedule.dwell
    blocks = array[..., : total * schedule.dwell].reshape(*array.shape[:2], total, -1)[..., schedule.settle :]
    settings = replace(settings, blocks=total, hop=None)
    settings.check(geometry, schedule)
    blocks = np.array(blocks.swapaxes(0, 1), dtype=complex, order="C")

    with np.errstate(all="ignore"):
        window = window_for(geometry, schedule, settings, schedule.usable, dwell_is_known)
        if settings.squelch_db is not None:
            lit = window.passes_squelch(blocks)
            if not lit.any():
                return window.skip_squelched(total, 0)
            settings = replace(settings, blocks=int(lit.sum()), hop=None)
            window = window_for(geometry, schedule, settings, schedule.usable, dwell_is_known)
        return window.add(blocks, 0)


def _checked(samples: ArrayLike, geometry: Geometry, schedule: Schedule) -> Array:
    array, slots = np.asarray(samples), len(schedule.order(geometry))
    if array.ndim != 3 or array.shape[:2] != (slots, geometry.antennas) or array.shape[2] == 0:
        raise ValueError(
            f"{geometry} needs samples of shape ({slots}, {geometry.antennas}, snapshots), got {array.shape}"
        )
    if not np.iscomplexobj(array) and array.any():
        raise ValueError(f"samples must be complex (I and Q), got {array.dtype}")
    return array


def _without_blanks(samples: Array, geometry: Geometry) -> Array:
    used = geometry.layout.element_of != BLANK
    return samples if used.all() else samples[used][None]


def coherence_length(samples: Array) -> int:
    """Over how many snapshots the path gains stay the same, judged from the received power.

    In block fading the power's autocovariance is a triangle whose area over its height is the dwell.
    """
    count = samples.shape[2]
    if count < 64:
        return 1
    with np.errstate(all="ignore"):
        power = (abs(samples[:4, :8]).astype(float) ** 2).sum((0, 1))
        power = power / power.mean() - 1
        if not power[1:] @ power[:-1] > 5 * (power @ power) / np.sqrt(count):
            return 1
    lags = fft.irfft(abs(fft.rfft(power, 2 * count)) ** 2)[1:count]
    width = int((lags < 0.1 * lags[0]).argmax())
    return int(np.clip(1 + round(2 * lags[:width].sum() / lags[0]), 1, count // 16))
