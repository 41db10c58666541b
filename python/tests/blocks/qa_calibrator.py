import numpy as np
import pmt
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Calibration, Geometry, Scene
from support.flowgraph import Graph, post, wait_until
from support.packets import GRID_M, geometry_of, packets

CIRCLE = Geometry.circle("ars", 1, 5, frequency_hz=1e9)
GAINS = np.exp(1j * np.arange(6) ** 2)[:, None]


def frame(geometry, azimuth, elevation):
    samples = fa_doa.simulate(geometry, Scene((azimuth,), 30, elevations_deg=(elevation,)))
    return fa_doa.frame_to_pmt(*fa_doa.make_frames(samples * GAINS[..., None], geometry, dwell=1))


def results_of(block, frames, count, request=None):
    graph, sink = Graph(), fa_doa.tmrls_music_sink()
    graph.link(block, "corrected", sink, "frames")
    results = graph.results(sink)
    with graph.running():
        if request is not None:
            post(block, "calibrate", request)
            wait_until(lambda: block.is_measuring)
        for message in frames:
            post(block, "frames", message)
        wait_until(lambda: len(results) == count)
    return results


def test_a_message_may_give_an_azimuth_and_an_elevation():
    frames = [frame(CIRCLE, -150, 40), frame(CIRCLE, 100, 25)]
    [result] = results_of(fa_doa.calibrator(CIRCLE, frames=1), frames, 1, pmt.init_f64vector(2, [-150, 40]))
    assert (*result["angles_deg"], *result["elevations_deg"]) == pytest.approx((100, 25), abs=0.5)


def test_a_frame_from_far_off_in_frequency_is_left_uncorrected(caplog):
    frames = [frame(CIRCLE.at_frequency(frequency_hz), 10, 30) for frequency_hz in (1.02e9, 0.9e9)]
    results = results_of(fa_doa.calibrator(CIRCLE, Calibration(CIRCLE, None, GAINS)), frames, 2)
    assert [result["calibrated"] for result in results] == [True, False]
    assert "at 900000000 Hz is left uncorrected" in caplog.text


def test_coupling_is_undone_in_packets_that_do_not_reach_every_element():
    geometry, mixing = geometry_of(GRID_M), np.eye(16) + 0.3j * np.eye(16, k=-1)
    samples, channels = packets(GRID_M, (60, 30), tone_hz=0, spread_hz=0, snr_db=40, channels=17)
    short = np.hstack([samples[:, :8], samples[:, 8:20] @ mixing[:12, :12].T])
    calibration = Calibration(geometry, coupling=mixing[None])
    result = fa_doa.estimate_packets(short, geometry, channels=channels, calibration=calibration)
    assert (*result.angles_deg, *result.elevations_deg) == pytest.approx((60, 30), abs=0.5)
