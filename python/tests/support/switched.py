"""A receiver behind a free-running switch, written from the physics and sharing no code with the module."""

import numpy as np
from gnuradio import fa_doa

RATE_HZ = 250e3


def ring(count=8, radius=0.4):
    turns = 2 * np.pi * np.arange(count) / count
    return [[(-radius * np.sin(turn), radius * np.cos(turn))] for turn in turns]


def ring_with_blank(mode, count=8):
    return fa_doa.Geometry.custom(mode, [*ring(count), [None]])


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def band(rng, count, low_hz, high_hz):
    frequencies = abs(np.fft.fftfreq(count, 1 / RATE_HZ))
    values = np.fft.ifft(gaussian(rng, count) * ((frequencies >= low_hz) & (frequencies <= high_hz)))
    return values / np.sqrt(np.mean(abs(values) ** 2))


def waveform(kind, rng, count, dwell):
    """Of unit power. A number is the width of a noise-like signal, in hertz."""
    if kind == "tone":
        return np.ones(count, complex)
    if kind == "pilot":
        return np.resize(1j ** rng.integers(4, size=dwell), count)
    if kind == "fm":  # Speech's band, with an RMS deviation of 2 kHz.
        hertz = 2000 * np.sqrt(2) * band(rng, count, 300, 3000).real
    elif kind == "fm_tone":
        hertz = 3000 * np.sin(2 * np.pi * 1000 * np.arange(count) / RATE_HZ + rng.uniform(0, 7))
    else:
        return band(rng, count, 0, kind / 2)
    return np.exp(2j * np.pi * np.cumsum(hertz) / RATE_HZ)


def receive(
    geometry, azimuth_deg, kind, *, dwell=125, count=250_000, snr_db=0, ppm=0, start=0, seed=0, **more
):
    """samples[channel, time], and each sample's place in dwells since the switch's first block began.

    `azimuth_deg` may have a value per sample. `more`: `carrier_hz`, `error_deg` of each element, `order`.
    """
    rng = np.random.default_rng(seed)
    places = (np.arange(count) - start) / (dwell * (1 + ppm * 1e-6))
    order = np.array(more.get("order", range(geometry.states)))
    states = order[np.floor(places + 1e-9).astype(int) % len(order)]
    x, y = (geometry.coordinates[states, :, axis].T for axis in (0, 1))
    azimuth = np.radians(azimuth_deg)
    phases, gains = more.get("error_deg", 0) * rng.standard_normal((2, geometry.antennas, geometry.states))
    errors = np.exp(1j * np.radians(phases)) * 10 ** (0.1 * gains / 20)
    response = np.exp(2j * np.pi * (y * np.cos(azimuth) - x * np.sin(azimuth))) * errors[:, states]
    carrier = np.exp(2j * np.pi * more.get("carrier_hz", 0) / RATE_HZ * np.arange(count))
    signal = np.nan_to_num(response) * waveform(kind, rng, count, dwell) * carrier
    noise = gaussian(rng, *signal.shape) * 10 ** (-snr_db / 20)
    return (0.1 * (signal + noise)).astype(np.complex64), places
