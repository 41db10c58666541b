"""Circles, grids, volumes and uneven lines. The limits are the project's targets, not measurements."""

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import EstimatorSettings, Frame, Geometry, Scene, estimate
from support import built, real
from support.reference import gaussian, rms

GRID = np.array([[(0.45 * x, 0.45 * y, 0)] for x in range(3) for y in range(4)])
UNEVEN = np.array([[(x, 0, 0)] for x in (0, 0.41, 0.97, 1.3, 2.22, 2.6)])
EXACT = {
    "circle": (built.CIRCLE, [-170, -20, 95], [10, 45, 25]),
    "fixed circle": (("ars", built.ring(7).swapaxes(0, 1)), [-100, 179.9], [30, 5]),
    "centred circle": (built.CENTRED, [-110, 40], [15, 35]),
    "space": (built.IN_SPACE, [-120, -20, 60, 150], [-30, 10, 70, 0]),
    "grid": (("ars", GRID), [-60, 130], [20, 60]),
    "upright grid": (("ars", GRID[..., [0, 2, 1]]), [-40, 25], [-20, 30]),
    "uneven line": (("ars", UNEVEN), [-41, 7, 33], []),
    "sparse line": (("ars", np.array([[(x, 0, 0)] for x in (0, 0.5, 2, 3)])), [-35, 20], []),
    "line along y": (("ars", built.line("ars", 1, 5)[..., [1, 0, 2]]), [50, 110], []),
}


def exact_frame(array, azimuths, elevations):
    mode, positions = array
    waves = built.waves(positions, azimuths, elevations or 0)
    waves = waves.swapaxes(0, 1).reshape(1, -1, len(azimuths)) if mode == "ars" else waves
    covariances = waves @ waves.conj().swapaxes(1, 2) + 0.1 * np.eye(waves.shape[1])
    return Frame(Geometry.custom(mode, positions), covariances, 10**6, 10**6)


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.parametrize("refine", [True, False])
def test_exact_covariances_give_exact_directions(name, refine):
    array, azimuths, elevations = EXACT[name]
    result = fa_doa.estimate_frame(exact_frame(*EXACT[name]), EstimatorSettings(refine=refine))
    assert (result.status, result.flags) == ("ok", ())
    # Subspace fitting in NARS takes two paths' noise floor only roughly.
    tolerance = 0.01 if refine or array[0] == "ars" else 6
    np.testing.assert_allclose(result.angles_deg, azimuths, atol=tolerance)
    np.testing.assert_allclose(result.elevations_deg, elevations, atol=5 * tolerance)
    assert (
        abs(built.turn_deg(result.spectrum_deg[result.spectrum_db.argmax()], azimuths)).min() < tolerance + 1
    )


@pytest.mark.parametrize(("mode", "antennas"), [("ars", 2), ("nars", 3)])
def test_a_uniform_line_from_positions_keeps_the_papers_method(mode, antennas):
    positions = built.line(mode, antennas, 3)
    samples = built.receive(mode, positions, [-25, 10], seed=0, snr_db=0, blocks=100, dwell=1)
    order = [2, 0, 3, 1]
    stepped = estimate(samples, Geometry(mode, antennas, 3), 2, False)
    custom = estimate(samples[order], Geometry.custom(mode, positions[order] + (3, 1, 2)), 2, False)
    np.testing.assert_allclose(
        [custom.angles_deg, custom.std_deg], [stepped.angles_deg, stepped.std_deg], atol=1e-7
    )
    assert custom.shrinkage == pytest.approx(stepped.shrinkage)


@pytest.mark.parametrize(
    ("name", "azimuths", "elevations"),
    [
        ("circle", (-120, 10, 95), (10, 30, 20)),
        ("centred circle", (-100, 40), (10, 30)),
        ("space", (-120, -20, 60, 150), (-30, 10, 40, 0)),
    ],
)
def test_the_azimuth_reaches_the_bound(name, azimuths, elevations, record_property):
    array = built.NAMED[name]
    found = built.trials(array, azimuths, 100, elevations, snr_db=5, blocks=100, dwell=1)
    error = rms([built.matched(result, true)[0] for true, result in found])
    bound = rms(fa_doa.crb_deg(Geometry.custom(*array), Scene(azimuths, 5, elevations_deg=elevations), 100))
    counted = [result for true, result in found if built.counted_right(true, result)]
    heights = np.mean(
        [abs(result.elevations_deg - elevations) <= 2 * result.elevation_std_deg for result in counted]
    )
    record_property(
        "rmse_bound_counted_covered", (error, bound, len(counted), built.coverage(found), heights)
    )
    assert error <= 1.15 * bound
    assert len(counted) >= 95
    assert min(built.coverage(found), heights) >= 0.9
    assert built.share(found, built.flagged) <= 0.05


@pytest.mark.parametrize(
    ("name", "azimuths", "elevations"),
    [
        ("circle", (-130, 20), (10, 30)),
        ("centred circle", (-130, 20), (10, 30)),
        ("space", (-100, 15, 120), (-20, 40, 5)),
    ],
)
def test_static_paths_are_counted_and_found(name, azimuths, elevations):
    found = built.trials(
        built.NAMED[name],
        azimuths,
        10,
        elevations,
        static=True,
        snr_db=10,
        blocks=2,
        powers_db=[0, -3, -5][: len(azimuths)],
    )
    assert (
        built.share(found, lambda true, result: built.right(true, result, 2) and result.channel == "static")
        >= 0.9
    )


def test_a_held_elevation_is_kept_and_turns_a_lines_angle():
    for array, expected in ((built.CIRCLE, [40.0]), (built.ARS_8, [])):
        [(_, result)] = built.trials(array, [30], 1, 40, options={"elevation_deg": 40})
        assert result.angles_deg == pytest.approx([30], abs=0.1)
        assert result.elevations_deg.tolist() == expected


def test_one_sample_at_each_of_200_places_on_an_arc():
    rng = np.random.default_rng(0)
    turns = np.sort(rng.uniform(0, 2.5, 200))
    positions = 4 * np.stack([np.cos(turns), np.sin(turns), 0 * turns], 1)[:, None]
    geometry = Geometry.custom("ars", positions)
    for azimuth in (-140, 12, 77):
        result = estimate(built.waves(positions, [azimuth]) + 0.3 * gaussian(rng, 200, 1, 1), geometry)
        assert (result.status, result.flags) == ("ok", ())
        assert result.angles_deg == pytest.approx([azimuth], abs=0.5)


@pytest.mark.parametrize("static", [False, True])
def test_polarisations_see_unrelated_gains(static):
    positions, rng = np.repeat(GRID, 2, axis=0)[:-3], np.random.default_rng(0)
    labels = np.array(list("VH" * 12))[:-3]
    jones = gaussian(rng, 2, 2)[(labels == "H") * 1][:, None]
    response = built.waves(positions, [-70, 100], [30, 50]) * jones
    samples = built.receive("ars", positions, None, seed=0, response=response, static=static, error_deg=2)
    result = estimate(samples, Geometry.custom("ars", positions, polarisations=labels), dwell=256)
    np.testing.assert_allclose([result.angles_deg, result.elevations_deg], [[-70, 100], [30, 50]], atol=2)


@pytest.mark.filterwarnings("ignore:this array has directions")
@pytest.mark.parametrize("refine", [True, False])
def test_a_frame_is_ambiguous_only_if_its_direction_has_a_twin(refine):
    array = ("ars", built.line("ars", 1, 5, 0.7))
    [(_, clear)], [(_, twinned)] = (
        built.trials(array, [angle], 1, options={"refine": refine}) for angle in (10, 50)
    )
    assert (clear.status, twinned.status) == ("ok", "ambiguous")
    twin = np.degrees(np.arcsin(np.sin(np.radians(50)) - 1 / 0.7))
    assert sorted([*twinned.angles_deg, *twinned.alternatives_deg]) == pytest.approx([twin, 50], abs=0.1)


@pytest.mark.filterwarnings("ignore:this array has directions")
def test_every_twin_is_named():
    for true, result in built.trials(("ars", built.ring(4, 1.0)), built.any_azimuth, 8, 20):
        assert result.status == "ambiguous"
        assert abs(built.turn_deg([*result.angles_deg, *result.alternatives_deg], true)).min() < 1


@real.needs("lofar")
def test_three_sources_in_the_sky(record_property):
    """One covariance of LOFAR station RS509, by ASTRON; docs/accuracy.md credits it."""
    folder = real.folder("lofar")
    geometry = fa_doa.load_array(folder / "array.csv", "ars", 68.359375e6)
    frame = Frame(geometry, np.load(folder / "covariance.npy")[None], 100_000, 100_000)
    result = fa_doa.estimate_frame(frame, EstimatorSettings())
    strongest = np.argsort(-result.powers_db)[:3]
    sources = built.towards(
        *np.array([(row["azimuth_deg"], row["elevation_deg"]) for row in real.truth("lofar")], float).T
    )
    paths = built.towards(result.angles_deg[strongest], result.elevations_deg[strongest])
    errors = np.degrees(np.arccos((sources @ paths.T).max(1)))
    record_property("errors_deg", errors.tolist())
    assert errors.max() < 1.5


def test_a_circles_error_bars_are_the_same_at_every_element():
    geometry, bars = Geometry.custom(*built.CIRCLE), []
    for azimuth in np.arange(-170, 180, 45):
        samples = built.receive(*built.CIRCLE, [10], 15, seed=1, snr_db=-5)
        turned = np.roll(samples, round((azimuth - 10) / 45), 0)
        result = fa_doa.estimate(turned, geometry, dwell=256)
        assert abs(built.turn_deg(result.angles_deg, azimuth)) < 2
        bars.append([*result.std_deg, *result.elevation_std_deg])
    assert np.array(bars) == pytest.approx(np.tile(bars[0], (8, 1)), rel=1e-3)
