"""Streams as a switched receiver records them, written without the package's simulator."""

from dataclasses import dataclass

import numpy as np
from gnuradio import fa_doa
from gnuradio.fa_doa.assembly.assembler import FrameAssembler
from gnuradio.fa_doa.assembly.settings import AssemblerSettings
from scipy import signal

from .reference import gaussian


@dataclass
class Air:
    """One transmitter for each angle, each of power 1. Times are in samples.

    waveform: "tone", "data", "gaussian", "pilot" (constant envelope), "peaky" (Gaussian and periodic) or
    "smooth" (periodic, and a tenth of the band wide). By default a pilot in ARS and data in NARS.
    bursts: the period, and the samples of it that the transmitters in `bursty` are on.
    impulses: the share of samples hit, and their level over the noise in dB.
    band: the share of the band that the noise fills.
    """

    geometry: fa_doa.Geometry
    dwell: int
    angles: tuple = (20.0,)
    snr_db: float = 15
    fading: bool = True
    waveform: str = ""
    period: int = 0
    offsets: tuple | float = 0.0
    echoes: bool = False
    order: tuple = ()
    late: int = 0
    transient: int = 0
    error_deg: float = 0
    sweep_deg: float = 0
    bursts: tuple = ()
    bursty: slice | None = None
    impulses: tuple = ()
    shared_impulses: bool = False
    band: float = 1

    def record(self, count, seed=0):
        """[antenna, sample]. The first block begins at sample `late`."""
        rng, order = np.random.default_rng(seed), np.array(self.order or range(self.geometry.states))
        times = np.arange(count)
        dwells = (times - self.late) // self.dwell
        blocks, states = dwells // len(order) - dwells[0] // len(order), order[dwells % len(order)]
        places = np.nan_to_num(self.geometry.coordinates)[states]
        errors = np.radians(self.error_deg) * rng.standard_normal((2, *self.geometry.coordinates.shape[:2]))
        if not self.geometry.is_ars:
            errors[:, :, 0] = 0
        received = np.zeros(places.shape[:2], complex)
        for path, angle in enumerate(self.angles):
            if path == 0 or not self.echoes:
                offset = np.broadcast_to(self.offsets, len(self.angles))[path]
                sent = self._waveform(rng, times) * np.exp(2j * np.pi * offset * times)
                if self.bursts and path in range(len(self.angles))[self.bursty or slice(None)]:
                    sent = sent * ((times + rng.integers(self.bursts[0])) % self.bursts[0] < self.bursts[1])
            gain = gaussian(rng, blocks[-1] + 1)[blocks] if self.fading else np.exp(2j * np.pi * rng.random())
            azimuth = np.radians(angle + self.sweep_deg * (times[:, None] / count - 0.5))
            along = places[..., 1] * np.cos(azimuth) - places[..., 0] * np.sin(azimuth)
            received += (gain * sent)[:, None] * np.exp(2j * np.pi * along)
        received *= np.exp(1j * errors[0] + 0.66 * errors[1])[states]
        received[np.isnan(self.geometry.coordinates[states, :, 0])] = 0
        moving = (times - self.late) % self.dwell < self.transient
        received[moving] = 2 * gaussian(rng, moving.sum(), received.shape[1])
        return received.T + self._noise(rng, received.shape[1], count) * 10 ** (-self.snr_db / 20)

    def _waveform(self, rng, times):
        kind = self.waveform or ("pilot" if self.geometry.is_ars else "data")
        period = {"tone": 1, "data": len(times), "gaussian": len(times)}.get(kind, self.period or self.dwell)
        values = gaussian(rng, period)
        if kind == "smooth":
            values = np.fft.ifft(values * (abs(np.fft.fftfreq(period) - 0.03) < 0.05))
        if kind in ("tone", "data", "pilot"):
            values /= abs(values)
        return values[times % period] / np.sqrt(np.mean(abs(values) ** 2))

    def _noise(self, rng, antennas, count):
        noise = gaussian(rng, antennas, count + 62)
        if self.impulses:
            shape = (1 if self.shared_impulses else antennas, count + 62)
            noise += (
                (rng.random(shape) < self.impulses[0]) * gaussian(rng, *shape) * 10 ** (self.impulses[1] / 20)
            )
        if self.band == 1:
            return noise[:, :count]
        taps = signal.firwin(63, self.band)
        return signal.oaconvolve(noise, taps[None] / np.linalg.norm(taps), "valid", axes=1)

    def samples(self, blocks, seed=0, geometry=None, schedule=None):
        """[slot, antenna, snapshot], cut by the true schedule unless another is given."""
        schedule = schedule or fa_doa.Schedule(self.dwell, 0, self.order)
        slots = len(schedule.order(geometry or self.geometry))
        streams = self.record(blocks * slots * schedule.dwell, seed)
        return (
            streams.reshape(len(streams), blocks, slots, -1)
            .transpose(2, 0, 1, 3)
            .reshape(slots, len(streams), -1)
        )

    def frame(self, blocks, seed=0, geometry=None, schedule=None, **options):
        schedule = schedule or fa_doa.Schedule(self.dwell, 0, self.order)
        samples = self.samples(blocks, seed, geometry, schedule)
        [frame] = fa_doa.make_frames(samples, geometry or self.geometry, schedule=schedule, **options)
        return frame


def finds(air, blocks=60, seed=0, within_deg=1.0, **options):
    """Whether the default estimate has the true paths, and no others."""
    schedule = fa_doa.Schedule(air.dwell, 0, air.order)
    found = fa_doa.estimate(air.samples(blocks, seed), air.geometry, schedule=schedule, **options).angles_deg
    return len(found) == len(air.angles) and bool(abs(found - np.sort(air.angles)).max() < within_deg)


def assembled(streams, geometry, schedule, piece=10**7, lost=(), **options):
    """The frames of streams[antenna, sample], offered in pieces. The dwells `lost` have no mark."""
    order, streams = schedule.order(geometry), streams.astype(np.complex64)
    dwells = np.delete(np.arange(streams.shape[1] // schedule.dwell), list(lost))
    offsets = dwells * schedule.dwell
    numbers = dwells // len(order) * geometry.states + np.take(order, dwells % len(order))
    assembler, at, frames = FrameAssembler(geometry, schedule, AssemblerSettings(**options)), 0, []
    while at < streams.shape[1]:
        due = (offsets >= at) & (offsets < at + piece)
        consumed, made = assembler.push(streams[:, at : at + piece], at, offsets[due], numbers[due])
        at, frames = at + consumed, frames + made
    return frames
