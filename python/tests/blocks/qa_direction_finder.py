import numpy as np
import pmt
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Impairments, Schedule
from support.flowgraph import Graph, post, wait_until
from support.reference import as_streams, draw

ARS, NARS, SCHEDULE, ANGLES = Geometry.ars(2, 3), Geometry.nars(3, 2), Schedule(16), [-31.0, 12.0]


def find(geometry, streams, dwell, *arguments, **options):
    graph, finder = Graph(), fa_doa.direction_finder(geometry, Schedule(dwell), *arguments, **options)
    graph.play(streams, finder)
    results = graph.results(finder)
    graph.run()
    return results


def near(result, angles, tolerance_deg=0.5):
    return len(result["angles_deg"]) == len(angles) and np.allclose(
        result["angles_deg"], angles, 0, tolerance_deg
    )


@pytest.mark.parametrize(
    ("geometry", "angles"),
    [
        (Geometry.ars(1, 3), [-35, 5, 40]),
        (Geometry.ars(2, 2), [-50, -30, 0, 30, 50]),
        (Geometry.nars(2, 2), [-35, 5, 40]),
        (Geometry.nars(3, 2), [-50, -30, -10, 10, 30, 50]),
    ],
    ids=str,
)
@pytest.mark.parametrize("refine", [False, True])
def test_the_papers_four_spectra_resolve(geometry, angles, refine):
    [result] = find(geometry, as_streams(draw(geometry, angles, 10, seed=0), 1), 1, 200, len(angles), refine)
    assert near(result, angles, 3)


@pytest.mark.parametrize("geometry", [ARS, NARS], ids=str)
def test_the_flowgraph_goes_on_after_bad_frames(geometry):
    frames = [as_streams(draw(geometry, ANGLES, 10, 50, 16, seed=seed), 16) for seed in range(5)]
    frames[1][1, 100], frames[3][:] = np.nan, 0
    results = find(geometry, np.hstack(frames), 16, 50)
    assert [result["status"] for result in results] == ["ok", "bad_input", "ok", "no_signal", "ok"]
    assert [len(result["angles_deg"]) for result in results] == [2, 0, 2, 0, 2]
    assert near(results[4], ANGLES)


def test_a_sink_survives_messages_that_are_not_for_it(caplog):
    def frame(geometry):
        return fa_doa.frame_to_pmt(*fa_doa.make_frames(draw(geometry, ANGLES, 20, seed=0), geometry))

    newer = pmt.dict_add(frame(NARS), pmt.intern("version"), pmt.from_long(99))
    graph, sink = Graph(), fa_doa.tmr_music_sink()
    results = graph.results(sink)
    with graph.running():
        for message in (frame(ARS), pmt.intern("hello"), pmt.cons(pmt.PMT_T, pmt.PMT_F), newer, frame(NARS)):
            post(sink, "frames", message)
        wait_until(lambda: len(results) == 5)
    assert [result["status"] for result in results] == ["wrong_mode", *["bad_input"] * 3, "ok"]
    assert "needs tmrls_music_sink" in caplog.text


def test_results_survive_serialisation():
    graph, finder = Graph(), fa_doa.direction_finder(ARS, SCHEDULE, 50)
    streams = as_streams(draw(ARS, ANGLES, 10, 50, 16, seed=0), 16)
    graph.play(np.hstack([streams, streams * [[1], [0]]]), finder)
    messages = graph.messages(finder, "doa")
    graph.run()
    good, dead = (pmt.to_python(pmt.deserialize_str(pmt.serialize_str(sent))) for sent in messages())
    assert near(good, ANGLES)
    assert (good["flags"], dead["flags"], dead["dead_channels"]) == ([], ["dead_channel"], [1])


def simulated(geometry, angles, per_frame=50, finder_options=None, **options):
    graph = Graph(geometry.antennas)
    source = fa_doa.channel_source(geometry, SCHEDULE, angles, **options)
    finder = fa_doa.direction_finder(geometry, SCHEDULE, per_frame, **finder_options or {})
    graph.chain(source, finder)
    return graph, source, finder, graph.results(finder)


def test_angles_and_snr_change_while_it_runs(caplog):
    graph, source, _, results = simulated(ARS, ANGLES, 200, rate_hz=200e3)
    with graph.running():
        wait_until(lambda: results and near(results[-1], ANGLES))
        source.set_angles_deg([200])
        source.set_angles_deg([44])
        source.set_snr_db(25)
        wait_until(lambda: near(results[-1], [44]) and abs(results[-1]["snr_db"] - 25) < 1)
    assert "the scene stays as it was" in caplog.text


def test_it_stops_and_restarts():
    graph, _, _, results = simulated(NARS, ANGLES)
    for _ in range(3):
        results.clear()
        with graph.running():
            wait_until(lambda: len(results) > 5)
        assert all(near(result, ANGLES) for result in results)


@pytest.mark.parametrize("geometry", [ARS, NARS], ids=str)
@pytest.mark.parametrize("button", [("source", "splitter"), ("angle", 25.0)], ids=str)
def test_calibration_in_the_running_flowgraph(geometry, button, tmp_path):
    saved, by_splitter = tmp_path / "radio.json", button[1] == "splitter"
    faults = Impairments(
        gain_error_db=2, phase_error_deg=180, element_phase_error_deg=0 if by_splitter else 40
    )
    options = {"snr_db": 20, "impairments": faults, "seed": 3}
    graph, source, finder, results = simulated(
        geometry, [25], 50, {"save_calibration_to": saved}, rate_hz=100e3, **options
    )
    source.set_splitter(by_splitter)
    with graph.running():
        wait_until(lambda: results)
        post(finder.calibrator, "calibrate", pmt.cons(*map(pmt.to_pmt, button)))
        wait_until(lambda: results[-1]["calibrated"])
        source.set_splitter(False)
        source.set_angles_deg(ANGLES)
        wait_until(lambda: near(results[-1], ANGLES, 0.2))

    # Without the file, a frame is right only where the channels could be learnt from it.
    for calibration in (None, saved):
        graph, _, _, results = simulated(
            geometry, ANGLES, 50, {"calibration": calibration}, blocks=50, **options
        )
        graph.run()
        assert results[0]["calibrated"] == bool(calibration)
        assert (near(results[0], ANGLES, 0.2) and not results[0]["self_calibrated"]) == bool(calibration)


def test_too_many_paths_are_refused():
    with pytest.raises(ValueError, match="at most 7"):
        fa_doa.direction_finder(ARS, SCHEDULE, sources=8)
