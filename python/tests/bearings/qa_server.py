import http.client
import json
import socket
import subprocess
import time
from contextlib import ExitStack, closing
from xml.etree import ElementTree

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa.bearings import freshness
from gnuradio.fa_doa.bearings.server import MOST_CLIENTS
from gnuradio.fa_doa.blocks.support.messages import to_dict_message
from support import apps
from support.flowgraph import wait_until
from support.tracks import result

CIRCLE, LINE = fa_doa.Geometry.circle("ars", 1, 7, radius=0.4), fa_doa.Geometry.ars(2, 3)
NAME = '=Süd, <b>&"1"'


@pytest.fixture
def server():
    block = fa_doa.bearing_server(0, NAME)
    yield block
    block.close()


def ask(port, path, method="GET"):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=20)) as connection:
        connection.request(method, path)
        response = connection.getresponse()
        return response.read().decode() if response.status == 200 else response.status


def on_the_map(port):
    """Read as df-aggregator does: the bearing, the confidence, and the document."""
    document = ElementTree.fromstring(ask(port, "/doa.xml"))
    for name in ("FREQUENCY", "PWR", "LOCATION/LATITUDE", "LOCATION/LONGITUDE"):
        assert np.isfinite(float(document.findtext(name)))
    assert int(document.findtext("TIME")) >= 0
    bearing = float(document.findtext("LOCATION/HEADING")) + 360 - float(document.findtext("DOA"))
    return bearing % 360, int(document.findtext("CONF")), document


def offer(server, found, geometry=CIRCLE, location=(48.5, -11.25), side="both"):
    server.handle(to_dict_message(found | fa_doa.Compass(geometry, 100, location, side).apply(found)))


def test_the_documents_are_whole_before_the_first_result(server):
    _, confidence, document = on_the_map(server.port)
    assert (confidence, document.findtext("STATION_ID")) == (0, NAME)
    assert len(ask(server.port, "/DOA_value.html").split(",")) == 377
    assert json.loads(ask(server.port, "/doa.json"))["status"] == "waiting"


def test_the_three_documents_give_the_strongest_path(server):
    grid = np.arange(-179.75, 180, 0.5)
    spectrum = {"spectrum_deg": grid, "spectrum_db": np.where(grid == -30.25, 0.0, -40)}
    offer(server, result([-30.25, 60], 2, powers=[-20, -26], frequency_hz=433.92e6, **spectrum))
    bearing, confidence, document = on_the_map(server.port)
    assert (bearing, confidence) == (130.25, 50)
    assert [document.findtext(name) for name in ("FREQUENCY", "PWR")] == ["433.92", "80.0"]
    assert abs(int(document.findtext("TIME")) / 1000 - time.time()) < 30
    fields = ask(server.port, "/DOA_value.html?cache=1").strip().split(",")
    assert [float(fields[n]) for n in (1, 2, 3, 4, 8, 9, 10)] == [30.25, 50, -20, 433.92e6, 48.5, -11.25, 100]
    assert (len(fields), fields[7], fields[17:].index("40.00")) == (377, "Süd; (b)&'1'", 330)
    whole = json.loads(ask(server.port, "/doa.json"))
    assert (whole["bearings_deg"], whole["station"], whole["stale"]) == ([130.25, 40], NAME, False)


def test_a_source_behind_a_line_is_put_behind_it(server):
    offer(server, result([20]), LINE, side="back")
    assert on_the_map(server.port)[:2] == (300, 66)


COASTING = {"track_ids": (1,), "track_missed": (3,)} | {
    f"track_{key}": np.ones(1) for key in ("angles_deg", "std_deg", "powers_db")
}


@pytest.mark.parametrize(
    ("fields", "options"),
    [
        ({"flags": ("poor_fit",)}, {}),
        ({"status": "ambiguous"}, {}),
        ({"std_deg": np.array([np.nan])}, {}),
        (result([]), {}),
        (COASTING, {}),
        ({}, {"location": None}),
        ({}, {"geometry": LINE}),
    ],
)
def test_a_bearing_that_cannot_be_trusted_has_no_confidence(fields, options, server):
    offer(server, result([20]) | fields, **options)
    assert on_the_map(server.port)[1] == 0


def test_a_stale_bearing_has_no_confidence(server, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(freshness, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    confident = []
    for interval_s, waits_s in ((0.1, (2.9, 0.2)), (60, (140, 20))):
        for frame in range(6):
            now[0] += interval_s
            offer(server, result([20], frame=frame))
        for wait_s in waits_s:
            now[0] += wait_s
            confident.append(on_the_map(server.port)[1] > 0)
    assert confident == [True, False, True, False]


def test_it_only_reads_and_only_on_loopback(server):
    assert server.url == f"http://127.0.0.1:{server.port}"
    assert (ask(server.port, "/settings.json"), ask(server.port, "/doa.xml", "POST")) == (404, 501)


def test_stalled_and_broken_clients_hold_nothing_up(server, capfd):
    with ExitStack() as stack:
        for number in range(MOST_CLIENTS + 10):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", server.port)))
            client.sendall(
                [b"GET /doa", b"", b"GET /doa.json HTTP/1.0\r\n\r\n", b"hello\r\n"][number % 4 * (number < 8)]
            )
        offer(server, result([20]))
        assert on_the_map(server.port)[0] == 80
    assert "Traceback" not in capfd.readouterr().err


def test_a_taken_port_is_named(server):
    assert f"port {server.port} is taken" in apps.refusal("sim", f"--serve {server.port}")


def test_the_simulator_serves_a_track_until_it_is_stopped():
    flags = "--antennas 1 --moves 5 --radius 0.3 --angles 40 --blocks 20 --track --heading 10 --location 1,2"
    command = apps.command("sim", flags, "--serve 0")
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as app:
        try:
            announced = next(line for line in app.stderr if "serving" in line)
            port = int(announced.split("127.0.0.1:")[1].split("/")[0])
            wait_until(lambda: on_the_map(port)[1] > 90)
            assert on_the_map(port)[0] == pytest.approx(330, abs=0.3)
        finally:
            app.terminate()
