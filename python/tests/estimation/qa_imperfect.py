"""Arrays with errors in their elements. The limits are the project's targets, not measurements."""

import numpy as np
import pytest
from support import built
from support.reference import SIX, gaussian


def summary(found):
    return built.share(found, built.counted_right), built.coverage(found), built.share(found, built.flagged)


@pytest.mark.parametrize("error_deg", [0, 1, 3, 10])
def test_one_transmitter_is_one_path(error_deg, record_property):
    found = []
    for name in ("NARS 2x4", "ARS 1x8", "NARS 4x4", "circle", "centred circle"):
        angles = built.any_azimuth if "circle" in name else built.one_angle
        found += built.trials(built.NAMED[name], angles, 30, error_deg=error_deg, dwell=64)
    counted, covered, flagged = summary(found)
    reported = np.median([result.array_error_deg for _, result in found])
    record_property("counted_covered_flagged_reported", (counted, covered, flagged, reported))
    assert counted >= 0.95
    assert 0.85 <= covered <= 0.99
    assert flagged <= 0.05
    assert reported == pytest.approx(error_deg, rel=0.2, abs=0.4 * bool(error_deg))


@pytest.mark.parametrize(
    ("array", "snr_db"), [(built.NARS_5, 0), (("ars", built.line("ars", 1, 3)), 10)], ids=["NARS", "ARS"]
)
def test_the_errors_of_few_elements_are_no_second_path(array, snr_db, record_property):
    found = built.trials(array, built.one_angle, 200, error_deg=5, snr_db=snr_db, blocks=200, dwell=8)
    counted, covered, flagged = summary(found)
    record_property("counted_covered_flagged", (counted, covered, flagged))
    assert counted >= 0.99
    assert flagged <= 0.02


@pytest.mark.parametrize("error_deg", [0, 3, 10])
@pytest.mark.parametrize("static", [True, False])
def test_an_echo_6_db_down_is_found(error_deg, static, record_property):
    found = []
    for array in (built.NARS_5, built.ARS_8, built.NARS_13):
        scene = {"static": static, "one_user": True, "powers_db": [0, -6], "dwell": 64}
        found += built.trials(array, built.two_angles, 14, error_deg=error_deg, **scene)
    counted, covered, flagged = summary(found)
    record_property("counted_covered_flagged", (counted, covered, flagged))
    assert counted >= 0.85
    assert covered >= 0.85


@pytest.mark.parametrize(
    ("array", "angles", "error_deg", "count", "least"),
    [
        (built.ARS_2_BY_4, built.FOUR, 3, 40, 0.9),
        (built.NARS_5, (-20, 25), 3, 40, 0.9),
        (("ars", built.line("ars", 20, 1)), SIX, 10, 20, 0.85),
    ],
    ids=["four paths", "two in NARS", "six on 40 elements"],
)
def test_several_paths_are_counted(array, angles, error_deg, count, least, record_property):
    found = built.trials(array, angles, count, error_deg=error_deg, snr_db=10, blocks=200, dwell=16)
    counted, covered, flagged = summary(found)
    record_property("counted_covered_flagged", (counted, covered, flagged))
    assert counted >= least
    assert covered >= 0.85
    assert flagged <= 0.05


@pytest.mark.parametrize("array", [built.ARS_2_BY_4, built.NARS_13], ids=["ARS", "NARS"])
def test_channels_with_unequal_noise_are_no_paths(array):
    def noisier(samples, rng):
        return samples + gaussian(rng, *samples.shape) * rng.uniform(0, 0.4, (samples.shape[1], 1))

    found = built.trials(array, built.two_angles, 10, spoil=noisier, snr_db=10, dwell=64, error_deg=2)
    assert built.share(found, built.right) >= 0.9
    assert built.share(found, built.flagged) <= 0.1


def test_a_scattered_field_is_no_fault_and_leaves_the_main_path():
    def angles(rng):
        return [15, *rng.uniform(-90, 90, 30)]

    scene = {"powers_db": [0] + [-22] * 30, "snr_db": 30, "blocks": 3000, "dwell": 1}
    found = built.trials(built.ARS_8, angles, 10, **scene)
    assert max(abs(result.angles_deg[result.powers_db.argmax()] - 15) for _, result in found) < 1
    assert built.share(found, built.flagged) <= 0.1
