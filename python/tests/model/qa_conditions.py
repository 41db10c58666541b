"""The simulator's shapes and faults, against closed forms that share none of its code."""

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import ChannelSimulator, Geometry, Impairments, Scene, Schedule

LINE = Geometry.ars(1, 3)
POINTS = np.array([(0, 0, 0), (0.4, 0.1, 0), (0, 0.3, 0.2), (-0.3, 0, 0.1)])
SPACE = Geometry.custom("ars", POINTS[:, None])


def towards(azimuth, elevation=0):
    azimuth, elevation = np.radians([azimuth, elevation])
    return np.array([-np.sin(azimuth), np.cos(azimuth), np.tan(elevation)]) * np.cos(elevation)


def still(geometry, angle=25, order=(), blocks=1, dwell=1, faults=None, **scene):
    """A noise-free tone of phase 0, indexed [antenna, sample]."""
    scene = Scene((angle,), 200, static=True, phases_deg=(0,), **scene)
    schedule = Schedule(dwell, 0, order)
    simulator = ChannelSimulator(geometry, schedule, scene, pilot=[1], signal="pilot", impairments=faults)
    return simulator.read(blocks * schedule.block_length(geometry))


@pytest.mark.parametrize(
    ("mode", "static", "total"),
    [
        ("ars", False, 46.665216387 + 10.191679222j),
        ("ars", True, 52.741450942 + 19.83470543j),
        ("nars", False, 27.893787937 + 12.270996058j),
        ("nars", True, 61.262228224 + 39.770395429j),
    ],
)
def test_a_seed_gives_the_samples_of_the_first_release(mode, static, total):
    faults = Impairments(0.01, 1e-7, 1, 20, 1, 10, 0.1, 2.5, (), 0.8, 100, (1, 0, 2))
    scene = Scene((-20, 30), 5, (0, -3), static=static)
    schedule = Schedule(8, 1, (2, 0, 1))
    samples = ChannelSimulator(Geometry(mode, 3, 2), schedule, scene, impairments=faults, seed=7).read(200)
    assert samples.sum() == pytest.approx(total, abs=1e-8)


def test_a_plane_wave_from_behind_and_above():
    expected = np.exp(2j * np.pi * POINTS @ towards(-130, 35))
    np.testing.assert_allclose(still(SPACE, -130, elevations_deg=(35,))[0], expected, atol=1e-8)


def test_a_near_source_follows_its_distances():
    distances = np.linalg.norm(POINTS.mean(0) + 2 * towards(70, 20) - POINTS, axis=1)
    ratios = still(SPACE, 70, elevations_deg=(20,), ranges_wavelengths=(2,))[0] * distances / 2
    ratios *= np.exp(2j * np.pi * distances)
    np.testing.assert_allclose(ratios / np.exp(1j * np.angle(ratios[0])), 1, atol=1e-8)
    np.testing.assert_allclose(still(SPACE, ranges_wavelengths=(np.inf,)), still(SPACE), atol=1e-8)


def test_a_moving_source_turns_with_each_block():
    expected = [np.exp(2j * np.pi * POINTS @ towards(angle)) for angle in (175, 178, 181)]
    np.testing.assert_allclose(still(SPACE, 175, blocks=3, turns_deg=(3,))[0], np.ravel(expected), atol=1e-8)


def test_a_blank_is_silent_and_an_element_keeps_its_error():
    geometry = Geometry.custom("ars", [[(0, 0)], [(0.4, 0)], [(0, 0)], [None], [(0, 0.4)]])
    faults = Impairments(element_error_deg=10, element_phase_error_deg=30)
    first, _, again, blank, _, repeated = still(geometry, order=(0, 1, 2, 3, 4, 0), faults=faults)[0]
    assert abs(first - 1) > 0.01
    assert [again, blank, repeated] == pytest.approx([first, 0, first], abs=1e-8)


def test_polarisations_fade_apart():
    geometry = Geometry.custom("ars", [[0], [0], [0.5], [0.5]], polarisations=list("VHVH"))
    rows = fa_doa.simulate(geometry, Scene((0,), 100), 4000)[:, 0]
    np.testing.assert_allclose(rows @ rows.conj().T / 4000, np.kron(np.ones((2, 2)), np.eye(2)), atol=0.06)


def test_element_errors_have_their_rms():
    gains = still(Geometry.ars(1, 1999), 0, faults=Impairments(element_error_deg=5))
    assert (np.angle(gains, deg=True).std(), np.std(20 * np.log10(abs(gains)))) == pytest.approx(
        (5, 0.5), 0.05
    )


def test_coupling_adds_the_neighbours():
    samples = still(Geometry.ars(1, 2), 0, faults=Impairments(coupling_db=-20))[0]
    assert samples == pytest.approx([1 - 0.1 + 0.05, 1 - 0.2, 1 - 0.1 + 0.05])


@pytest.mark.parametrize(
    ("faults", "states"),
    [
        ({"late_start": 3}, [2, 3, 3, 0, 0, 1, 1, 2]),
        ({"port_order": (0, 2, 3, 1)}, [0, 0, 2, 2, 3, 3, 1, 1]),
        ({"dead_ports": (2,)}, [0, 0, 1, 1, 4, 4, 3, 3]),
        ({"skipped_ports": (0, 2)}, [3, 3, 1, 1, 1, 1, 3, 3]),
        ({"stuck_port": 1}, [1] * 8),
    ],
    ids=str,
)
def test_a_faulty_switch(faults, states):
    good = np.append(np.exp(-1j * np.pi * np.arange(4) * np.sin(np.radians(25))), 0)
    np.testing.assert_allclose(still(LINE, dwell=2, faults=Impairments(**faults))[0], good[states], atol=1e-8)


def test_a_dead_port_spares_the_fixed_antenna():
    samples = still(Geometry.nars(2, 1), faults=Impairments(dead_ports=(1,)))
    np.testing.assert_allclose(abs(samples), [[1, 1], [1, 0]], atol=1e-8)


def noise(**faults):
    return ChannelSimulator(LINE, Schedule(64), Scene((), 0), impairments=Impairments(**faults)).read(2**16)[
        0
    ]


def test_the_filter_keeps_its_share_of_the_band_and_the_power():
    powers = abs(np.fft.fft(noise(bandwidth=0.1))) ** 2 / 2**16
    assert powers.mean() == pytest.approx(1, abs=0.05)
    assert powers[abs(np.fft.fftfreq(2**16)) > 0.06].sum() < 0.001 * powers.sum()


def test_the_filter_does_not_move_the_edges():
    samples = still(Geometry.ars(1, 1), 90, dwell=100, faults=Impairments(bandwidth=0.2))[0]
    assert np.flatnonzero(samples.real < 0).tolist() == list(range(100, 200))


def test_impulses_have_their_share_and_level():
    added = noise(impulse_share=0.02, impulse_db=20) - noise()
    assert (np.mean(added != 0), np.mean(abs(added[added != 0]) ** 2)) == pytest.approx((0.02, 100), 0.1)


def test_no_condition_depends_on_how_the_stream_is_read():
    def simulator():
        faults = Impairments(bandwidth=0.3, impulse_share=0.1, late_start=21, coupling_db=-15)
        scene = Scene((5, 130), turns_deg=(1, -2), ranges_wavelengths=(5, np.inf))
        geometry = Geometry.custom("ars", POINTS[:, None], polarisations=list("VHVH"))
        return ChannelSimulator(geometry, Schedule(16, 3, (0, 1, 0, 2, 3)), scene, impairments=faults)

    piecewise = simulator()
    pieces = [piecewise.read(count) for count in (1, 7, 300, 48, 644)]
    np.testing.assert_allclose(np.hstack(pieces), simulator().read(1000), atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"ranges_wavelengths": (0.5,)}, "outside the array, more than 0.75"),
        ({"faults": Impairments(dead_ports=(4,))}, "dead_ports must be at most 3"),
        ({"faults": Impairments(skipped_ports=(0, 1, 2, 3))}, "at least one state"),
    ],
)
def test_an_impossible_condition_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        still(LINE, **arguments)
