import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, estimate
from support.reference import draw, rms

ANGLES = (-28.0, 13.0)


def receiver(rng, *shape):
    return 10 ** (rng.uniform(-2, 2, (*shape, 1)) / 20) * np.exp(2j * np.pi * rng.random((*shape, 1)))


def elements(rng, geometry):
    gains = receiver(rng, geometry.states, geometry.antennas)
    if geometry.mode == "nars":
        gains[:, 0] = 1
    return gains


def lone_source(geometry, angle, gains, seed=0):
    return fa_doa.make_frames(draw(geometry, [angle], 20, 2000, seed=seed, gains=[1]) * gains, geometry)


@pytest.mark.parametrize("geometry", [Geometry.ars(3, 2), Geometry.nars(4, 2)], ids=str)
@pytest.mark.parametrize("angle", [None, 20.0], ids=["splitter", "known angle"])
def test_calibration_restores_the_accuracy(geometry, angle, record_property):
    rng, ideal, corrected = np.random.default_rng(0), [], []
    for seed in range(60):
        gains = receiver(rng, geometry.antennas) * (1 if angle is None else elements(rng, geometry))
        calibration = fa_doa.calibrate(lone_source(geometry, angle or 0, gains, 100 + seed), angle)
        samples = draw(geometry, ANGLES, 10, seed=seed)
        ideal.append(estimate(samples, geometry).angles_deg - ANGLES)
        corrected.append(estimate(samples * gains, geometry, calibration=calibration).angles_deg - ANGLES)
    record_property("corrected_and_ideal_deg", (rms(corrected), rms(ideal)))
    assert rms(corrected) <= 1.5 * rms(ideal)


def test_after_a_restart_the_splitter_alone_is_enough():
    geometry, rng = Geometry.nars(3, 2), np.random.default_rng(1)
    switches, before, after = elements(rng, geometry), receiver(rng, 3), receiver(rng, 3)
    calibration = fa_doa.calibrate(lone_source(geometry, 0, before))
    calibration = fa_doa.calibrate(lone_source(geometry, -15, before * switches), -15, calibration)
    calibration = fa_doa.calibrate(lone_source(geometry, 0, after), None, calibration)
    result = estimate(
        draw(geometry, ANGLES, 20, seed=0) * after * switches, geometry, calibration=calibration
    )
    np.testing.assert_allclose(result.angles_deg, ANGLES, atol=0.3)


@pytest.mark.parametrize(("angles", "cause"), [((), "no source"), (ANGLES, "second source")])
def test_calibration_needs_exactly_one_source(angles, cause):
    geometry = Geometry.ars(3, 2)
    with pytest.raises(ValueError, match=cause):
        fa_doa.calibrate(fa_doa.make_frames(draw(geometry, angles, 10, seed=0), geometry), 0)
