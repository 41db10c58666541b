"""What every reader gives: samples, and where they belong in the receiver's stream."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, Protocol

from ...model.arrays import Array
from ..run_metadata import RunMetadata

UNKNOWN = math.inf
"""The slack after a break whose length nothing tells."""
MAX_PIECES = 10**6
"""Captures, headers or frames in one recording. So many take about 20 seconds to read."""


class Samples(Protocol):
    """`full_scale` is the level at which I and Q clip, if the type has one."""

    channels: int
    length: int
    full_scale: float | None

    def read(self, start: int, count: int) -> Array:
        """Complex samples indexed [channel, sample]."""

    def close(self) -> None:
        """Release the file. A later `read` opens it again."""


class Piece(NamedTuple):
    """`count` usable samples without a break, from `sample` of the file on.

    index: the first one's number in the receiver's stream, which counts lost samples too.
    slack: by how many samples the break before this piece may differ from what the indices say.
    phase_deg: a phase error that the metadata declares, to be removed.
    """

    sample: int
    count: int  # type: ignore[assignment]
    index: int  # type: ignore[assignment]
    frequency_hz: float | None = None
    slack: float = 0.0
    phase_deg: float = 0.0


class Moment(NamedTuple):
    """A time in seconds, and the size of its last digit."""

    time_s: Fraction
    resolution_s: Fraction


@dataclass
class Capture:
    """One or more channels that were stored together. `pieces` ascend in sample and in index.

    began: the time of day of the first piece.
    indexed: whether the file itself gives the indices. Otherwise they count from its beginning.
    on_device_time: whether index / rate is the receiver's own time.
    channel: the number of its first channel in the array.
    type_stated_by: what states the type of bytes that are to be checked against it.
    damage: what the user should be warned of.
    """

    name: str
    samples: Samples
    pieces: list[Piece] = field(default_factory=list)
    rate_hz: float | None = None
    began: Moment | None = None
    indexed: bool = False
    on_device_time: bool = False
    channel: int | None = None
    is_raw: bool = False
    type_stated_by: str | None = None
    run: RunMetadata | None = None
    damage: list[str] = field(default_factory=list)

    @classmethod
    def unbroken(
        cls, name: str, samples: Samples, rate_hz: float | None = None, frequency_hz: float | None = None
    ) -> "Capture":
        return cls(name, samples, [Piece(0, samples.length, 0, frequency_hz)], rate_hz)


def check_pieces(name: str, count: int) -> None:
    if count > MAX_PIECES:
        raise ValueError(f"{name} has more segments than the limit of {MAX_PIECES}")
