"""Arrays of any shape as they are really built, written from the conventions and not from the package."""

import numpy as np
from gnuradio.fa_doa import Geometry, estimate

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


def geometry_of(mode, positions):
    """The package's own stepped line where the positions are one, since that takes the fast route."""
    states, antennas, _ = positions.shape
    if np.array_equal(positions, line(mode, antennas, states - 1)):
        return Geometry(mode, antennas, states - 1)
    return Geometry.custom(mode, positions)


def trials(array, azimuths, count, elevations_deg=0, spoil=None, options=None, **scene):
    """(true azimuths, result) of seeded frames. `azimuths` and `spoil` may draw from the generator given."""
    (mode, positions), found = array, []
    geometry, dwell = geometry_of(mode, positions), scene.get("dwell", 256)
    for seed in range(count):
        rng = np.random.default_rng([seed, 1])
        true = np.array(azimuths(rng) if callable(azimuths) else azimuths, float)
        samples = receive(mode, positions, true, elevations_deg, seed=seed, **scene)
        samples = spoil(samples, rng) if spoil else samples
        found.append((true, estimate(samples, geometry, dwell=dwell, **(options or {}))))
    return found


def share(found, holds):
    return float(np.mean([bool(holds(true, result)) for true, result in found]))


def counted_right(true, result):
    return len(result.angles_deg) == len(true)


def right(true, result, within_deg=5):
    return counted_right(true, result) and abs(matched(result, true)[0]).max() < within_deg


def flagged(true, result):
    return bool(result.flags) or result.status != "ok"


def silently_wrong(true, result):
    return not flagged(true, result) and abs(matched(result, true)[0]).max() > 5


def coverage(found):
    pairs = [(matched(result, true), result) for true, result in found if len(result.angles_deg)]
    return float(np.mean([abs(errors) <= 2 * result.std_deg[paths] for (errors, paths), result in pairs]))


def one_angle(rng):
    return [rng.uniform(-50, 50)]


def any_azimuth(rng):
    return [rng.uniform(-180, 180)]


def two_angles(rng):
    return rng.uniform(-50, -10) + np.array([0, rng.uniform(35, 55)])


NARS_5, ARS_8, NARS_13 = (
    ("nars", line("nars", 2, 3)),
    ("ars", line("ars", 1, 7)),
    ("nars", line("nars", 4, 3)),
)
ARS_2_BY_4, CIRCLE, CENTRED = ("ars", line("ars", 2, 3)), ("ars", ring(8)), ("nars", ring(8, centre=True))
IN_SPACE = ("ars", np.random.default_rng(5).uniform(-0.8, 0.8, (12, 1, 3)))
FOUR = (-42, -11.5, 17, 48)
NAMED = {
    "NARS 2x4": NARS_5,
    "ARS 1x8": ARS_8,
    "NARS 4x4": NARS_13,
    "ARS 2x4": ARS_2_BY_4,
    "circle": CIRCLE,
    "centred circle": CENTRED,
    "space": IN_SPACE,
}
