import re
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import fa_doa
from support.companion import EXAMPLES, environment, grcc
from support.editor import Editor
from support.flowgraph import wait_until


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for example in EXAMPLES:
        Editor(example).generate(folder)
    return folder


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_it_compiles(example, compiled):
    code = (compiled / f"{example.stem}.py").read_text()
    compile(code, example.name, "exec")
    # grcc leaves out a block that it does not know, and still succeeds.
    for block in yaml.safe_load(example.read_text())["blocks"]:
        assert block["id"] in ("import", "snippet") or f"self.{block['name']} = " in code


def shown_angles(folder, name, *steps):
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"]
    command = [*screen, sys.executable, Path(__file__).with_name("drive_window.py"), name, *steps]
    done = subprocess.run(
        command, cwd=folder, env=environment(folder), capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    lines = [line for line in done.stdout.splitlines() if not line.startswith("set_min_output_buffer")]
    return [[float(angle) for angle in re.findall(r"(\S+)\u00b0", line)] for line in lines[-len(steps) :]]


@pytest.mark.parametrize(("name", "angles"), [("sim_ars", [-42, -12, 17, 48]), ("sim_nars", [-35, 5, 30])])
def test_a_simulated_example_finds_its_angles_and_follows_a_slider(name, angles, compiled):
    before, after = shown_angles(compiled, name, "pass", "top.set_angle_1(-60)")
    np.testing.assert_allclose([before, after], [angles, [-60, *angles[1:]]], atol=1)


def test_the_circle_shows_azimuths_and_elevations_and_follows_a_slider(compiled):
    before, after = shown_angles(compiled, "sim_circle", "pass", "top.set_azimuth_2(170)")
    np.testing.assert_allclose([before, after], [[-120, 25, 40, 50], [-120, 25, 170, 50]], atol=2)


def test_the_bearings_example_tracks_both_sources_and_follows_its_heading(compiled):
    text = (compiled / "sim_bearings.py").read_text().replace("port=8081", "port=0")
    (compiled / "sim_bearings.py").write_text(text)
    check = "assert abs(panel._latest['track_bearings_deg'] - 80).min() < 3"
    shown = shown_angles(compiled, "sim_bearings", "top.set_heading(100)", check)
    assert min(abs(angle - 20) for angle in shown[-1]) < 4


def test_a_window_that_the_first_release_saved_still_runs(tmp_path):
    assert grcc(tmp_path, Path(__file__).parent / "version_1" / "sim_ars.grc").returncode == 0
    assert shown_angles(tmp_path, "sim_ars", "pass") == [pytest.approx([-42, -11.5, 17, 48], abs=1)]


def test_the_calibration_example_is_put_right_by_its_button(compiled):
    steps = ("pass", "top.set_splitter(True)", "top.splitter_button.click()", "top.set_splitter(False)")
    before, _, _, after = shown_angles(compiled, "sim_calibration", *steps)
    assert before != pytest.approx([20], abs=2)
    assert after == pytest.approx([20], abs=0.2)


STAND_IN = """
import sys
sys.path.insert(0, {tests!r})
from gnuradio import fa_doa, uhd
from support.fake_usrp import Antenna, FakeUsrp
geometry = fa_doa.Geometry.{geometry}
radio = FakeUsrp(Antenna(geometry, 23), geometry.antennas, 1, {model!r})
uhd.usrp_source = radio.open
"""


@pytest.mark.parametrize(
    ("name", "geometry", "model"),
    [
        ("usrp_b210_ars", "ars(1, 7)", "b210"),
        ("usrp_b210_nars", "nars(2, 3)", "b210"),
        ("usrp_calibration", "nars(2, 3)", "b210"),
        ("usrp_x310_nars", "nars(4, 3)", "twinrx"),
    ],
)
def test_a_usrp_example_finds_the_angle_on_the_stand_in(name, geometry, model, compiled):
    # Slower and with shorter frames, so that the stand-in keeps up on any machine.
    text = (compiled / f"{name}.py").read_text().replace("samp_rate = 250e3", "samp_rate = 50e3")
    text = re.sub(r"(direction_finder\(\s+setup.geometry,\s+setup.schedule,\s+)\d+", r"\g<1>2", text)
    prelude = STAND_IN.format(tests=str(Path(__file__).parents[1]), geometry=geometry, model=model)
    (compiled / f"{name}_stand_in.py").write_text(f"{prelude}{text}\n{name}_stand_in = {name}\n")
    assert shown_angles(compiled, f"{name}_stand_in", "pass") == [pytest.approx([23], abs=0.5)]


def test_the_doppler_example_locks_and_shows_its_direction(compiled):
    [[azimuth, elevation]] = shown_angles(compiled, "sim_doppler", "top.set_snr_db(25)")
    assert (azimuth, elevation) == (pytest.approx(75, abs=2), pytest.approx(30, abs=4))


SOAPY_STAND_IN = """
import sys
sys.path.insert(0, {tests!r})
from gnuradio import fa_doa, soapy
from support.fake_soapy import FakeSoapy
geometry = fa_doa.Geometry.circle("doppler", 1, {moves}, radius_m=0.25, frequency_hz=433.92e6).with_blank()
radio = FakeSoapy({model!r}, geometry, 23, 433.92e6, 0.0005)
soapy.source = radio.open
"""


@pytest.mark.parametrize(
    ("name", "model", "moves"), [("rtlsdr_doppler", "rtlsdr", 7), ("hackrf_opera_cake", "hackrf", 6)]
)
def test_a_soapy_example_finds_the_angle_on_the_stand_in(name, model, moves, compiled):
    text = (compiled / f"{name}.py").read_text().replace("decimation = 32", "decimation = 8")
    text = re.sub(r"(direction_finder\(\s+setup.geometry,\s+setup.schedule,\s+)\d+", r"\g<1>16", text)
    prelude = SOAPY_STAND_IN.format(tests=str(Path(__file__).parents[1]), model=model, moves=moves)
    (compiled / f"{name}_stand_in.py").write_text(f"{prelude}{text}\n{name}_stand_in = {name}\n")
    assert shown_angles(compiled, f"{name}_stand_in", "pass")[0][0] == pytest.approx(23, abs=3)


def test_assembler_and_estimator_run_in_two_processes(compiled):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    log = compiled / "doa.jsonl"
    processes = [
        subprocess.Popen([sys.executable, f"zmq_{part}.py", "--address", address], cwd=compiled)
        for part in ("assembler", "estimator")
    ]
    try:
        wait_until(lambda: log.exists() and log.read_text().count("\n") >= 3)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    np.testing.assert_allclose(fa_doa.read_log(log)[0]["angles_deg"], [-42, -11.5, 17, 48], atol=0.3)
