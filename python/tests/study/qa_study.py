import csv
import signal
import subprocess

import pytest
from gnuradio.fa_doa.study.presets import PRESETS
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
