"""The receiver app on Soapy's stand-in. No test here constructs a real source."""

import json
import signal

import numpy as np
import pytest
from gnuradio import blocks, fa_doa, soapy, uhd
from gnuradio.fa_doa.cli import rx, rx_rig
from support import apps
from support.fake_soapy import FakeSoapy
from support.flowgraph import Graph
from support.switched import ring_with_blank

RING = ring_with_blank("doppler")
FLAGS = "--frequency 433.92M --moves 7 --radius 0.4 --blank --blocks 40"
DWELL_S = 0.0005 * (1 - 200e-6)


@pytest.fixture(autouse=True)
def no_radio(monkeypatch):
    def absent(*_):
        raise RuntimeError("SoapySDR::Device::make() no match")

    monkeypatch.setattr(soapy, "source", absent)
    monkeypatch.setattr(uhd, "usrp_source", lambda *_: pytest.fail("a USRP was opened"))
    handler = signal.getsignal(signal.SIGTERM)
    yield
    signal.signal(signal.SIGTERM, handler)


def attach(monkeypatch, model, **options):
    radio = FakeSoapy(model, RING, -115, 433.922e6, DWELL_S, **options)
    monkeypatch.setattr(soapy, "source", radio.open)
    return radio


@pytest.mark.parametrize(
    ("model", "flags"), [("rtlsdr", "--device rtlsdr"), ("hackrf", "--device hackrf --decimation 8")]
)
def test_it_finds_the_bearing_across_an_overflow_and_records_it(model, flags, monkeypatch, capfd, tmp_path):
    radio = attach(monkeypatch, model, overflows={500_000: 131072})
    words = f"{flags} {FLAGS} --frames 3 --json".split()
    assert rx.main([*words, "--record", str(tmp_path / "run")]) == 0
    live = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    np.testing.assert_allclose([result["angles_deg"] for result in live], [[-115]] * 3, atol=1)
    assert [(result["flags"], result["live"]) for result in live] == [([], True)] * 3
    assert live[-1]["dropped_blocks"] > 0
    assert (radio.rate_hz, radio.tuned_hz, radio.gain_db, radio.agc) == (2e6, 434.295e6, 30, False)
    if model == "rtlsdr":
        replayed = apps.results("replay", tmp_path / "run", f"--frames {live[-1]['frame'] + 1}")
        assert replayed[-1]["angles_deg"] == pytest.approx(live[-1]["angles_deg"], abs=1e-6)


@pytest.mark.parametrize(
    ("flags", "message", "opens"),
    [
        ("--device rtlsdr --blank", "needs --frequency", False),
        ("--device rtlsdr --frequency 433M --radius 0.4", "cannot be known", False),
        (f"--device soapy {FLAGS}", "--args driver=", False),
        (f"--device rtlsdr {FLAGS} --mover gpio", "runs by itself", False),
        (f"--device rtlsdr {FLAGS} --check", "--check", False),
        (f"--device rtlsdr {FLAGS} --subdevices A:0", "for USRPs", False),
        (f"--device rtlsdr {FLAGS} --lo-offset 1M", "875000 Hz at most", False),
        (f"--device rtlsdr {FLAGS} --mode nars --antennas 2", "has 1 receive channel", False),
        (f"--device soapy --args driver=airspy {FLAGS}", "cannot open 'driver=airspy'", False),
        (f"--device soapy --args driver=rtlsdr {FLAGS} --gain 60", "from 0 to 49.6 dB", True),
        (f"--device rtlsdr {FLAGS} --decimation 2", "Unsupported sample rate", True),
        (f"--device rtlsdr {FLAGS} --frequency 2.44G", "1.764 GHz", True),
        (f"--device rtlsdr {FLAGS} --antenna RX2", "Antenna RX2", True),
    ],
)
def test_what_cannot_work_is_refused_in_one_line(flags, message, opens, monkeypatch, capfd, caplog):
    radio = attach(monkeypatch, "rtlsdr")
    assert rx.main(flags.split()) == 2
    assert message in capfd.readouterr().err + caplog.text
    assert (radio.device is not None) == opens


def test_a_usrp_follows_a_free_switch_too(monkeypatch, capfd):
    radio = FakeSoapy("rtlsdr", RING, 40, 100.01e6, DWELL_S)
    radio.set_sample_rate(0, 1e6)
    monkeypatch.setattr(rx_rig, "open_usrp", lambda *_: radio)
    assert rx.main(f"{FLAGS} --mode doppler --dwell 125 --start auto --frames 1 --json".split()) == 0
    assert json.loads(capfd.readouterr().out)["angles_deg"] == pytest.approx([40], abs=2)


def test_a_counting_tagger_stops_at_an_overflow_of_unknown_length(caplog):
    radio, sink = FakeSoapy("hackrf", RING, 0, 100e6, 1e-5, {5000: 333}), blocks.vector_sink_c()
    graph, tagger = Graph(), fa_doa.movement_tagger(RING, fa_doa.Schedule(100))
    graph.chain(radio, blocks.head(8, 10_000), tagger, sink)
    graph.run()
    placed = [tag.offset for tag in sink.tags() if fa_doa.read_position_tag(tag, RING)]
    assert placed == list(range(0, 5000, 100))
    assert tagger.overflows == 1
    assert "blind timing" in caplog.text
