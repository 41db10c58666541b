"""A run loads no large library that it does not need. Each of these takes a tenth of a second or more."""

import subprocess
import sys

import pytest
from support import apps

HEAVY = {
    "PyQt5",
    "gnuradio.uhd",
    "h5py",
    "http.server",
    "jsonschema",
    "matplotlib",
    "pyqtgraph",
    "scipy.optimize",
    "scipy.signal",
    "scipy.stats",
    "sigmf",
    "soundfile",
}


def heavy_modules(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, timeout=200
    )
    assert done.returncode == 0, done.stderr[-2000:]
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    return {heavy for heavy in HEAVY if any(f"{name}.".startswith(f"{heavy}.") for name in loaded)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("start_up")
    apps.results("sim", "--frames 1 --record", folder / "run")
    (folder / "run.cf32").write_bytes((folder / "run.sigmf-data").read_bytes())
    return folder


def test_importing_the_package():
    assert heavy_modules("-c", "from gnuradio import fa_doa") == set()


def test_the_tracker_loads_when_it_is_named():
    assert heavy_modules("-c", "from gnuradio.fa_doa import Tracker") == {"scipy.optimize"}


@pytest.mark.parametrize(
    ("name", "flags"), [("run.sigmf-meta", ""), ("run.cf32", "--mode ars --antennas 2 --moves 3 --dwell 64")]
)
def test_a_replay(folder, name, flags):
    assert heavy_modules(*apps.command("replay", folder / name, flags)[1:]) == set()


def test_a_simulation_loads_only_what_pairs_the_angles_with_the_truth():
    assert heavy_modules(*apps.command("sim", "--frames 1")[1:]) <= {"scipy.optimize"}
