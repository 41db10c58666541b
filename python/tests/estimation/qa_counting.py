import numpy as np
import pytest
from gnuradio.fa_doa import Geometry, estimate
from support.reference import SIX, THREE, draw

SCENES = [
    (Geometry.ars(20, 1), SIX, -10, 200),
    (Geometry.ars(20, 1), SIX, -5, 40),
    (Geometry.nars(7, 2), THREE, -6, 200),
    (Geometry.nars(7, 2), THREE, 20, 200),
    (Geometry.ars(2, 2), (-50, -30, 0, 30, 50), 10, 200),
    (Geometry.nars(3, 2), (-45, -12, 15, 40), 10, 200),
]


@pytest.mark.parametrize(("geometry", "angles", "snr_db", "blocks"), SCENES, ids=str)
@pytest.mark.parametrize("dwell", [1, 64])
def test_the_count_is_right(geometry, angles, snr_db, blocks, dwell, record_property):
    frames = (draw(geometry, angles, snr_db, blocks, dwell, seed=seed) for seed in range(60))
    right = np.mean([len(estimate(frame, geometry).angles_deg) == len(angles) for frame in frames])
    record_property("right", right)
    assert right >= 0.95


@pytest.mark.parametrize("geometry", [Geometry.ars(1, 3), Geometry.ars(20, 1), Geometry.nars(7, 2)], ids=str)
@pytest.mark.parametrize("dwell", [1, 16])
def test_noise_alone_is_no_signal(geometry, dwell, record_property):
    results = [estimate(draw(geometry, [], 0, 50, dwell, seed=seed), geometry) for seed in range(400)]
    silent = np.mean([result.status == "no_signal" and not len(result.angles_deg) for result in results])
    record_property("silent", silent)
    assert silent >= 0.99


@pytest.mark.parametrize("counter", ["mdl", "ls-mdl"])
@pytest.mark.parametrize("geometry", [Geometry.ars(6, 2), Geometry.nars(7, 2)], ids=str)
def test_the_eigenvalue_counters(geometry, counter):
    result = estimate(draw(geometry, (-40, -5, 22), 10, seed=0), geometry, counter=counter)
    np.testing.assert_allclose(result.angles_deg, (-40, -5, 22), atol=0.2)
