"""What the simulator simulates: the paths, and the faults of a real receiver."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Array


@dataclass(frozen=True)
class Scene:
    """Paths and noise. A path of 0 dB has power 1, and `snr_db` is its SNR per antenna and sample.

    Consecutive groups of `paths_per_user` paths share one user's symbols. Gains are drawn anew
    each block, unless `static`: then they keep `phases_deg` (random if empty). Paths lie in the
    x-y plane unless they have `elevations_deg`, and come from afar unless they have `ranges_wavelengths`,
    which count from the array's centre (inf for a far one). Sources that move turn by `turns_deg` of
    azimuth from each block to the next. Each polarisation sees a path with a gain of its own.
    """

    angles_deg: tuple[float, ...]
    snr_db: float = 10.0
    powers_db: tuple[float, ...] = ()
    paths_per_user: int = 1
    static: bool = False
    phases_deg: tuple[float, ...] = ()
    elevations_deg: tuple[float, ...] = ()
    ranges_wavelengths: tuple[float, ...] = ()
    turns_deg: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        checks.store(
            self,
            angles_deg=checks.numbers("angles_deg", self.angles_deg, -360, 360),
            elevations_deg=checks.numbers("elevations_deg", self.elevations_deg, -90, 90),
            snr_db=checks.number("snr_db", self.snr_db, -200, 200),
            powers_db=checks.numbers("powers_db", self.powers_db, -200, 200),
            phases_deg=checks.numbers("phases_deg", self.phases_deg),
            paths_per_user=checks.whole("paths_per_user", self.paths_per_user, 1),
            ranges_wavelengths=tuple(
                math.inf if value == math.inf else checks.positive("ranges_wavelengths", value)
                for value in np.atleast_1d(self.ranges_wavelengths).tolist()
            ),
            turns_deg=checks.numbers("turns_deg", self.turns_deg, -180, 180),
        )
        paths = len(self.angles_deg)
        for name in ("powers_db", "phases_deg", "elevations_deg", "ranges_wavelengths", "turns_deg"):
            if (values := getattr(self, name)) and len(values) != paths:
                raise ValueError(f"{name} needs one value for each of {paths} angle(s), got {len(values)}")
        if paths % self.paths_per_user:
            raise ValueError(f"paths_per_user must divide the {paths} angle(s), got {self.paths_per_user}")

    def angles_at(self, blocks: ArrayLike) -> Array:
        """The azimuths in these blocks, indexed [..., path]."""
        return np.multiply.outer(blocks, self.turns_deg or np.zeros(len(self.angles_deg))) + self.angles_deg

    @property
    def users(self) -> int:
        return len(self.angles_deg) // self.paths_per_user

    @property
    def powers(self) -> Array:
        return 10 ** (np.array(self.powers_db or np.zeros(len(self.angles_deg))) / 10)

    @property
    def noise_power(self) -> float:
        return 10 ** (-self.snr_db / 10)


@dataclass(frozen=True)
class Impairments:
    """Departures from the ideal transmitter and receiver.

    carrier_offset: cycles per sample, one value or one per user. carrier_drift: its change per sample.
    gain_error_db, phase_error_deg: each channel is off by a uniform draw within plus or minus this.
    element_gain_error_db, element_phase_error_deg: the same for each antenna in each state.
    dc_offset: magnitude, at a random phase on each channel. clip_level: the limit of I and of Q.
    duty: the transmitters are on for this share of every `burst_period` samples.
    channel_order: `channel_order[m]` is the output that carries antenna m.

    element_error_deg: each element is off by a Gaussian draw of this RMS in phase, and a tenth of it in dB.
    coupling_db: between the nearest two elements. It falls as 1 / distance, and lags by the distance.
    impulse_share: this share of the samples is hit by noise that is `impulse_db` above the usual.
    bandwidth: a channel filter keeps this share of the band, and the power of white noise. Its delay
        is made good, but it still blurs each switching edge over about 1 / bandwidth samples.
    late_start: the first block begins at this sample, and not at 0.
    port_order: `port_order[g]` is the state that the switch takes when it should take g.
    dead_ports: states in which the moving antennas receive nothing.
    skipped_ports: states that the switch fails to take; it stays where it was.
    stuck_port: the switch never leaves this state.
    """

    carrier_offset: tuple[float, ...] | float = 0.0
    carrier_drift: float = 0.0
    gain_error_db: float = 0.0
    phase_error_deg: float = 0.0
    element_gain_error_db: float = 0.0
    element_phase_error_deg: float = 0.0
    dc_offset: float = 0.0
    clip_level: float | None = None
    dead_channels: tuple[int, ...] = ()
    duty: float = 1.0
    burst_period: int = 100_000
    channel_order: tuple[int, ...] = ()
    element_error_deg: float = 0.0
    coupling_db: float | None = None
    impulse_share: float = 0.0
    impulse_db: float = 30.0
    bandwidth: float = 1.0
    late_start: int = 0
    port_order: tuple[int, ...] = ()
    dead_ports: tuple[int, ...] = ()
    skipped_ports: tuple[int, ...] = ()
    stuck_port: int | None = None

    def __post_init__(self) -> None:
        checks.store(
            self,
            carrier_offset=checks.numbers("carrier_offset", self.carrier_offset, -0.5, 0.5),
            dead_channels=tuple(checks.whole("dead_channels", index, 0) for index in self.dead_channels),
        )
        checks.number("carrier_drift", self.carrier_drift)
        for name in ("gain_error_db", "element_gain_error_db"):
            checks.number(name, getattr(self, name), 0, 60)
        for name in ("phase_error_deg", "element_phase_error_deg", "element_error_deg"):
            checks.number(name, getattr(self, name), 0, 180)
        checks.number("dc_offset", self.dc_offset, 0)
        checks.number("duty", self.duty, 0, 1)
        checks.whole("burst_period", self.burst_period, 1)
        if self.clip_level is not None:
            checks.positive("clip_level", self.clip_level)
        if self.coupling_db is not None:
            checks.number("coupling_db", self.coupling_db, -200, 0)
        checks.number("impulse_share", self.impulse_share, 0, 1)
        checks.number("impulse_db", self.impulse_db, 0, 100)
        checks.number("bandwidth", self.bandwidth, 0.001, 1)
        checks.store(
            self, late_start=checks.whole("late_start", self.late_start, 0, checks.MAX_FRAME_SAMPLES)
        )
