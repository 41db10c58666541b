import signal
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread
from support import apps


def test_no_arguments_show_more_paths_than_antennas():
    done = apps.run("sim")
    assert (done.returncode, done.stderr) == (0, "")
    assert "2 antenna(s)" in done.stdout
    assert all(f"{angle:.2f}" in done.stdout for angle in (-42, -11.5, 17, 48))


def test_one_seed_gives_one_result():
    first, again, other = (
        [result["angles_deg"] for result in apps.results("sim", "--frames 2 --seed", seed)]
        for seed in (4, 4, 5)
    )
    np.testing.assert_allclose(first, again, atol=1e-5)
    assert not np.allclose(first, other, atol=1e-5)


@pytest.mark.parametrize(
    "flags",
    [
        "--antennas 1 --moves 7 --refine none --sources 2",
        "--mode nars --dwell 32 --settle 8",
        "--spacing-m 0.05 --frequency 2.44e9",
        "--carrier-offset 0.02 --pilot-period 8",
        "--carrier-offset 0.02 --known-offset 0.02",
        "--mode nars --antennas 4 --room static --blocks 1 --dwell 2000",
        "--dc-offset 2 --remove-dc",
        "--antennas 3 --wiring 2,0,1 --channel-order 2,0,1 --state-order 3,1,0,2",
        "--duty 0.3 --burst-period 10000 --squelch -8 --snr 20",
        "--phase-error 180 --gain-error 2 --calibrate splitter",
    ],
)
def test_each_effect_has_its_cure(flags):
    results = apps.results("sim", "--angles -20,12.5 --frames 2", flags)
    np.testing.assert_allclose([result["angles_deg"] for result in results], [[-20, 12.5]] * 2, atol=0.3)


def test_the_plot(tmp_path):
    apps.results("sim", "--frames 1 --plot", tmp_path / "spectrum.png")
    assert imread(tmp_path / "spectrum.png").std() > 0.05


@pytest.mark.parametrize(
    ("flags", "limit"),
    [
        ("--sources 8", "at most 7"),
        ("--mode nars --antennas 1", "at least 2"),
        ("--angles 95", "90"),
        ("--settle 64", "less than the dwell of 64"),
        ("--antennas 100000", "2048"),
        ("--blocks 1000000000", "4294967296"),
        ("--pilot-period 7", "63 or 70"),
        ("--snr loud", "--snr"),
    ],
)
def test_impossible_flags_name_the_limit(flags, limit):
    assert limit in apps.refusal("sim", flags)


@pytest.mark.parametrize(("ending", "status"), [("ctrl-c", 130), ("closed pipe", 0)])
def test_an_endless_run_ends_cleanly(ending, status):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(apps.command("sim", "--json --frames 1000000"), **pipes) as sim:
        try:
            assert b'"ok"' in sim.stdout.readline()
            sim.send_signal(signal.SIGINT) if ending == "ctrl-c" else sim.stdout.close()
            assert (sim.wait(30), sim.stderr.read()) == (status, b"")
        finally:
            sim.kill()
