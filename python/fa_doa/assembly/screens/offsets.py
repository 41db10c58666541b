"""Decides which carrier offsets an ARS frame has, from whatever its samples can tell."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ..held import UNEVEN
from . import transmitters
from .capture import Capture
from .period import Offset, Repetition, away_from_edges, offset_between_visits, turn_between_blocks

_LEAST_TURN = 0.02
"""Radians per dwell. A smaller turn moves an angle by less than half a degree."""


@dataclass(frozen=True)
class Carrier:
    """`offset` is to be removed from the whole frame, unless `covariances` already lack each path's own.

    Those are then as exact as this share, `efficiency`, of the frame's snapshots.
    `doubt` gives the remedy for an offset that shows, but cannot be measured.
    """

    offset: Offset | None = None
    covariances: Array | None = None
    efficiency: float = 1.0
    doubt: str = ""


def find_carrier(capture: Capture, starts: Array, given_period: int | None) -> Carrier:
    """With a given period the tracker measures a shared offset, and only differences are looked for."""
    rank, dwell = capture.noise_and_rank[1], capture.schedule.dwell
    if rank == 0 or (given_period and rank == 1):
        return Carrier()
    repetition = Repetition(capture)
    periods = [period for period in repetition.periods() if period % (given_period or 1) == 0]
    shared = None if given_period else repetition.shared_offset(periods)
    even = given_period or (starts != UNEVEN).all()
    if rank > 1 and capture.visits.used.size <= transmitters.MOST_ROWS and even:
        known = shared[0] if shared else given_period
        # An oversampled pilot nearly repeats after a short lag, and would pass for an offset.
        lags = [
            lag
            for lag in periods[::-1]
            if (lag % known == 0 if known else 5 * lag > max(repetition.length, 16))
        ]
        stackable = [lag for lag in lags if lag * transmitters.most_windows(capture) <= repetition.length]
        for lag in list(dict.fromkeys(stackable[:1] + lags))[: 1 if known else 3]:
            if found := transmitters.separate(capture, lag, repetition.margin):
                if found.covariances is not None:
                    return Carrier(found.strongest, found.covariances, found.efficiency)
                break
    if given_period:
        return Carrier()
    if shared:
        period, offset = shared
        if offset.is_significant(dwell):
            offset = away_from_edges(capture, period, offset)
        if even or not abs(offset.value) > 5 * offset.std:
            return Carrier(offset if offset.is_significant(dwell) else None)
        return Carrier(
            doubt=f"the carrier is off by {offset.value:.3g} cycles per sample: use --pilot-period {period}"
        )
    if capture.visits.repeats and even and (between := offset_between_visits(capture)):
        return Carrier(between if between.is_significant(dwell) else None)
    turn = turn_between_blocks(capture, np.diff(starts) == dwell * capture.visits.slots)
    if turn is None or abs(turn) < _LEAST_TURN * capture.visits.slots:
        return Carrier()
    return Carrier(
        doubt=f"the signal turns by {np.degrees(turn):.0f} degrees from block to block, and a carrier offset "
        "bends the angles: make the dwell at least two pilot periods, give --known-offset, or use NARS"
    )
