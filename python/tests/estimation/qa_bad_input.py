import numpy as np
import pytest
from gnuradio.fa_doa import Geometry, estimate
from support.reference import draw

GEOMETRY = Geometry.ars(3, 2)


def samples():
    return draw(GEOMETRY, (-20, 31), 15, seed=0)


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize(
    ("where", "value", "status"),
    [
        (np.s_[1, 1, 5], np.nan, "bad_input"),
        (np.s_[0, 2, 0], np.inf, "bad_input"),
        (np.s_[:], 0, "no_signal"),
        (np.s_[:, 1], 0, "dead_channel"),
    ],
)
def test_bad_samples_give_a_status_and_no_angle(where, value, status, refine):
    spoilt = samples()
    spoilt[where] = value
    result = estimate(spoilt, GEOMETRY, 2, refine)
    assert (result.status, len(result.angles_deg)) == (status, 0)
    assert result.detail


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: estimate(samples(), GEOMETRY, 9), "at most 8"),
        (lambda: estimate(samples()[:2], GEOMETRY), r"\(3, 3, snapshots\)"),
        (lambda: estimate(samples().real, GEOMETRY), "complex"),
        (lambda: estimate(samples(), GEOMETRY, channel="calm"), "fading"),
        (lambda: estimate(samples(), GEOMETRY, dwell=20, pilot_period=8), "16 or 24"),
    ],
)
def test_impossible_calls_name_the_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("geometry", [GEOMETRY, Geometry.nars(3, 2)], ids=str)
@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize(("snr_db", "blocks"), [(300, 50), (30, 2), (30, 1)])
def test_no_noise_and_hardly_any_blocks(geometry, snr_db, blocks, refine):
    result = estimate(draw(geometry, [17.0], snr_db, blocks, 8, seed=1), geometry, 1, refine)
    np.testing.assert_allclose(result.angles_deg, [17], atol=0.3)


def test_a_wrong_model_shows_in_the_fit():
    skewed = samples() * np.exp(1j * np.array([[0, 1.5, -1], [2, 0.3, 1], [-2, 0, 2.8]]))[..., None]
    assert "poor_fit" in estimate(skewed, GEOMETRY, 2).flags
    assert estimate(samples(), GEOMETRY, 2).flags == ()
