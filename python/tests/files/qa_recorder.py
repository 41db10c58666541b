import json
import resource
import signal
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from support import apps
from support.flowgraph import Graph, time_tags, wait_until
from support.reference import as_streams, draw

GEOMETRY, SCHEDULE = Geometry.nars(3, 2), Schedule(16, 2)


def assert_same_angles(replayed, live):
    assert len(replayed) == len(live) > 0
    for again, first in zip(replayed, live, strict=True):
        np.testing.assert_allclose(again["angles_deg"], first["angles_deg"], atol=1e-4)
        assert again["dropped_blocks"] == first["dropped_blocks"]


@pytest.mark.parametrize("pass_through", [False, True])
def test_a_run_with_an_overflow_replays_with_no_flags(pass_through, tmp_path):
    streams = np.delete(
        as_streams(draw(GEOMETRY, [-31, 12], 5, 200, 16, seed=0), 16), np.s_[3000:3077], axis=1
    )
    tags = time_tags(0, Fraction(5), 1e3) + time_tags(3000, Fraction(8077, 1000), 1e3)
    graph, tagger = Graph(3), fa_doa.movement_tagger(GEOMETRY, SCHEDULE)
    finder = fa_doa.direction_finder(GEOMETRY, SCHEDULE, 40, 2, False, timing="tags", live=False, hop=20)
    recorder = fa_doa.recorder(
        GEOMETRY, SCHEDULE, tmp_path / "run", description='Büro "2" <b>', pass_through=pass_through
    )
    graph.play(streams, tagger, recorder, tags=tags)
    graph.chain(recorder if pass_through else tagger, finder)
    graph.link(finder, "settings", recorder)
    live = graph.results(finder)
    graph.run()

    assert live[-1]["dropped_blocks"] == 3
    assert_same_angles(apps.results("replay", tmp_path / "run"), live)
    stored = sigmf.sigmffile.fromfile(tmp_path / "run")
    stored.validate()
    assert stored.get_global_field("core:description") == 'Büro "2" <b>'
    assert [note["core:label"] for note in stored.get_annotations()] == ["dwells", "gap", "dwells"]
    np.testing.assert_allclose(stored.read_samples().T, streams, atol=1e-5)


@pytest.mark.parametrize(
    "flags",
    [
        "--phase-error 180 --angles 20 --calibrate 20 --calibration-frames 2",
        "--pilot-period 8 --pilot-users 2 --angles=-20,30 --carrier-offset 0.02",
    ],
)
def test_the_settings_of_a_run_are_replayed(flags, tmp_path):
    live = apps.results("sim", flags, "--record", tmp_path / "run")
    assert_same_angles(apps.results("replay", tmp_path / "run")[: len(live)], live)


def test_a_killed_run_leaves_a_recording_that_opens(tmp_path):
    meta = tmp_path / "run.sigmf-meta"
    with subprocess.Popen(
        apps.command("sim", "--frames 100000 --record", meta), stdout=subprocess.DEVNULL
    ) as sim:
        try:
            wait_until(
                lambda: meta.exists() and json.loads(meta.read_text())["global"]["fa_doa:samples"] > 2e5
            )
        finally:
            sim.kill()
    done = apps.run("replay", meta, "--json --frames 2")
    assert "was not closed" in done.stderr
    np.testing.assert_allclose(
        json.loads(done.stdout.splitlines()[0])["angles_deg"], [-42, -11.5, 17, 48], atol=0.1
    )


def test_a_full_disk_is_reported_and_the_run_goes_on(tmp_path):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (9_000_001, 9_000_001))

    done = apps.run("sim", "--json --frames 20 --record", tmp_path / "run", preexec_fn=limit_files)
    assert (done.returncode, len(done.stdout.splitlines())) == (1, 20), done.stderr
    assert "the recording ends after 562500 samples" in done.stderr
    assert len(apps.results("replay", tmp_path / "run")) == 10


def test_no_space_left_is_named(tmp_path):
    (tmp_path / "run.sigmf-data").symlink_to("/dev/full")
    graph, recorder = Graph(3), fa_doa.recorder(GEOMETRY, SCHEDULE, tmp_path / "run", overwrite=True)
    graph.play(np.ones((3, 100)), fa_doa.movement_tagger(GEOMETRY, SCHEDULE), recorder)
    graph.run()
    assert "No space left" in recorder.error


def test_it_never_overwrites_unasked(tmp_path):
    (tmp_path / "run.sigmf-data").write_text("precious")
    assert "exists" in apps.refusal("sim", "--record", tmp_path / "run")
    assert (tmp_path / "run.sigmf-data").read_text() == "precious"


def test_version_1_still_replays():
    [result] = apps.results("replay", Path(__file__).parent / "version_1" / "run")
    np.testing.assert_allclose(result["angles_deg"], [20], atol=0.5)
    assert result["calibrated"]


def test_long_buffers_survive_a_restart(tmp_path):
    with (tmp_path / "long.bin").open("wb") as file:
        file.truncate(3 * 2**26)
    chain = [
        fa_doa.recording_source(GEOMETRY, SCHEDULE, tmp_path / "long.bin"),
        fa_doa.movement_tagger(GEOMETRY, SCHEDULE),
        fa_doa.recorder(GEOMETRY, SCHEDULE, tmp_path / "run", pass_through=True),
    ]
    graph, sink = Graph(3), blocks.null_sink(8)
    graph.chain(*chain)
    for channel in range(3):  # So slowly that the stream cannot end by itself.
        graph.top.connect((chain[-1], channel), blocks.throttle(8, 1e5), (sink, channel))

    def unread():
        readers = [*chain[1:], sink]
        return [
            one.nitems_written(0) - reader.nitems_read(0) for one, reader in zip(chain, readers, strict=True)
        ]

    for _ in range(2):
        with graph.running():
            wait_until(lambda: min(unread()) > 2**18)  # A stock buffer holds 2^13.


def test_a_path_count_changed_during_the_run_replays_the_same(tmp_path):
    graph, source = Graph(3), fa_doa.channel_source(GEOMETRY, SCHEDULE, [-31, 12, 50], snr_db=20)
    finder = fa_doa.direction_finder(GEOMETRY, SCHEDULE, 40, 1, timing="tags", live=False)
    recorder = fa_doa.recorder(GEOMETRY, SCHEDULE, tmp_path / "run", pass_through=True)
    graph.chain(source, fa_doa.movement_tagger(GEOMETRY, SCHEDULE), recorder, finder)
    graph.link(finder, "settings", recorder)
    live = graph.results(finder)
    with graph.running():
        for found, wanted in ((1, 2), (2, None), (3, None)):
            wait_until(lambda found=found: live and len(live[-1]["angles_deg"]) == found)
            finder.set_sources(wanted)
    assert_same_angles(apps.results("replay", tmp_path / "run", "--frames", len(live)), live)
    fixed = apps.results("replay", tmp_path / "run", "--sources 2 --frames", len(live))
    assert {len(result["angles_deg"]) for result in fixed} == {2}


def test_the_wavelength_follows_a_frequency_that_overrides_the_recording(tmp_path):
    apps.results("sim", "--angles 20 --frames 1 --spacing-m 3cm --frequency 2G --record", tmp_path / "run")
    [result] = apps.results("replay", tmp_path / "run", "--frequency 4G")
    assert np.sin(np.radians(result["angles_deg"])) == pytest.approx([np.sin(np.radians(20)) / 2], abs=2e-3)


def test_version_2_still_replays():
    """A circle with a repeated state, whose path count went from 1 to 2 at a retune."""
    first, second = apps.results("replay", Path(__file__).parent / "version_2" / "run")
    assert (first["angles_deg"], first["elevations_deg"]) == (
        [pytest.approx(130, abs=1)],
        [pytest.approx(30, abs=2)],
    )
    strongest = np.argmax(second["powers_db"])
    assert (len(second["angles_deg"]), second["elevations_deg"][strongest]) == (2, pytest.approx(30, abs=2))
