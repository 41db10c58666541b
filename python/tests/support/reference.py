"""The paper's model written out again, so that the tests do not lean on the package's simulator."""

import numpy as np

SIX = (-15.2, -10.5, -5.3, 4.1, 10.3, 15.4)
THREE = (-15.3, -5.3, 6.1)
CLOSE = (-11.3, -5.3, 1.3)


def positions(geometry):
    states, antennas = range(geometry.moves + 1), range(geometry.antennas)
    if geometry.mode == "ars":
        return np.array([[m * len(states) + g for m in antennas] for g in states])
    return np.array([[0] + [m * len(states) + g + 1 for m in antennas[:-1]] for g in states])


def steering(geometry, angles_deg):
    sines = np.sin(np.radians(angles_deg))
    return np.exp(-2j * np.pi * geometry.spacing * positions(geometry)[..., None] * sines)


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def draw(geometry, angles_deg, snr_db, blocks=200, dwell=1, *, seed, powers_db=0, gains=None, per_user=1):
    """Samples [state, antenna, snapshot]. Paths fade, or keep `gains` and share one signal."""
    rng = np.random.default_rng(seed)
    states, paths = geometry.moves + 1, len(angles_deg)
    signals = (
        1 if geometry.mode == "ars" else states,
        paths // per_user if gains is None else 1,
        blocks,
        dwell,
    )
    symbols = np.exp(2j * np.pi * rng.random(signals)).repeat(per_user, axis=1)
    if gains is None:
        gains = gaussian(rng, paths, blocks) * 10 ** (np.reshape(powers_db, (-1, 1)) / 20)
    arriving = symbols * np.reshape(gains, (paths, blocks if np.ndim(gains) == 2 else 1, 1))
    clean = steering(geometry, angles_deg) @ arriving.reshape(signals[0], paths, blocks * dwell)
    return clean + gaussian(rng, *clean.shape) * 10 ** (-snr_db / 20)


def covariances(geometry, angles_deg, noise, powers=1.0):
    """Exact, in the shape that a frame holds."""
    a = steering(geometry, angles_deg)
    if geometry.mode == "ars":
        a = a.reshape(-1, a.shape[2])[np.argsort(positions(geometry).ravel())][None]
    return (a * powers) @ a.conj().swapaxes(1, 2) + noise * np.eye(a.shape[1])


def as_streams(samples, dwell):
    """[state, antenna, snapshot] in the order of time, as [antenna, sample]."""
    states, antennas, _ = samples.shape
    return samples.reshape(states, antennas, -1, dwell).transpose(1, 2, 0, 3).reshape(antennas, -1)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
