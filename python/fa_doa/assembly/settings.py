"""The assembler's options."""

import math
from dataclasses import dataclass
from typing import Any

from ..model import checks
from ..model.geometry import Geometry
from ..model.option import check_options, documented, option
from ..model.pilot import MAX_PERIOD, as_pilots
from ..model.schedule import Schedule

ARS_BLOCK_VALUES = 2**20
"""ARS must hold a whole block to correlate its dwells. Of a larger one, the start of each dwell is used."""


@documented
@dataclass(frozen=True, eq=False)
class AssemblerSettings:
    """How blocks become frames."""

    blocks: int = option(200, "blocks in a frame; each frame gives one estimate", int, least=1, metavar="N")
    hop: int | None = option(
        None,
        "new blocks between frames; fewer than a frame's slide the window",
        int,
        least=1,
        unset="a whole frame",
        metavar="BLOCKS",
    )
    keep_y: bool = option(False, "put the matrix Y into ARS frames", bool, flag="")
    pilot_period: int | None = option(
        None,
        "the pilot repeats after this many samples; ARS then tracks its carrier",
        int,
        least=1,
        most=MAX_PERIOD,
        metavar="SAMPLES",
    )
    known_offset: float | None = option(
        None,
        "remove this carrier offset, in cycles per sample, in place of an estimate",
        float,
        metavar="CYCLES",
    )
    pilot: Any = option(None, "one period, or a row per user, for matched filtering", flag="")  # noqa: RUF009
    remove_dc: bool = option(False, "subtract each frame's mean", bool)
    squelch_db: float | None = option(
        None,
        "leave out blocks whose power falls below this level; 0 dB is power 1",
        float,
        least=-300,
        most=300,
        flag="--squelch",
        metavar="DB",
    )
    channel_order: tuple[int, ...] = option(
        (), "the input that carries each antenna", unset="0,1,..", metavar="A,B,.."
    )
    full_scale: float | None = option(
        None,
        "the level at which I and Q clip",
        float,
        positive=True,
        unset="clipping is known by its flat tops",
        metavar="LEVEL",
    )

    def __post_init__(self) -> None:
        check_options(self)
        order = () if self.channel_order is None else tuple(self.channel_order)
        checks.store(
            self,
            hop=checks.whole("hop", self.step, 1, self.blocks),
            channel_order=checks.permutation("channel_order", order, len(order)),
        )
        if self.known_offset is not None:
            checks.number("known_offset in cycles per sample", self.known_offset, -0.5, 0.5)
        if self.pilot is not None:
            checks.store(self, pilot=as_pilots(self.pilot))
            length = self.pilot.shape[1]
            if self.pilot_period not in (None, length):
                raise ValueError(f"pilot_period is {self.pilot_period}, but the pilot has {length} samples")
            checks.store(self, pilot_period=checks.whole("pilot_period", length, 1, MAX_PERIOD))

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
            return min(
                schedule.usable, ARS_BLOCK_VALUES // (geometry.antennas * len(schedule.order(geometry)))
            )
        return schedule.usable

    def check_channels(self, geometry: Geometry) -> None:
        checks.permutation("channel_order", self.channel_order, geometry.antennas)

    def check(self, geometry: Geometry, schedule: Schedule) -> None:
        """Refuse what cannot work with this array, before anything is allocated."""
        slots = len(schedule.order(geometry))
        self.check_channels(geometry)
        length = self.blocks * slots * schedule.dwell
        checks.whole("a frame's length in samples", length, 1, checks.MAX_FRAME_SAMPLES)
        if not geometry.is_ars and (self.keep_y or self.pilot is not None):
            raise ValueError(f"{'keep_y' if self.keep_y else 'a pilot for matched filtering'} needs ARS")
        if self.keep_y:
            values = geometry.antennas * slots * self.blocks * schedule.usable
            checks.whole("the number of values in Y", values, 1, checks.MAX_HELD_VALUES)
        groups, size = (1, geometry.antennas * slots) if geometry.is_ars else (slots, geometry.antennas)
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
