"""The receiver app, on the stand-in. No test here reaches UHD's device discovery."""

import json
import os
import re
import signal
import time

import numpy as np
import pytest
from gnuradio import uhd
from gnuradio.fa_doa import Geometry
from gnuradio.fa_doa.cli import rx, rx_check
from gnuradio.fa_doa.files.recording_writer import RecordingWriter
from support import apps
from support.fake_grbl import FakeGrbl
from support.fake_usrp import Antenna, FakeUsrp

FLAGS = "--device x310 --rate 25e3 --dwell 256 --settle 16 --blocks 4 --frames 3 --json"
CHECK = "--check --step 0 --rate 25e3 --dwell 256 --settle 16"
NARS, ARS = Geometry.nars(2, 3), Geometry.ars(1, 3)
ARS_FLAGS = "--mode ars --antennas 1 --pilot-period 1"
UHD_MODULE = """
import pathlib, types
class MultiUSRP:
    def __init__(self, address): self.address = address
    def set_gpio_src(self, bank, src):
        pathlib.Path(__file__).with_suffix(".log").write_text(f"{self.address} {bank} {src[0]} {len(src)}")
usrp = types.SimpleNamespace(MultiUSRP=MultiUSRP)
"""


@pytest.fixture(autouse=True)
def no_radio(monkeypatch, tmp_path):
    def absent(*_):
        raise RuntimeError("LookupError: KeyError: No devices found for ----->\nDevice Address:\n")

    monkeypatch.setattr(uhd, "usrp_source", absent)
    # The X4xx's helper process finds this in place of UHD's own module.
    (tmp_path / "uhd.py").write_text(UHD_MODULE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    handler = signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGTERM, handler)


def attach(monkeypatch, geometry, model="x310", **options):
    usrp = FakeUsrp(Antenna(geometry, -18), geometry.antennas, 1, model, **options)
    monkeypatch.setattr(uhd, "usrp_source", usrp.open)
    return usrp


@pytest.mark.parametrize(
    ("geometry", "flags"),
    [(Geometry.nars(2, 3), ""), (Geometry.ars(1, 3), "--mode ars --antennas 1 --pilot-period 1")],
    ids=str,
)
def test_it_finds_the_angle_behind_its_filter_and_records_it(geometry, flags, monkeypatch, capfd, tmp_path):
    usrp = attach(monkeypatch, geometry)
    assert rx.main([*FLAGS.split(), *flags.split(), "--record", str(tmp_path / "run")]) == 0
    live = [json.loads(line)["angles_deg"] for line in capfd.readouterr().out.splitlines()]
    np.testing.assert_allclose(live, [[-18]] * 3, atol=0.3)
    replayed = apps.results("replay", tmp_path / "run", "--frames 3")
    np.testing.assert_allclose([result["angles_deg"] for result in replayed], live, atol=1e-3)
    tuning = next(call[1] for call in usrp.calls if call[0] == "set_center_freq")
    assert (tuning.target_freq, tuning.rf_freq) == (2.44e9, 2.44e9 + 37.5e3)


def test_with_a_slow_disk_the_recording_still_holds_every_frame_shown(monkeypatch, capfd, tmp_path):
    attach(monkeypatch, Geometry.nars(2, 3))
    write = RecordingWriter.write
    monkeypatch.setattr(RecordingWriter, "write", lambda *given: (time.sleep(0.5), write(*given)))
    assert rx.main([*FLAGS.split(), "--record", str(tmp_path / "run")]) == 0
    live = [json.loads(line)["angles_deg"] for line in capfd.readouterr().out.splitlines()]
    replayed = apps.results("replay", tmp_path / "run", "--frames 3")
    assert len(replayed) == len(live) == 3
    np.testing.assert_allclose([result["angles_deg"] for result in replayed], live, atol=1e-3)


def test_it_gives_compass_bearings(monkeypatch, capfd):
    attach(monkeypatch, NARS)
    assert rx.main([*FLAGS.split(), "--track", "--heading", "100", "--location", "48.1,11.5"]) == 0
    last = json.loads(capfd.readouterr().out.splitlines()[-1])
    assert last["bearings_deg"] == pytest.approx([118], abs=0.3)


def test_without_a_device_it_says_so_in_one_line(caplog):
    assert rx.main([]) == 2
    assert caplog.messages == ["no USRP found for 'type=b200': check the cable and --args"]


def test_a_rate_that_the_radio_rounds_is_refused(monkeypatch, caplog):
    attach(monkeypatch, Geometry.nars(2, 3))
    assert rx.main(["--device", "x310", "--rate", "30e3"]) == 2
    assert "it offers 120192.3077, which is --rate 30048.07692" in caplog.text


def bearings(capfd, flags):
    assert rx.main([*FLAGS.split(), *flags.split()]) == 0
    return [json.loads(line)["angles_deg"] for line in capfd.readouterr().out.splitlines()]


def assert_finds_the_angle(capfd, flags):
    np.testing.assert_allclose(bearings(capfd, flags), [[-18]] * 3, atol=0.3)


@pytest.mark.parametrize("mover", ["gpio", "external"])
def test_a_two_channel_b210_keeps_its_clock_and_its_time(mover, monkeypatch, capfd):
    usrp = attach(monkeypatch, NARS, "b210")
    if mover == "external":
        start = usrp.start

        def switch_on_device_time():
            zero_s = usrp.now() - usrp.radio.time_at(usrp.now())
            usrp.antenna.moves += [(zero_s + dwell * 256 / 25e3, dwell % 4) for dwell in range(6000)]
            return start()

        usrp.start = switch_on_device_time
    assert_finds_the_angle(capfd, f"--device b210 --mover {mover}")
    assert (usrp.get_clock_rate(), usrp.timed_tunes) == (25.6e6, 0)


@pytest.mark.parametrize("device", ["b200mini", "n210"])
def test_the_single_channel_radios(device, monkeypatch, capfd):
    attach(monkeypatch, ARS, device)
    assert_finds_the_angle(capfd, f"--device {device} {ARS_FLAGS}")


def test_an_x410_has_its_pins_connected_by_another_process(monkeypatch, capfd, tmp_path):
    usrp = attach(monkeypatch, NARS, "x410")

    def open_radio(*arguments):
        usrp.radio.routed = (tmp_path / "uhd.log").read_text() == "type=x4xx GPIO0 DB0_RF0 12"
        return usrp.open(*arguments)

    monkeypatch.setattr(uhd, "usrp_source", open_radio)
    assert_finds_the_angle(capfd, "--device x410 --rate 24e3")


def test_an_x410_without_uhd_s_python_module_says_what_is_missing(monkeypatch, caplog, tmp_path):
    attach(monkeypatch, NARS, "x410")
    (tmp_path / "uhd.py").write_text("""raise ModuleNotFoundError("No module named 'uhd'")""")
    assert rx.main([*FLAGS.split(), "--device", "x410", "--rate", "24e3"]) == 1
    assert "python3-uhd" in caplog.text


@pytest.mark.parametrize(
    ("channels", "flags", "sources", "exports"),
    [
        (2, "", ["internal", "companion"], []),
        (
            4,
            "--antenna RX1,RX2,RX1,RX2 --lo-source internal,companion,external,external",
            ["internal", "companion", "external", "external"],
            [0],
        ),
    ],
)
def test_a_twinrx_takes_both_connectors_and_shares_its_lo(
    channels, flags, sources, exports, monkeypatch, capfd
):
    usrp = attach(monkeypatch, Geometry.nars(channels, 3), "twinrx")
    assert_finds_the_angle(capfd, f"--antennas {channels} {flags}")
    assert (usrp.lo_sources, np.flatnonzero(usrp.lo_exports).tolist()) == (sources, exports)
    assert usrp.timed_tunes == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--antenna RX2", "would both receive the TwinRX's connector RX2"),
        ("--antenna RX1,RX2,RX1", "one for each of 2 channel(s)"),
        ("--antenna RX1,RX9", "Invalid antenna selection RX9"),
        ("--lo-source shared", "must be one of internal, companion"),
        ("--lo-source companion", "each take the other's LO"),
        ("--device b200mini", "has 1 receive channel(s)"),
        ("--report x.txt", "need --check"),
        ("--check --report /no/such/folder/x.txt", "a folder that exists"),
        ("--mover grbl --port x --travel 0,300 --home --zero-here", "homing finds the stage's zero"),
    ],
)
def test_impossible_hardware_settings_are_refused(flags, cause, monkeypatch, caplog):
    attach(monkeypatch, NARS, "twinrx")
    assert rx.main([*FLAGS.split(), *flags.split()]) == 2
    assert cause in caplog.text


def stage_for(usrp):
    def on_move(mm):
        usrp.antenna.moves.append((usrp.now(), -1 if mm is None else round(mm[0] / 61.4)))

    return FakeGrbl(on_move)


def test_a_b210_and_a_stage_give_a_bearing(monkeypatch, capfd):
    with stage_for(attach(monkeypatch, NARS, "b210")) as grbl:
        flags = f"--device b210 --mover grbl --port {grbl.port} --travel 0,200 --blocks 1 --frames 1"
        np.testing.assert_allclose(bearings(capfd, flags), [[-18]], atol=0.3)
    assert grbl.state == "Idle"


def checked(monkeypatch, capfd, flags, status):
    monkeypatch.setattr(rx_check, "_RUN_S", 0.5)
    monkeypatch.setattr(rx_check, "_MOST_LOST", 0.9)  # The machine may be busy.
    returned = rx.main([*CHECK.split(), "--device", "x310", *flags.split()])
    text = " ".join(capfd.readouterr().out.split())
    assert returned == status, text
    return text


@pytest.mark.parametrize(("geometry", "flags"), [(NARS, ""), (ARS, ARS_FLAGS)], ids=["nars", "ars"])
def test_the_check_measures_the_delay_and_its_advice_works(geometry, flags, monkeypatch, capfd, tmp_path):
    switch = {"delay_s": 1.2e-3, "open_s": 0.4e-3}
    attach(monkeypatch, geometry, **switch)
    text = checked(monkeypatch, capfd, f"{flags} --report {tmp_path / 'check.txt'}", 1)
    assert " ".join((tmp_path / "check.txt").read_text().split()) in text
    for finding in (
        "State 2: pin 0 low, pin 1 high",
        "arrive on channel 0",
        "late command(s)",
        "1 problem(s)",
    ):
        assert finding in text
    # The middle of the switch's open time, and half of the filter's 49 taps at 100 kS/s.
    assert float(re.search(r"follow the pins by (\d+) us", text)[1]) == pytest.approx(1400 + 240, abs=60)
    advice = re.search(r"Use (--offset=\S+ --settle \d+)", text)[1]
    assert int(advice.split()[-1]) < 30
    attach(monkeypatch, geometry, **switch)
    assert_finds_the_angle(capfd, f"{flags} {advice}")


def test_the_check_names_a_grounded_pin_and_a_clipping_channel(monkeypatch, capfd):
    usrp = attach(monkeypatch, NARS)
    usrp.radio.grounded, usrp.gains[0] = 0b10, 12
    text = checked(monkeypatch, capfd, "", 1)
    assert "PROBLEM Pin(s) 1 did not read back" in text
    assert "ok Pin 0, from state 0 to 1, visibly changes" in text
    assert "PROBLEM Pin 1, from state 0 to 2, makes no visible change" in text
    assert re.search(r"PROBLEM Samples arrive on channel 0, at \S+ dB of full scale, and they clip", text)
    assert "ok The present offset and settle cover it" in text


def test_the_check_names_a_dead_channel_and_a_dead_switch(monkeypatch, capfd):
    attach(monkeypatch, NARS, state_of=lambda levels: 0).gains[0] = 0
    text = checked(monkeypatch, capfd, "", 1)
    assert "Channel 0 gives only zeros" in text
    assert (text.count("makes no visible change"), "follow the pins" in text) == (2, False)


def test_the_check_reports_a_missing_radio(monkeypatch, capfd):
    assert "PROBLEM The check cannot go on: no USRP found" in checked(monkeypatch, capfd, "", 1)


def test_the_check_walks_a_stage(monkeypatch, capfd):
    with stage_for(attach(monkeypatch, NARS)) as grbl:
        text = checked(monkeypatch, capfd, f"--mover grbl --port {grbl.port} --travel 0,200", 0)
    assert "GRBL made 4 stops" in text
    assert "At 3 of the 3 later stops" in text


def test_an_array_file_with_a_blank_and_a_repeated_state_is_checked_and_received(
    monkeypatch, capfd, tmp_path
):
    """Ports 0, 1 and 3 of the switch hold antennas 1, 2 and 4 half wavelengths along, and 2 is terminated."""
    places = {0: 0.0614, 1: 0.1229, 2: "", 3: 0.2457}
    rows = [f"{state},0,0,0\n{state},1,{x_m},{x_m and 0}\n" for state, x_m in places.items()]
    (tmp_path / "array.csv").write_text("state,antenna,x_m,y_m\n" + "".join(rows))
    flags, switch = f"--array {tmp_path / 'array.csv'} --state-order 0,1,0,2,3", {0: 0, 1: 1, 2: -1, 3: 3}.get
    attach(monkeypatch, NARS, state_of=switch)
    assert checked(monkeypatch, capfd, flags, 0).count("visibly changes") == 2
    attach(monkeypatch, NARS, state_of=switch)
    assert_finds_the_angle(capfd, flags)


def test_a_switched_circle_gives_a_bearing_from_behind(monkeypatch, capfd):
    usrp = attach(monkeypatch, ARS)
    usrp.antenna = Antenna(Geometry.circle("ars", 1, 7), 140)
    found = bearings(capfd, f"{ARS_FLAGS} --radius 0.4 --moves 7 --frames 1")
    np.testing.assert_allclose(found, [[140]], atol=0.5)


def test_a_stage_with_two_axes_walks_a_circle(monkeypatch, capfd):
    usrp = attach(monkeypatch, NARS)
    usrp.antenna = Antenna(Geometry.circle("nars", 2, 4, radius_m=0.04, frequency_hz=2.44e9), -110)

    def on_move(mm):
        """The circle's centre is at (50, 50), and state 0 lies towards +Y."""
        turns = None if mm is None else np.arctan2(50 - mm[0], mm[1] - 50) / (2 * np.pi)
        usrp.antenna.moves.append((usrp.now(), -1 if turns is None else round(5 * turns) % 5))

    with FakeGrbl(on_move) as grbl:
        stage = f"--mover grbl --port {grbl.port} --travel 0,100,0,100 --origin 50,90"
        found = bearings(capfd, f"{stage} --radius-m 0.04 --moves 4 --blocks 1 --frames 1")
    np.testing.assert_allclose(found, [[-110]], atol=1)
    np.testing.assert_allclose(np.hypot(*np.subtract(grbl.targets, 50).T), 40, atol=0.01)


def test_the_remedy_for_a_miswired_switch_that_the_app_drives_mends_it(monkeypatch, capfd):
    flags, switch = f"{ARS_FLAGS} --blocks 12 --frames 1", (2, 0, 1, 3).__getitem__
    attach(monkeypatch, ARS, state_of=switch)
    assert rx.main(f"{FLAGS} {flags}".split()) == 0
    detail = json.loads(capfd.readouterr().out.splitlines()[-1])["detail"]
    [named] = re.findall(r"--state-order (\S+) fits \(.*--table instead", detail)
    table = np.argsort([int(state) for state in named.split(",")])
    attach(monkeypatch, ARS, state_of=switch)
    found = bearings(capfd, f"{flags} --table {','.join(map(str, table))}")
    np.testing.assert_allclose(found, [[-18]], atol=0.5)
