import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import ChannelSimulator, Geometry, Impairments, Scene, Schedule
from support import reference

GEOMETRIES = [Geometry.ars(2, 2), Geometry.nars(3, 2)]


@pytest.mark.parametrize("geometry", GEOMETRIES, ids=str)
def test_samples_have_the_closed_form_covariance(geometry):
    scene = Scene((-40, 12), snr_db=3, powers_db=(0, -6), paths_per_user=2)
    samples = fa_doa.simulate(geometry, scene, 40_000, seed=1)
    rows = samples.swapaxes(0, 1).reshape(1, 6, -1) if geometry.is_ars else samples
    measured = rows @ rows.conj().swapaxes(1, 2) / rows.shape[2]
    exact = reference.covariances(geometry, scene.angles_deg, 10**-0.3, [1, 10**-0.6])
    np.testing.assert_allclose(measured, exact, atol=0.04)
    np.testing.assert_allclose(fa_doa.exact_covariances(geometry, scene), exact, atol=1e-12)


@pytest.mark.parametrize("geometry", GEOMETRIES, ids=str)
def test_the_stream_does_not_depend_on_how_it_is_read(geometry):
    def simulator():
        faults = Impairments(carrier_offset=0.01, phase_error_deg=90)
        return ChannelSimulator(geometry, Schedule(16, 3), Scene((5, 30)), impairments=faults, seed=2)

    piecewise = simulator()
    pieces = [piecewise.read(count) for count in (1, 7, 300, 48, 4644)]
    np.testing.assert_allclose(np.hstack(pieces), simulator().read(5000), atol=1e-5)


def test_settling_samples_do_not_hold_the_state():
    scene = Scene((30,), snr_db=100, static=True)
    first, second = ChannelSimulator(Geometry.nars(2, 1), Schedule(8, 3), scene).read(8)
    assert np.isclose(second / first, -1j, atol=1e-3).tolist() == [False] * 3 + [True] * 5


def test_pilots_are_orthogonal_and_fixed():
    pilots = fa_doa.pilot_sequences(16, 4)
    np.testing.assert_allclose(pilots @ pilots.conj().T, 16 * np.eye(4), atol=1e-9)
    assert pilots[0, 4] == pytest.approx(np.exp(1j * np.pi * (1 + np.sqrt(2))))


def test_the_bound_of_one_path_is_the_textbook_formula():
    size, snapshots, snr, angle = 8, 100, 10.0, np.radians(25)
    phase_variance = 6 / (snapshots * size * (size**2 - 1) * snr) * (1 + 1 / (size * snr))
    expected = np.degrees(np.sqrt(phase_variance) / (np.pi * np.cos(angle)))
    assert fa_doa.crb_deg(Geometry.ars(2, 3), Scene((25,), 10), snapshots) == pytest.approx([expected])


@pytest.mark.parametrize("geometry", GEOMETRIES, ids=str)
def test_the_bound_matches_a_numerical_fisher_matrix(geometry):
    def model(values):
        return reference.covariances(geometry, values[:2], values[4], values[2:4])

    truth = np.array([-33, 14, 1, 0.1, 0.5])
    slopes = [(model(truth + step) - model(truth - step)) / 2e-6 for step in 1e-6 * np.eye(5)]
    whitened = np.linalg.inv(model(truth)) @ np.array(slopes)
    fisher = 50 * np.einsum("agij,bgji->ab", whitened, whitened).real
    bound = fa_doa.crb_deg(geometry, Scene((-33, 14), 10 * np.log10(2), (0, -10)), 50)
    np.testing.assert_allclose(bound, np.sqrt(np.linalg.inv(fisher).diagonal()[:2]), rtol=1e-5)
