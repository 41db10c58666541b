"""The assembler's options."""

import math
from dataclasses import dataclass
from typing import Any

from ..model import checks
from ..model.geometry import Geometry
from ..model.pilot import MAX_PERIOD, as_pilots
from ..model.schedule import Schedule

ARS_BLOCK_VALUES = 2**20
"""ARS must hold a whole block to correlate its dwells. Of a larger one, the start of each dwell is used."""


@dataclass(frozen=True, eq=False)
class AssemblerSettings:
    """How blocks become frames.

    blocks: blocks a frame. hop: new blocks between frames; fewer than `blocks` slides the window.
    keep_y: put the matrix Y into ARS frames.
    pilot_period: the pilot repeats every this many samples; turns carrier tracking on in ARS.
    known_offset: a carrier offset in cycles per sample, removed in place of an estimate.
    pilot: one period of the pilot, or one row a user, for matched filtering in ARS.
    remove_dc: subtract each frame's mean.
    squelch_db: leave out blocks in which the power falls below this level (0 dB is power 1).
    channel_order: `channel_order[m]` is the input that carries antenna m.
    full_scale: the receiver's limit for I and Q. Without it, clipping is known by its flat tops.
    """

    blocks: int = 200
    hop: int | None = None
    keep_y: bool = False
    pilot_period: int | None = None
    known_offset: float | None = None
    pilot: Any = None
    remove_dc: bool = False
    squelch_db: float | None = None
    channel_order: tuple[int, ...] = ()
    full_scale: float | None = None

    def __post_init__(self) -> None:
        blocks = checks.whole("blocks", self.blocks, 1)
        order = () if self.channel_order is None else tuple(self.channel_order)
        checks.store(
            self,
            blocks=blocks,
            hop=blocks if self.hop is None else checks.whole("hop", self.hop, 1, blocks),
            channel_order=checks.permutation("channel_order", order, len(order)),
            keep_y=bool(self.keep_y),
            remove_dc=bool(self.remove_dc),
        )
        if self.pilot is not None:
            checks.store(self, pilot=as_pilots(self.pilot))
            length = self.pilot.shape[1]
            if self.pilot_period not in (None, length):
                raise ValueError(f"pilot_period is {self.pilot_period}, but the pilot has {length} samples")
            checks.store(self, pilot_period=length)
        if self.pilot_period is not None:
            checks.store(self, pilot_period=checks.whole("pilot_period", self.pilot_period, 1, MAX_PERIOD))
        if self.known_offset is not None:
            offset = checks.number("known_offset in cycles per sample", self.known_offset, -0.5, 0.5)
            checks.store(self, known_offset=offset)
        if self.squelch_db is not None:
            checks.store(self, squelch_db=checks.number("squelch_db", self.squelch_db, -300, 300))
        if self.full_scale is not None:
            checks.store(self, full_scale=checks.positive("full_scale", self.full_scale))

    @property
    def step(self) -> int:
        return self.hop or self.blocks

    @property
    def stretch(self) -> int:
        """Blocks that are summed together: every window begins and ends between two stretches."""
        return math.gcd(self.blocks, self.step)

    def tracks_carrier(self, geometry: Geometry) -> bool:
        return geometry.is_ars and self.pilot_period is not None and self.known_offset is None

    def used_samples(self, geometry: Geometry, schedule: Schedule) -> int:
        """Samples of each dwell that go into a frame."""
        if geometry.is_ars and not self.keep_y:
            return min(schedule.usable, ARS_BLOCK_VALUES // geometry.elements)
        return schedule.usable

    def check(self, geometry: Geometry, schedule: Schedule) -> None:
        """Refuse what cannot work with this array, before anything is allocated."""
        schedule.order(geometry)
        checks.permutation("channel_order", self.channel_order, geometry.antennas)
        length = self.blocks * geometry.states * schedule.dwell
        checks.whole("a frame's length in samples", length, 1, checks.MAX_FRAME_SAMPLES)
        if not geometry.is_ars and (self.keep_y or self.pilot is not None):
            raise ValueError(f"{'keep_y' if self.keep_y else 'a pilot for matched filtering'} needs ARS")
        if self.keep_y:
            values = geometry.elements * self.blocks * schedule.usable
            checks.whole("the number of values in Y", values, 1, checks.MAX_HELD_VALUES)
        groups, size = geometry.subarrays.shape
        matrices = groups if self.pilot is None else 1 + len(self.pilot)
        held = self.blocks // self.stretch * (matrices * size**2 + 64)
        if held > checks.MAX_HELD_VALUES:
            raise ValueError(
                f"this window would hold {held} values, and the limit is {checks.MAX_HELD_VALUES}: "
                "use a larger hop that divides blocks, or a smaller array"
            )
        if self.pilot_period is not None:
            schedule.check_period(self.pilot_period)
            periods = 2 if self.tracks_carrier(geometry) else 1
            if geometry.is_ars and self.used_samples(geometry, schedule) < periods * self.pilot_period:
                raise ValueError(
                    f"a dwell needs at least {periods} pilot period(s) of {self.pilot_period} samples "
                    f"after settling, and has {self.used_samples(geometry, schedule)} samples"
                )
