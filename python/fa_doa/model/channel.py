"""The block-fading channel, sample by sample."""

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Array, complex_normal
from .built_array import BuiltArray, uniform_errors
from .channel_filter import ChannelFilter
from .geometry import Geometry
from .pilot import MAX_PERIOD, QPSK, as_pilots, pilot_sequences
from .scene import Impairments, Scene
from .schedule import Schedule

SIGNALS = ("auto", "pilot", "data", "fm")
_FM_TONES = np.array([0.0014142, 0.0027183, 0.0044721, 0.0078540])
"""In cycles per sample: 350 to 1960 Hz at 250 kS/s, and in step with no block."""
_FM_DEVIATION = 0.005
"""Of each tone, in cycles per sample. Together they are as wide as narrowband FM voice at that rate."""


class ChannelSimulator:
    """Produces the M received streams, from the start of a block on.

    `signal` is a pilot that repeats in each dwell, fresh QPSK data, narrowband FM, or ("auto") what
    the mode expects. `scene` and `splitter` may be changed between reads. With `splitter` set, every
    channel gets the same signal, as from a power splitter in place of the antennas.
    A blank gives noise alone.
    """

    def __init__(
        self,
        geometry: Geometry,
        schedule: Schedule,
        scene: Scene,
        *,
        signal: str = "auto",
        pilot_period: int | None = None,
        pilot: ArrayLike | None = None,
        impairments: Impairments | None = None,
        seed: int | np.random.SeedSequence = 0,
    ) -> None:
        self.geometry, self.schedule, self.scene = geometry, schedule, scene
        self.splitter = False
        self.position = 0
        self._faults = faults = impairments or Impairments()
        self._block_length = schedule.block_length(geometry)
        signal = checks.choice("signal", signal, SIGNALS)
        self._signal = (
            {"ars": "pilot", "nars": "data", "doppler": "fm"}[geometry.mode] if signal == "auto" else signal
        )
        self._given_pilots = None if pilot is None else as_pilots(pilot)
        if self._given_pilots is not None:
            pilot_period = self._given_pilots.shape[1]
        if pilot_period is not None:
            schedule.check_period(checks.whole("pilot_period", pilot_period, 1, MAX_PERIOD))
        self._period = pilot_period or min(schedule.dwell, MAX_PERIOD)
        self._pilots = np.empty((0, self._period))
        self._outputs = np.argsort(
            checks.permutation("channel_order", faults.channel_order, geometry.antennas)
        )
        for channel in faults.dead_channels:
            checks.whole("dead_channels", channel, 0, geometry.antennas - 1)
        self.check(scene)

        if not isinstance(seed, np.random.SeedSequence):
            seed = np.random.SeedSequence(checks.whole("seed", seed, 0))
        hardware, self._fading, self._symbols, self._noise, self._motion = (
            np.random.default_rng(child) for child in seed.spawn(5)
        )
        antennas = (geometry.antennas,)
        # A seed gives the same samples in every release, so the order of these draws is fixed.
        self.channel_gains = uniform_errors(hardware, faults.gain_error_db, faults.phase_error_deg, antennas)
        by_state = uniform_errors(
            hardware,
            faults.element_gain_error_db,
            faults.element_phase_error_deg,
            (geometry.states, geometry.antennas),
        )
        self._dc = faults.dc_offset * uniform_errors(hardware, 0, 180, antennas)
        self._static_phases = hardware.uniform(0, 360, (1, checks.MAX_ELEMENTS))
        elements, self._hits, self._impulses, others = map(
            np.random.default_rng, hardware.integers(2**63, size=4)
        )
        self._array = BuiltArray(geometry, schedule, faults, by_state, elements)
        self.element_gains = self._array.gains
        other_phases = others.uniform(0, 360, (self._array.polarisations.max(), checks.MAX_ELEMENTS))
        self._static_phases = np.vstack([self._static_phases, other_phases])
        self._open_block_gains = np.empty((0, 0, 0), complex)
        self._filter = ChannelFilter(faults.bandwidth) if faults.bandwidth < 1 else None

    def check(self, scene: Scene) -> None:
        """Refuse a scene that this simulator cannot play."""
        checks.whole("the number of paths", len(scene.angles_deg), 0, checks.MAX_ELEMENTS)
        if self.geometry.points is None:
            checks.numbers("angles_deg on a line", scene.angles_deg, -90, 90)
        reach = np.linalg.norm(self.geometry.layout.coordinates - self.geometry.shape.centre, axis=1).max()
        if min(scene.ranges_wavelengths, default=np.inf) <= reach:
            raise ValueError(f"a source must lie outside the array, more than {reach:.4g} wavelengths away")
        if np.size(self._faults.carrier_offset) not in (1, scene.users):
            raise ValueError(f"carrier_offset needs one value, or one for each of {scene.users} user(s)")
        if self._given_pilots is not None and len(self._given_pilots) < scene.users:
            raise ValueError(f"{scene.users} users need as many pilots, got {len(self._given_pilots)}")

    def read(self, count: int) -> Array:
        """The next samples, indexed [channel, sample]. How reads are cut does not change them."""
        faults = self._faults
        first = self.position - faults.late_start
        if self._filter is None:
            received = self._at_antennas(first, count)
        else:
            missing = self._filter.missing
            received = self._filter(self._at_antennas(first + self._filter.delay - missing, count + missing))
        received = (received * self.channel_gains + self._dc).T[self._outputs]
        if faults.clip_level is not None:
            limit = faults.clip_level
            received = received.real.clip(-limit, limit) + 1j * received.imag.clip(-limit, limit)
        received[list(faults.dead_channels)] = 0
        self.position += count
        return received

    def _at_antennas(self, first: int, count: int) -> Array:
        """Signals and noise, indexed [sample, antenna]. The switch's first block begins at time 0."""
        scene, faults, antennas = self.scene, self._faults, self.geometry.antennas
        times = first + np.arange(count)
        dwells, into_dwell = np.divmod(times, self.schedule.dwell)
        responses = self._responses(
            scene, np.arange(dwells[0], dwells[-1] + 1), first % self._block_length > 0
        )
        symbols = self._transmit(scene.users, times, into_dwell)
        received = complex_normal(self._noise, count, antennas) * np.sqrt(scene.noise_power)
        for user in range(scene.users):
            received += responses[dwells - dwells[0], :, user] * symbols[:, user, None]
        moving = into_dwell < self.schedule.settle
        if moving.any():
            level = 3 * np.sqrt(scene.powers.sum() + scene.noise_power)
            received[moving] = level * complex_normal(self._motion, int(moving.sum()), antennas)
        if faults.impulse_share:
            hit = self._hits.random(count) < faults.impulse_share
            level = np.sqrt(scene.noise_power) * 10 ** (faults.impulse_db / 20)
            received[hit] += level * complex_normal(self._impulses, int(hit.sum()), antennas)
        return received

    def _responses(self, scene: Scene, dwells: Array, mid_block: bool) -> Array:
        """Channel from each user, indexed [dwell, antenna, user]."""
        blocks, slots = np.divmod(dwells, self._block_length // self.schedule.dwell)
        span, nth = np.arange(blocks[0], blocks[-1] + 1), blocks - blocks[0]
        gains = self._path_gains(scene, len(span), mid_block)
        if self.splitter:
            by_path = gains[nth, :1].repeat(self.geometry.antennas, 1)
        else:
            steering = self._array.steering(scene, span if scene.turns_deg else span[:1])
            gains = gains[nth[:, None], self._array.polarisations[slots]]
            by_path = steering[nth if scene.turns_deg else 0, slots] * gains
        return by_path.reshape(len(dwells), self.geometry.antennas, scene.users, scene.paths_per_user).sum(3)

    def _path_gains(self, scene: Scene, blocks: int, mid_block: bool) -> Array:
        """Indexed [block, polarisation, path]."""
        shape = (len(self._static_phases), len(scene.angles_deg))
        if scene.static:
            phases = self._static_phases[:, : shape[1]].copy()
            phases[0] = scene.phases_deg or phases[0]
            return np.tile(np.sqrt(scene.powers) * np.exp(1j * np.radians(phases)), (blocks, 1, 1))
        if mid_block and self._open_block_gains.shape == (1, *shape):
            gains = np.vstack([self._open_block_gains, complex_normal(self._fading, blocks - 1, *shape)])
        else:
            gains = complex_normal(self._fading, blocks, *shape)
        self._open_block_gains = gains[-1:]
        return gains * np.sqrt(scene.powers)

    def _transmit(self, users: int, times: Array, into_dwell: Array) -> Array:
        """Symbols indexed [sample, user], with the carrier offset and the bursts."""
        faults = self._faults
        if self._signal == "fm":
            tones = _FM_TONES[:, None] * (1 + np.arange(users) / 7)
            phases = _FM_DEVIATION / tones * np.sin(2 * np.pi * tones * times[:, None, None])
            symbols = np.exp(1j * phases.sum(1))
        elif self._signal == "data":
            symbols = QPSK[(4 * self._symbols.random((len(times), users))).astype(int)]
        else:
            if len(self._pilots) != users:
                given = self._given_pilots
                self._pilots = pilot_sequences(self._period, users) if given is None else given[:users]
            symbols = self._pilots.T[into_dwell % self._period]
        if np.any(faults.carrier_offset) or faults.carrier_drift:
            clock = times[:, None].astype(float)
            cycles = clock * (np.asarray(faults.carrier_offset) + faults.carrier_drift * clock / 2)
            symbols = symbols * np.exp(2j * np.pi * cycles)
        if faults.duty < 1:
            symbols[times % faults.burst_period >= faults.duty * faults.burst_period] = 0
        return symbols


def simulate(
    geometry: Geometry,
    scene: Scene,
    blocks: int = 200,
    dwell: int = 1,
    *,
    seed: int | np.random.SeedSequence = 0,
    pilot_period: int | None = None,
    impairments: Impairments | None = None,
) -> Array:
    """One frame as samples[state, antenna, snapshot], ready for `estimate`."""
    schedule = Schedule(dwell)
    count = checks.whole("blocks", blocks, 1) * geometry.states * schedule.dwell
    checks.whole("the values in a simulated frame", count * geometry.antennas, 1, checks.MAX_HELD_VALUES)
    simulator = ChannelSimulator(
        geometry, schedule, scene, seed=seed, pilot_period=pilot_period, impairments=impairments
    )
    streams = simulator.read(count).reshape(geometry.antennas, -1, geometry.states, schedule.dwell)
    return streams.transpose(2, 0, 1, 3).reshape(geometry.states, geometry.antennas, -1)
