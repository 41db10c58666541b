"""Blanks, repeated positions and repeating orders, against covariances worked out by hand."""

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from support.reference import as_streams, gaussian
from support.streams import assembled

A, B, C, D = (0, 0), (0.4, 0), (0, 0.4), (0.3, 0.3)
ARS = Geometry.custom("ars", [[A], [None], [B], [A], [C]])
NARS = Geometry.custom("nars", [[A, B, C], [A, None, None], [A, D, None], [A, B, C]])


def noise(slots, antennas, count=320):
    return gaussian(np.random.default_rng(0), slots, antennas, count).astype(np.complex64)


def outer(rows):
    return rows @ rows.conj().T / rows.shape[1]


def pushed(samples, geometry, schedule, piece, **options):
    return assembled(as_streams(samples, schedule.dwell), geometry, schedule, piece, **options)


def both_ways(samples, geometry, schedule, **options):
    blocks = samples.shape[2] // schedule.dwell
    streamed = [
        pushed(samples, geometry, schedule, piece, blocks=blocks, **options) for piece in (997, 10**6)
    ]
    return [
        frame for [frame] in [fa_doa.make_frames(samples, geometry, schedule=schedule, **options), *streamed]
    ]


@pytest.mark.parametrize("options", [{}, {"squelch_db": -10}], ids=str)
def test_ars_merges_visits_and_ignores_blanks(options):
    samples = noise(5, 1)
    samples[1] = np.nan
    x = samples[:, 0]
    expected = outer(np.array([(x[0] + x[3]) / 2, x[2], x[4]]))
    expected[0, 0] = (abs(x[[0, 3]]) ** 2).mean()
    for frame in both_ways(samples, ARS, Schedule(32), **options):
        np.testing.assert_allclose(frame.covariances, [expected], atol=1e-5)
        assert (frame.geometry, frame.schedule, frame.snapshots) == (ARS, Schedule(32), 320)
    assert np.isnan(samples[1]).all()


@pytest.mark.parametrize("dwell", [32, 20000])
def test_nars_averages_states_and_a_blank_row_is_zero(dwell):
    samples = noise(4, 3, 2 * dwell)
    expected = [(outer(samples[0]) + outer(samples[3])) / 2, outer(samples[2] * [[1], [1], [0]])]
    samples[1], samples[2, 2] = np.nan, 1e6
    for frame in both_ways(samples, NARS, Schedule(dwell), squelch_db=-10):
        np.testing.assert_allclose(frame.covariances, expected, atol=1e-5)
        reception = frame.reception
        assert reception.clipped_channels == reception.dc_channels == reception.dead_channels == ()


def test_reference_slots_are_merged_after_the_carrier_is_removed():
    geometry, schedule = Geometry.ars(1, 3), Schedule(32, 0, (0, 1, 0, 2, 0, 3))
    times = np.arange(10 * 6 * 32).reshape(10, 6, 1, 32).transpose(1, 2, 0, 3).reshape(6, 1, -1)
    wave = np.exp(-1j * np.pi * np.sin(np.radians(20)) * np.array(schedule.state_order))[:, None, None]
    samples = (wave * np.exp(2j * np.pi * 0.01 * times) + 0.03 * noise(6, 1)).astype(np.complex64)
    for frame in both_ways(samples, geometry, schedule, pilot_period=1):
        np.testing.assert_allclose(frame.covariances[0], outer(wave[[0, 1, 3, 5], 0]), atol=0.02)
        assert abs(frame.reception.carrier_offset - 0.01) < 4 * frame.carrier_offset_std


def test_a_block_that_repeats_its_first_state_is_lost_only_once():
    schedule = Schedule(32, 0, (0, 1, 0, 2, 0, 3))
    [frame] = pushed(noise(6, 1), Geometry.ars(1, 3), schedule, 500, lost=[13], blocks=9)
    assert frame.reception.dropped_blocks == 1


def test_a_guessed_dwell_is_no_schedule():
    samples = noise(5, 1)
    samples[1] = np.nan
    [frame] = fa_doa.make_frames(samples, ARS)
    assert frame.schedule is None
    assert np.isfinite(frame.covariances).all()
