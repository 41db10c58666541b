import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Impairments, Scene, Schedule, estimate
from support.flowgraph import Graph
from support.reference import gaussian, rms, steering

ANGLES = (-24.0, 31.0)


def received(geometry, pilots, angles, offset, dwell, seed, blocks=100):
    """Each path sends its row of `pilots` without pause, while the carrier's phase runs on."""
    rng = np.random.default_rng(seed)
    times = np.arange(blocks * geometry.states * dwell).reshape(blocks, geometry.states, dwell)
    sent = pilots[:, times % pilots.shape[1]] * gaussian(rng, len(angles), blocks, 1, 1)
    clean = np.einsum(
        "gmp,pbgt->gmbt", steering(geometry, angles), sent * np.exp(2j * np.pi * offset * times)
    )
    return (clean + gaussian(rng, *clean.shape) * 10**-0.5).reshape(*clean.shape[:2], -1)


@pytest.mark.parametrize("geometry", [Geometry.ars(1, 7), Geometry.ars(2, 3)], ids=str)
@pytest.mark.parametrize(("period", "dwell"), [(1, 64), (8, 64), (16, 256)])
def test_an_offset_is_estimated_and_removed(geometry, period, dwell, record_property):
    pilot, rng = fa_doa.pilot_sequences(period), np.random.default_rng(0)

    def error(offset, seed, **options):
        samples = received(geometry, pilot, ANGLES, offset, dwell, seed)
        return estimate(samples, geometry, 2, dwell=dwell, **options).angles_deg - ANGLES

    tracked = rms([error(rng.uniform(-0.4, 0.4) / period, seed, pilot_period=period) for seed in range(20)])
    clean = rms([error(0, seed) for seed in range(20)])
    record_property("tracked_and_clean_deg", (tracked, clean))
    assert tracked <= max(2 * clean, 0.1)


def test_a_known_offset_is_removed_in_place_of_the_one_found():
    geometry = Geometry.ars(1, 7)
    samples = received(geometry, np.ones((1, 1)), ANGLES, 0.0024, 64, 0)
    assert abs(estimate(samples, geometry, 2, dwell=64, known_offset=0).angles_deg - ANGLES).max() > 10
    known = estimate(samples, geometry, 2, dwell=64, known_offset=0.0024)
    np.testing.assert_allclose(known.angles_deg, ANGLES, atol=0.05)


def test_orthogonal_pilots_separate_users():
    geometry, pilots, angles = Geometry.ars(1, 3), fa_doa.pilot_sequences(16, 2), (10.0, 12.0)
    samples = received(geometry, pilots, angles, 0.01, 128, 0)
    results = fa_doa.estimate_users(samples, geometry, dwell=128, pilot=pilots)
    assert [result.reception.user for result in results] == [0, 1]
    np.testing.assert_allclose([result.angles_deg for result in results], [[10], [12]], atol=0.15)


@pytest.mark.parametrize(("dwell", "drift"), [(8, 0), (64, 2e-10)])
def test_a_stream_is_tracked_from_frame_to_frame(dwell, drift, record_property):
    geometry, schedule, scene, errors = Geometry.ars(1, 7), Schedule(dwell), Scene(ANGLES), []
    for seed in range(6):
        faults = Impairments(carrier_offset=0.4 - 0.16 * seed, carrier_drift=drift)
        source = fa_doa.channel_source(
            geometry, schedule, scene.angles_deg, pilot_period=1, impairments=faults, blocks=4000, seed=seed
        )
        graph, finder = Graph(), fa_doa.direction_finder(geometry, schedule, 200, 2, pilot_period=1)
        graph.chain(source, finder)
        results = graph.results(finder)
        graph.run()
        errors += [result["angles_deg"] - ANGLES for result in results]
    record_property("rmse_deg", rms(errors))
    assert len(errors) == 120
    assert rms(errors) < 0.1
