"""The block-fading channel, sample by sample."""

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Array, complex_normal
from .geometry import Geometry
from .pilot import MAX_PERIOD, QPSK, as_pilots, pilot_sequences
from .scene import Impairments, Scene
from .schedule import Schedule

SIGNALS = ("auto", "pilot", "data")


class ChannelSimulator:
    """Produces the M received streams, from the start of a block on.

    `signal` is a pilot that repeats in each dwell, fresh QPSK data, or ("auto") what the mode
    expects. `scene` and `splitter` may be changed between reads. With `splitter` set, every
    channel gets the same signal, as from a power splitter in place of the antennas.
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
        self._order = np.array(schedule.order(geometry))
        signal = checks.choice("signal", signal, SIGNALS)
        self._sends_pilot = signal == "pilot" or (signal == "auto" and geometry.is_ars)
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
        self.channel_gains = _errors(hardware, faults.gain_error_db, faults.phase_error_deg, antennas)
        self.element_gains = _errors(
            hardware, faults.element_gain_error_db, faults.element_phase_error_deg, geometry.positions.shape
        )
        self._dc = faults.dc_offset * _errors(hardware, 0, 180, antennas)
        self._static_phases = hardware.uniform(0, 360, checks.MAX_ELEMENTS)
        self._open_block_gains = np.empty((0, 0), complex)

    def check(self, scene: Scene) -> None:
        """Refuse a scene that this simulator cannot play."""
        checks.whole("the number of paths", len(scene.angles_deg), 0, checks.MAX_ELEMENTS)
        if np.size(self._faults.carrier_offset) not in (1, scene.users):
            raise ValueError(f"carrier_offset needs one value, or one for each of {scene.users} user(s)")
        if self._given_pilots is not None and len(self._given_pilots) < scene.users:
            raise ValueError(f"{scene.users} users need as many pilots, got {len(self._given_pilots)}")

    def read(self, count: int) -> Array:
        """The next samples, indexed [channel, sample]. How reads are cut does not change them."""
        scene, faults = self.scene, self._faults
        times = self.position + np.arange(count)
        dwells, into_dwell = np.divmod(times, self.schedule.dwell)
        responses = self._responses(scene, np.arange(dwells[0], dwells[-1] + 1))
        symbols = self._transmit(scene.users, times, into_dwell)
        received = complex_normal(self._noise, count, self.geometry.antennas) * np.sqrt(scene.noise_power)
        for user in range(scene.users):
            received += responses[dwells - dwells[0], :, user] * symbols[:, user, None]
        moving = into_dwell < self.schedule.settle
        if moving.any():
            level = 3 * np.sqrt(scene.powers.sum() + scene.noise_power)
            received[moving] = level * complex_normal(self._motion, int(moving.sum()), self.geometry.antennas)
        received = (received * self.channel_gains + self._dc).T[self._outputs]
        if faults.clip_level is not None:
            limit = faults.clip_level
            received = received.real.clip(-limit, limit) + 1j * received.imag.clip(-limit, limit)
        received[list(faults.dead_channels)] = 0
        self.position += count
        return received

    def _responses(self, scene: Scene, dwells: Array) -> Array:
        """Channel from each user, indexed [dwell, antenna, user]."""
        blocks, slots = np.divmod(dwells, self.geometry.states)
        gains = self._path_gains(scene, blocks[-1] - blocks[0] + 1)[blocks - blocks[0]]
        steering = self.geometry.steering(scene.angles_deg) * self.element_gains[..., None]
        if self.splitter:
            steering = np.ones_like(steering)
        by_path = steering[self._order[slots]] * gains[:, None, :]
        return by_path.reshape(len(dwells), self.geometry.antennas, scene.users, scene.paths_per_user).sum(3)

    def _path_gains(self, scene: Scene, blocks: int) -> Array:
        paths = len(scene.angles_deg)
        if scene.static:
            phases = np.radians(scene.phases_deg or self._static_phases[:paths])
            return np.tile(np.sqrt(scene.powers) * np.exp(1j * phases), (blocks, 1))
        mid_block = self.position % (self.schedule.dwell * self.geometry.states) > 0
        if mid_block and self._open_block_gains.shape == (1, paths):
            gains = np.vstack([self._open_block_gains, complex_normal(self._fading, blocks - 1, paths)])
        else:
            gains = complex_normal(self._fading, blocks, paths)
        self._open_block_gains = gains[-1:]
        return gains * np.sqrt(scene.powers)

    def _transmit(self, users: int, times: Array, into_dwell: Array) -> Array:
        """Symbols indexed [sample, user], with the carrier offset and the bursts."""
        faults = self._faults
        if not self._sends_pilot:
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


def _errors(rng: np.random.Generator, gain_db: float, phase_deg: float, shape: tuple[int, ...]) -> Array:
    gains, phases = rng.uniform(-1, 1, (2, *shape))
    return 10 ** (gain_db * gains / 20) * np.exp(1j * np.radians(phase_deg * phases))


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
