"""Blind timing in flowgraphs and in the apps."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from support import apps
from support.flowgraph import Graph, tag
from support.switched import RATE_HZ, receive, ring_with_blank

RING = ring_with_blank("doppler")
RING_FLAGS = "--mode doppler --moves 7 --radius 0.4 --dwell 125 --blocks 40"


def test_it_passes_every_sample_and_tag_and_reports_its_lock():
    samples, places = receive(RING, 20, "fm", count=70_000, snr_db=10, ppm=200, start=500)
    graph, sink = Graph(), blocks.vector_sink_c()
    tagger = fa_doa.movement_tagger(RING, Schedule(125), timing="blind")
    graph.play(samples, tagger, sink, tags=[tag(69_999, "note", pmt.PMT_T)])
    reports = graph.messages(tagger, "lock")
    graph.run()
    np.testing.assert_array_equal(np.array(sink.data(), np.complex64), samples[0])
    assert [found.offset for found in sink.tags() if str(found.key) == "note"] == [69_999]
    marks = [(found.offset, fa_doa.read_position_tag(found, RING)) for found in sink.tags()]
    assert [int(places[at + 2]) % 9 for at, place in marks if place] == list(range(9)) * 61
    assert tagger.locked
    assert tagger.measured_dwell == pytest.approx(125.025, abs=0.005)
    assert pmt.to_python(reports()[-1])["dwell"] == tagger.measured_dwell


def test_it_ends_when_the_blocks_behind_it_do():
    graph = Graph()
    tagger = fa_doa.movement_tagger(RING, Schedule(125), "blind")
    graph.chain(blocks.null_source(8), tagger, blocks.head(8, 1000), blocks.null_sink(8))
    graph.run()
    assert not tagger.locked


@pytest.mark.parametrize("ppm", [-200, 200])
@pytest.mark.parametrize(
    ("geometry", "kind", "dwell"),
    [(RING, "fm", 125), (ring_with_blank("ars"), "pilot", 128), (Geometry.nars(2, 3), RATE_HZ, 2048)],
    ids=str,
)
def test_the_finder_uses_every_block_of_a_drifting_switch(geometry, kind, dwell, ppm):
    count = 61 * geometry.states * dwell
    samples, _ = receive(geometry, 20, kind, dwell=dwell, count=count, snr_db=20, ppm=ppm, start=333)
    graph, finder = Graph(), fa_doa.direction_finder(geometry, Schedule(dwell, 2), 20, timing="blind")
    graph.play(samples, finder)
    results = graph.results(finder)
    graph.run()
    assert [(list(result["flags"]), result["dropped_blocks"]) for result in results] == [([], 0)] * 3
    np.testing.assert_allclose([result["angles_deg"] for result in results], [[20]] * 3, atol=1.5)


def test_a_run_that_loses_samples_replays_the_same(tmp_path):
    samples, _ = receive(RING, -100, "fm", count=150_000, snr_db=15, ppm=-200, start=700)
    samples, schedule = np.delete(samples, slice(60_000, 60_400), 1), Schedule(125)
    graph, finder = Graph(), fa_doa.direction_finder(RING, schedule, 40, timing="tags")
    recorder = fa_doa.recorder(RING, schedule, tmp_path / "run", pass_through=True)
    graph.play(samples, fa_doa.movement_tagger(RING, schedule, "blind"), recorder, finder)
    graph.link(finder, "settings", recorder)
    live = graph.results(finder)
    graph.run()
    np.testing.assert_allclose([result["angles_deg"] for result in live], [[-100]] * 3, atol=1.5)
    assert live[-1]["dropped_blocks"] > 0
    replayed = apps.results("replay", tmp_path / "run")
    assert [result["sample"] for result in replayed] == [result["sample"] for result in live]
    np.testing.assert_allclose(
        [r["angles_deg"] for r in replayed], [r["angles_deg"] for r in live], atol=1e-6
    )


def test_replay_finds_the_start_of_a_raw_capture_or_says_why_not(tmp_path):
    path = tmp_path / "capture.cf32"
    receive(RING, 140, "fm", count=50_000, snr_db=20, ppm=100, start=700)[0].tofile(path)
    [result] = apps.results("replay", path, RING_FLAGS, "--blank --start auto")
    assert result["angles_deg"] == pytest.approx([140], abs=1)
    assert "cannot be known" in apps.refusal("replay", path, RING_FLAGS, "--start auto")
    done = apps.run("replay", path, RING_FLAGS, "--blank --start auto --dwell 100")
    assert (done.returncode, done.stdout) == (2, "")
    assert "found no start" in done.stderr
    assert "put a movement tagger" not in done.stderr


@pytest.mark.parametrize("late", [2, 64])
def test_a_capture_of_just_one_frame_is_used_whole(late):
    geometry = Geometry.nars(2, 3)
    samples, _ = receive(geometry, 20, RATE_HZ, dwell=32, count=40 * 128 + late, snr_db=20, start=late)
    graph, finder = Graph(), fa_doa.direction_finder(geometry, Schedule(32), 40, timing="blind")
    graph.play(samples, finder)
    results = graph.results(finder)
    graph.run()
    assert [(result["sample"], *result["angles_deg"]) for result in results] == [
        (late, pytest.approx(20, abs=0.1))
    ]


def test_the_simulator_plays_a_doppler_array_with_a_late_start():
    flags = "--blank --angles 75 --snr 20 --late-start 300 --start auto --frames 2"
    results = apps.results("sim", RING_FLAGS, flags)
    np.testing.assert_allclose([result["angles_deg"] for result in results], [[75]] * 2, atol=1.5)
