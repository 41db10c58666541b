"""The receiver app, on the stand-in. No test here reaches UHD's device discovery."""

import json
import signal
import time

import numpy as np
import pytest
from gnuradio import uhd
from gnuradio.fa_doa import Geometry
from gnuradio.fa_doa.cli import rx
from gnuradio.fa_doa.files.recording_writer import RecordingWriter
from support import apps
from support.fake_usrp import Antenna, FakeUsrp

FLAGS = "--device x310 --rate 25e3 --dwell 256 --settle 16 --blocks 4 --frames 3 --json"


@pytest.fixture(autouse=True)
def no_radio(monkeypatch):
    def absent(*_):
        raise RuntimeError("LookupError: KeyError: No devices found for ----->\nDevice Address:\n")

    monkeypatch.setattr(uhd, "usrp_source", absent)
    handler = signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGTERM, handler)


def attach(monkeypatch, geometry):
    usrp = FakeUsrp(Antenna(geometry, -18), geometry.antennas, 1, 85)
    monkeypatch.setattr(uhd, "usrp_source", lambda *_: usrp)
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


def test_without_a_device_it_says_so_in_one_line(caplog):
    assert rx.main([]) == 2
    assert caplog.messages == ["no USRP found for 'type=b200': check the cable and --args"]


def test_a_rate_that_the_radio_rounds_is_refused(monkeypatch, caplog):
    attach(monkeypatch, Geometry.nars(2, 3))
    assert rx.main(["--rate", "30e3"]) == 2
    assert "it offers 125000" in caplog.text
