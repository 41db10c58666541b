import csv
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio.fa_doa import DoaResult, Geometry, Scene
from gnuradio.fa_doa.cli.study import main
from gnuradio.fa_doa.study import trials
from gnuradio.fa_doa.study.checkpoint import Checkpoint
from gnuradio.fa_doa.study.experiment import Point
from gnuradio.fa_doa.study.presets import PRESETS
from gnuradio.fa_doa.study.scoring import Outcome, score
from support import apps
from support.flowgraph import wait_until

SWEEP = "--antennas 4 --moves 1 --angles=-20,12.5 --blocks 40 --sweep snr --values=-25,10 --trials 60"


def study(folder, *flags):
    done = apps.run("study", *flags, "--out", folder)
    assert done.returncode == 0, done.stderr
    return (folder / "custom-snr.csv").read_text()


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return study(tmp_path_factory.mktemp("study"), SWEEP, "--workers 1")


def test_every_curve_is_there_and_failures_are_counted(table):
    rows = {(row["method"], float(row["value"])): row for row in csv.DictReader(table.splitlines())}
    rmse = {method: float(row["rmse_deg"]) for (method, value), row in rows.items() if value == 10}
    assert set(rmse) == {"paper", "refined", "fixed-music", "fixed-uamp", "crb"}
    assert rmse["refined"] == pytest.approx(rmse["crb"], rel=0.2)
    assert rmse["refined"] < rmse["paper"] < rmse["fixed-music"]
    assert int(rows["refined", -25]["failed"]) > 50
    assert float(rows["refined", -25]["rmse_deg"]) > 10


def test_the_number_of_workers_changes_nothing(table, tmp_path):
    assert study(tmp_path, SWEEP, "--workers 3") == table


def test_a_dask_cluster_changes_nothing(table, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert study(tmp_path, SWEEP, "--scheduler", cluster.scheduler_address) == table


def test_an_interrupted_study_goes_on(tmp_path):
    flags, checkpoint = SWEEP + " --trials 400 --methods refined,paper", tmp_path / "cut" / "checkpoint.jsonl"
    with subprocess.Popen(
        apps.command("study", flags, "--out", checkpoint.parent), stderr=subprocess.PIPE
    ) as cut:
        wait_until(lambda: checkpoint.exists() and checkpoint.read_text().count("\n") >= 2)
        cut.send_signal(signal.SIGINT)
        assert b"Traceback" not in cut.communicate(timeout=30)[1]
    assert cut.returncode == 130
    kept = checkpoint.read_text()
    assert study(checkpoint.parent, flags) == study(tmp_path / "whole", flags)
    assert checkpoint.read_text().startswith(kept)
    assert checkpoint.read_text().count("\n") == (tmp_path / "whole" / checkpoint.name).read_text().count(
        "\n"
    )


def test_every_preset_runs(tmp_path):
    done = apps.run("study", "all --trials 1 --out", tmp_path)
    assert done.returncode == 0, done.stderr
    for suffix in (".csv", ".png", ".pdf"):
        assert {path.stem for path in tmp_path.glob(f"*{suffix}")} == {"spectra", *PRESETS}


@pytest.mark.parametrize("flag", ["--snr 10", "--powers 0,-3", "--room static", "--settle 0", "--blocks 9"])
def test_a_preset_refuses_a_flag_that_it_would_ignore(flag, tmp_path):
    assert f"takes no {flag.split()[0]}" in apps.refusal("study", "ars-snr", flag, "--out", tmp_path)


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_study_of_the_first_release_goes_on(tmp_path, monkeypatch):
    stored = Path(__file__).parent / "version_1"
    shutil.copy(stored / "checkpoint.jsonl", tmp_path)
    monkeypatch.setattr(trials, "__version__", "0.1.0")
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    flags = "--antennas 2 --moves 1 --angles=-20,12.5 --blocks 40 --sweep snr --values=0,10 --trials 5"
    assert main([*flags.split(), "--methods", "paper,crb", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "checkpoint.jsonl").read_text() == (stored / "checkpoint.jsonl").read_text()
    for old, new in zip(
        rows_of(stored / "custom-snr.csv"), rows_of(tmp_path / "custom-snr.csv"), strict=True
    ):
        assert (old | {"version": "2"}).items() <= new.items()


def test_version_2_of_the_checkpoint_still_opens():
    outcomes = Checkpoint(Path(__file__).parent / "version_2" / "checkpoint.jsonl").outcomes
    assert outcomes == {"0123456789abcdef0123456789abcdef": Outcome(1.5, 1, 48, 45, 7.25, 23, 2)}


def test_arrays_that_differ_in_their_positions_alone_have_their_own_trials():
    shapes = [Geometry.custom("ars", [[0], [0.5], [far]]) for far in (1.5, 2)]
    assert len({trials.Batch(Point(shape, Scene((0,))), "paper", 0, 0, 1).key for shape in shapes}) == 2


def test_scoring_wraps_the_azimuth_and_mirrors_the_side_that_a_flat_array_cannot_tell():
    point = Point(Geometry.circle("ars", 1, 7), Scene((179, 20), elevations_deg=(-30, 10)))
    paths = {"angles_deg": [-178, 21], "elevations_deg": [32, 10], "std_deg": [1, 1]}
    result = DoaResult("ok", **{name: np.array(values, float) for name, values in paths.items()})
    assert score(result, point) == pytest.approx(Outcome(5, 0, 2, 1, 4, 1, 0))
    assert score(DoaResult("no_signal"), point) == Outcome(180**2 / 3, 1, flagged=1)


def test_a_circle_is_swept_over_its_moves_and_an_imperfect_one_is_counted(tmp_path):
    scene = "--antennas 1 --radius 0.4 --angles=179.9 --elevations 40 --blocks 50 --trials 40 --out"
    for sweep in ("--sweep moves --values 4,11", "--moves 7 --sweep element-error --values 0,8"):
        done = apps.run("study", sweep, scene, tmp_path)
        assert done.returncode == 0, done.stderr
    rmse = {
        (row["method"], row["value"]): float(row["rmse_deg"])
        for row in rows_of(tmp_path / "custom-moves.csv")
    }
    assert [rmse["refined", moves] / rmse["crb", moves] for moves in ("4", "11")] == pytest.approx(
        [1, 1], abs=0.3
    )
    perfect, built = (
        row for row in rows_of(tmp_path / "custom-element-error.csv") if row["method"] == "counted"
    )
    assert float(built["rmse_deg"]) > 2 * float(perfect["rmse_deg"])
    assert float(perfect["counted_right"]) > 0.9 > 0.2 > float(perfect["flagged"])
