"""What N blocks of samples reduce to."""

from dataclasses import dataclass

from . import checks
from .arrays import Array
from .geometry import Geometry
from .schedule import Schedule

FAULT_CHANNELS = {"clipping": "clipped_channels", "dc_offset": "dc_channels", "dead_channel": "dead_channels"}
"""For each flag of a receiver fault, the field of `Reception` that names its channels."""


@dataclass(frozen=True)
class Reception:
    """Where a frame lies in the stream, and what the receiver noticed. Results repeat all of it."""

    frame: int = 0
    sample: int = 0
    time_s: float | None = None
    user: int | None = None
    dropped_blocks: int = 0
    squelched_blocks: int = 0
    dropped_frames: int = 0
    carrier_offset: float | None = None
    calibrated: bool = False
    live: bool = False
    clipped_channels: tuple[int, ...] = ()
    dc_channels: tuple[int, ...] = ()
    dead_channels: tuple[int, ...] = ()
    late_start: int = 0
    """Samples by which the dwells were found to begin after their marks; the frame was cut there."""
    stream_flags: tuple[str, ...] = ()
    """Faults that showed in the samples before they were summed. They become flags of the result."""
    stream_detail: str = ""
    """Their remedies, in words."""
    overlap: float = 1.0
    """The frames in which each block counts: more than 1 in a sliding window."""
    frequency_hz: float | None = None


@dataclass(frozen=True, eq=False)
class Frame:
    """Sample covariances indexed [subarray, element, element]; see `Geometry.subarrays`.

    Each averages `snapshots` noise samples, but only `blocks` independent draws of the path gains.
    A frame with no snapshots stands for a stretch in which the squelch stayed shut.
    `matched_gain` is the factor by which matched filtering lowered the noise. `carrier_phase_std` is
    what the uncertainty of a removed carrier offset adds to each path's phase step, in radians.

    `carrier_offset_std` is that uncertainty itself, in cycles per sample, or None if no offset was
    measured or given. Behind a filter, `oversampling` snapshots make one independent noise sample.
    `trend` is shaped like the covariances: the mean of each block's, weighted by its time from -1 at
    the frame's start to +1 at its end. `schedule` is the one by which the stream was cut, if known.
    """

    geometry: Geometry
    covariances: Array
    snapshots: int
    blocks: int
    matched_gain: float = 1.0
    carrier_phase_std: float = 0.0
    y: Array | None = None
    reception: Reception = Reception()
    carrier_offset_std: float | None = None
    oversampling: float = 1.0
    trend: Array | None = None
    schedule: Schedule | None = None

    @property
    def state_order(self) -> list[int]:
        """The states of one block in time order; 0, 1, 2... if the schedule is not known."""
        return list(self.schedule.order(self.geometry) if self.schedule else range(self.geometry.states))

    def __post_init__(self) -> None:
        groups, size = self.geometry.subarrays.shape
        if self.covariances.shape != (groups, size, size):
            raise ValueError(
                f"{self.geometry} needs covariances of shape {(groups, size, size)}, "
                f"got {self.covariances.shape}"
            )
        if self.trend is not None and self.trend.shape != self.covariances.shape:
            raise ValueError(f"trend must have the covariances' shape, got {self.trend.shape}")
        if not min(self.snapshots, 1) <= self.blocks <= self.snapshots:
            raise ValueError(f"blocks must be from 1 to the {self.snapshots} snapshots, got {self.blocks}")
        checks.positive("matched_gain", self.matched_gain)
        checks.positive("oversampling", self.oversampling)
