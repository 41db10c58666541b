import subprocess
import sys

import numpy as np
import pytest
from gnuradio.fa_doa import Geometry, Scene, Schedule, Setup, estimate
from support import reference


def test_positions_follow_the_paper():
    assert Geometry.ars(2, 2).positions.tolist() == [[0, 3], [1, 4], [2, 5]]
    assert Geometry.nars(3, 2).positions.tolist() == [[0, 1, 4], [0, 2, 5], [0, 3, 6]]
    assert (Geometry.ars(2, 2).max_paths, Geometry.nars(3, 2).max_paths) == (5, 6)


def test_a_positive_angle_reaches_position_0_first():
    # At 30 degrees, half a wavelength further on is a quarter of a cycle later.
    np.testing.assert_allclose(Geometry.ars(2, 0).steering([30]).ravel(), [1, -1j], atol=1e-12)


def test_spacing_in_metres():
    assert Geometry.ars(2, 1, spacing_m=0.05, frequency_hz=2.99792458e9).spacing == pytest.approx(0.5)


def test_wide_spacing_warns_and_keeps_to_its_sector():
    with pytest.warns(UserWarning, match="30.0 degrees"):
        geometry = Geometry.ars(2, 3, spacing=1.0)
    result = estimate(reference.draw(geometry, [-21, 8], 20, seed=0), geometry)
    np.testing.assert_allclose(result.angles_deg, [-21, 8], atol=0.1)
    assert abs(result.spectrum_deg).max() <= 30 + 1e-4


@pytest.mark.parametrize(
    ("build", "limit"),
    [
        (lambda: Geometry.nars(1, 3), "at least 2"),
        (lambda: Geometry.ars(1, 0), "at least 2"),
        (lambda: Geometry.ars(2, -1), "at least 0"),
        (lambda: Geometry.ars(2.5, 1), "whole number"),
        (lambda: Geometry.ars(10**6, 10**6), "2048"),
        (lambda: Geometry.ars(2, 1, float("nan")), "spacing"),
        (lambda: Geometry.ars(2, 1, spacing_m=0.06), "frequency"),
        (lambda: Schedule(8, 8), "less than the dwell"),
        (lambda: Setup(Geometry.ars(1, 2), Schedule(8, 0, (1, 0))), "state_order"),
        (lambda: Scene((361,)), "360"),
        (lambda: Scene((0,), elevations_deg=(91,)), "90"),
        (lambda: Scene((1, 2), powers_db=(0,)), "each of 2"),
    ],
)
def test_impossible_settings_name_their_limit(build, limit):
    with pytest.raises(ValueError, match=limit):
        build()


def test_the_package_loads_neither_qt_nor_uhd():
    script = """
import sys
from gnuradio import fa_doa
import gnuradio.fa_doa.study.sweep
fa_doa.direction_finder, fa_doa.gpio_mover
print(sorted({"PyQt5", "gnuradio.uhd", "uhd"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["[]"]


def test_the_library_works_where_the_runtime_cannot_be_imported():
    script = """
import sys
sys.modules["gnuradio.gr"] = sys.modules["pmt"] = None
from gnuradio import fa_doa
import gnuradio.fa_doa.study.sweep
geometry = fa_doa.Geometry.ars(2, 3)
print(round(fa_doa.estimate(fa_doa.simulate(geometry, fa_doa.Scene((20,), 20)), geometry).angles_deg[0]))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["20"]
