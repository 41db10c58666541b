"""Arrays of any shape as they are really built, written from the conventions and not from the package."""

import numpy as np

from support.reference import gaussian


def line(mode, antennas, moves, step=0.5):
    """positions[state, antenna, xyz] of the paper's arrays."""
    states, moving = moves + 1, antennas - (mode == "nars")
    steps = np.arange(states)[:, None] + states * np.arange(moving)
    steps = np.pad(steps + 1, ((0, 0), (1, 0))) if mode == "nars" else steps
    return steps[..., None] * np.array([step, 0, 0])


def ring(count, radius=0.4, centre=False):
    """One antenna that steps round a circle, counter-clockwise from +y; maybe with a fixed one inside."""
    turns = 2 * np.pi * np.arange(count) / count
    points = radius * np.stack([-np.sin(turns), np.cos(turns), 0 * turns], 1)[:, None]
    return np.concatenate([0 * points, points], 1) if centre else points


def towards(azimuths_deg, elevations_deg=0):
    az, el = np.broadcast_arrays(np.radians(azimuths_deg), np.radians(elevations_deg))
    return np.stack([-np.sin(az) * np.cos(el), np.cos(az) * np.cos(el), np.sin(el)], -1)


def waves(positions, azimuths_deg, elevations_deg=0, distance=None):
    """[state, antenna, path]. A near source lies `distance` wavelengths from the mean of the positions."""
    units = towards(azimuths_deg, elevations_deg).reshape(-1, 3)
    if distance is None:
        return np.exp(2j * np.pi * positions @ units.T)
    sources = np.unique(positions.reshape(-1, 3), axis=0).mean(0) + distance * units
    ways = np.linalg.norm(positions[:, :, None] - sources, axis=3)
    return np.exp(-2j * np.pi * ways) * distance / ways


def element_errors(rng, mode, shape, error_deg):
    """Gaussian, with a tenth as many dB as degrees. The fixed antenna of NARS keeps one error."""
    errors = 10 ** (rng.normal(0, error_deg / 10, shape) / 20) * np.exp(
        1j * np.radians(rng.normal(0, error_deg, shape))
    )
    if mode == "nars":
        errors[:, 0] = errors[0, 0]
    return errors


def receive(
    mode,
    positions,
    azimuths_deg,
    elevations_deg=0,
    *,
    seed,
    snr_db=20,
    blocks=20,
    dwell=256,
    powers_db=0,
    static=False,
    one_user=False,
    error_deg=0,
    distance=None,
    response=None,
):
    """samples[state, antenna, snapshot]. Static paths share one transmitter; fading ones may."""
    rng = np.random.default_rng(seed)
    if response is None:
        response = waves(positions, azimuths_deg, elevations_deg, distance)
    states, _, paths = response.shape
    response = response * element_errors(rng, mode, response.shape[:2], error_deg)[..., None]
    gains = np.exp(2j * np.pi * rng.random((paths, 1))) if static else gaussian(rng, paths, blocks)
    gains = gains * 10 ** (np.reshape(powers_db, (-1, 1)) / 20)
    symbols = np.exp(
        2j
        * np.pi
        * rng.random((1 if mode == "ars" else states, 1 if static or one_user else paths, blocks, dwell))
    )
    clean = response @ (symbols * gains[..., None]).reshape(-1, paths, blocks * dwell)
    return clean + gaussian(rng, *clean.shape) * 10 ** (-snr_db / 20)


def covariances(mode, samples):
    """In the shape that a frame holds, where no position is repeated."""
    rows = samples.swapaxes(0, 1).reshape(1, -1, samples.shape[2]) if mode == "ars" else samples
    return rows @ rows.conj().swapaxes(1, 2) / samples.shape[2]


def turn_deg(found, true):
    return (np.subtract(found, true) + 180) % 360 - 180


def matched(result, azimuths_deg):
    """For each true azimuth, the error of the nearest path and that path's number."""
    errors = turn_deg(result.angles_deg, np.reshape(azimuths_deg, (-1, 1)))
    paths = abs(errors).argmin(1)
    return errors[np.arange(len(paths)), paths], paths
