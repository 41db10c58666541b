import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Scene
from support import built


def grid(step):
    return [[(x * step, y * step)] for x in range(4) for y in range(4)]


def test_a_source_on_the_left_of_plus_y_has_a_positive_azimuth():
    geometry = Geometry.custom("ars", [[(0, 0, 0)], [(0.1, 0, 0)], [(0, 0.1, 0)], [(0, 0, 0.1)]])
    leads = np.angle(geometry.steering([90, 0, 0], [0, 0, 90])[1:, 0]) / (0.2 * np.pi)
    np.testing.assert_allclose(leads, np.diag([-1, 1, 1]), atol=1e-12)


def test_a_circle_begins_on_plus_y_and_turns_left():
    np.testing.assert_allclose(Geometry.circle("ars", 1, 7).coordinates, built.ring(8), atol=1e-12)
    np.testing.assert_allclose(
        Geometry.circle("nars", 2, 7).coordinates, built.ring(8, centre=True), atol=1e-12
    )


def test_repeats_are_one_element_and_blanks_are_none():
    geometry = Geometry.custom("ars", [[0], [0.5], [0], [None], [1.0], [np.nan]])
    assert (geometry.states, geometry.elements, geometry.spacing) == (6, 3, 0.5)
    assert geometry.layout.element_of.ravel().tolist() == [0, 1, 0, -1, 2, -1]


def test_metres_follow_the_frequency():
    geometry = Geometry.custom("ars", positions_m=built.ring(6, 0.1), frequency_hz=299_792_458 * 2)
    np.testing.assert_allclose(
        geometry.at_frequency(299_792_458 * 3).coordinates, built.ring(6, 0.3), atol=1e-12
    )
    assert Geometry(**geometry.to_dict()) == geometry != Geometry.circle("ars", 1, 5, 0.3)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Geometry.custom("ars", [[0, 0], [1, 2]]), "state 0: antennas 0 and 1"),
        (lambda: Geometry.custom("ars", [[(0, 0)], [(1, np.nan)]]), "state 1, antenna 0"),
        (lambda: Geometry.custom("ars", [[0, 1], [2]]), "state 1 has 1"),
        (lambda: Geometry.custom("ars", [[0], [0]]), "at least 2"),
        (lambda: Geometry.custom("ars", [["0"], ["1"]]), "real numbers"),
        (lambda: Geometry.custom("ars", [0, 1]), r"\[state, antenna, xyz\]"),
        (lambda: Geometry.custom("nars", [[0, 1], [0.1, 2]]), "state 1: antenna 0 must stay"),
        (lambda: Geometry.custom("ars", positions_m=[[0], [1]]), "frequency"),
        (lambda: Geometry.custom("ars", built.ring(8, 1e-5)), "unit"),
        (lambda: Geometry.custom("ars", built.ring(8, 400)), "wavelengths across"),
        (lambda: Geometry.custom("ars", np.zeros((10**5, 1, 3))), "8192"),
        (lambda: Geometry.circle("ars", 100, 99), "2048"),
        (lambda: Geometry.custom("ars", [[0], [1]], polarisations=[["V"], ["H"]]), "same polarisation"),
    ],
)
def test_impossible_arrays_name_the_row_or_the_limit(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


@pytest.mark.parametrize("positions", [grid(0.7), [[0], [0.8], [1.6], [2.4]], built.ring(4, 0.6)])
def test_an_ambiguous_shape_warns(positions):
    with pytest.warns(UserWarning, match="look alike"):
        Geometry.custom("ars", positions)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("positions", [grid(0.5), [[0], [0.5], [2], [3]], built.ring(8), built.IN_SPACE[1]])
def test_a_sound_shape_does_not(positions):
    assert Geometry.custom("ars", positions).view().manifold.worst_lobe < 0.7


@pytest.mark.parametrize("name", ["circle", "centred circle", "space", "NARS 4x4"])
@pytest.mark.parametrize("held", [False, True])
def test_the_bound_against_numerical_derivatives(name, held):
    mode, positions = built.NAMED[name]
    geometry = built.geometry_of(mode, positions)
    elevations = [25.0, 25.0] if geometry.sees_all_round else [0.0, 0.0]
    values = np.array([-50.0, 35.0, *elevations, 1.0, 0.5, 0.3])
    free = [0, 1, 4, 5, 6] if held or not geometry.sees_all_round else list(range(7))

    def model(at):
        waves = built.waves(positions, at[:2], at[2:4])
        waves = waves.reshape(1, -1, 2) if mode == "ars" else waves
        return waves * at[4:6] @ waves.conj().swapaxes(1, 2) + at[6] * np.eye(waves.shape[1])

    steps = 1e-5 * np.eye(7)[free]
    whitened = [
        np.linalg.solve(model(values), model(values + step) - model(values - step)) / 2e-5 for step in steps
    ]
    bounds = np.sqrt(np.diag(np.linalg.inv(50 * np.einsum("agij,bgji->ab", whitened, whitened).real)))
    scene = Scene((-50, 35), -10 * np.log10(0.3), (0, 10 * np.log10(0.5)), elevations_deg=elevations)
    np.testing.assert_allclose(
        fa_doa.crb_deg(geometry, scene, 50, elevations[0] if held else None), bounds[:2], rtol=1e-4
    )
    if len(free) == 7:
        np.testing.assert_allclose(fa_doa.elevation_crb_deg(geometry, scene, 50), bounds[2:4], rtol=1e-4)
