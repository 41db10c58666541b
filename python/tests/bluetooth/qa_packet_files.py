import json

import numpy as np
import pytest
from gnuradio import fa_doa
from support import apps
from support.flowgraph import Graph
from support.packets import GRID_M, array_file, continuous, geometry_of, json_lines, packets, ti_lines

DIRECTION = (150, 35)
SAMPLES, CHANNELS = packets(GRID_M, DIRECTION, 20)


def saved(folder, lines, encoding="utf-8"):
    (folder / "packets.txt").write_text("\r\n".join(lines), encoding)
    return folder / "packets.txt"


def as_spreadsheet(samples, channels):
    return ["Locator 1", "", *(line.upper().replace(",", ";") for line in ti_lines(samples, channels))]


def as_mqtt_log(samples, channels):
    return [
        "silabs/aoa/iq_report/a/b " + json.dumps(json.loads(line), indent=1)
        for line in json_lines(samples, channels)
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("lines", [json_lines, as_mqtt_log, ti_lines, as_spreadsheet])
@pytest.mark.filterwarnings("error")
def test_each_form_gives_the_same_packets(lines, encoding, tmp_path):
    found = fa_doa.read_packets(saved(tmp_path, lines(SAMPLES, CHANNELS), encoding))
    assert [(packet.channel, packet.slot_us) for packet in found] == [(channel, 1) for channel in CHANNELS]
    np.testing.assert_array_equal([packet.samples for packet in found], SAMPLES.round())


def test_torn_lines_are_skipped_and_counted(tmp_path):
    lines = json_lines(SAMPLES, CHANNELS)
    lines[0], lines[-1] = lines[0][100:], lines[-1][:-30]
    lines[4:6] = [lines[4][:200] + lines[5]]
    lines[8] = lines[8].replace('"channel"', '"other"')
    with pytest.warns(UserWarning, match="skipped 4 torn or unreadable line.s.; the first is line 1"):
        assert len(fa_doa.read_packets(saved(tmp_path, lines))) == 16


def test_a_torn_row_is_one_invalid_sample(tmp_path):
    lines = ti_lines(SAMPLES, CHANNELS)
    lines[11] = lines[11][:9]
    with pytest.warns(UserWarning, match="skipped 1 .* line 12"):
        first = fa_doa.read_packets(saved(tmp_path, lines))[0]
    assert np.flatnonzero(np.isnan(first.samples)).tolist() == [10]


@pytest.mark.parametrize("slot_us", [1, 2])
@pytest.mark.parametrize("filtered", [True, False])
def test_tis_faster_samples_are_thinned(slot_us, filtered, tmp_path):
    times_us = np.arange(624) / 4
    if filtered:
        times_us = times_us[(times_us < 8) | ((times_us - 8) % (2 * slot_us) >= 2 * slot_us - 1)]
    rows = [1000 * continuous(GRID_M, DIRECTION, 7, slot_us, 260e3, times_us)]
    columns = {} if filtered else {"slot_duration": slot_us, "sample_rate": 4, "filtering": 1}
    found = fa_doa.read_packets(saved(tmp_path, ti_lines(rows, [7], **columns)))
    result = fa_doa.estimate_packets(found, geometry_of(GRID_M), sources=1)
    assert (*result.angles_deg, *result.elevations_deg) == pytest.approx(DIRECTION, abs=0.1)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (ti_lines(np.ones((1, 624), complex), [7]), "give the slot length"),
        (ti_lines(np.ones((1, 200), complex), [7]), "faster than the standard"),
        ([*ti_lines(SAMPLES[:1], [7]), "1,0,-60,2,7,1,1"], "mixes ant_array 1 and 2"),
        (['{"angles_deg": [3]}'], "no Bluetooth packet.*lacks 'samples'"),
    ],
    ids=["raw", "rate", "arrays", "log"],
)
def test_a_file_that_would_be_misread_is_refused(lines, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        fa_doa.read_packets(saved(tmp_path, lines))


def test_the_source_block_feeds_a_sink_and_ends():
    graph, sink = Graph(), fa_doa.tmrls_music_sink()
    graph.link(fa_doa.packet_source(geometry_of(GRID_M), SAMPLES, 5, channels=CHANNELS), "frames", sink)
    results = graph.results(sink)
    graph.run()
    found = [(*result["angles_deg"], *result["elevations_deg"]) for result in results]
    np.testing.assert_allclose(found, [DIRECTION] * 4, atol=1)


def test_replay_gives_a_frame_that_lacks_a_torn_packet(tmp_path):
    lines = json_lines(SAMPLES, CHANNELS)
    lines[3] = lines[3][:50]
    array = array_file(tmp_path / "array.csv", GRID_M)
    done = apps.run("replay", saved(tmp_path, lines), "--array", array, "--blocks 20 --json")
    result = json.loads(done.stdout)
    assert (*result["angles_deg"], *result["elevations_deg"]) == pytest.approx(DIRECTION, abs=0.5)
    assert "skipped 1 torn" in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("", "give --array"), ("--moves 15 --pilot-period 4", "--pilot-period is for streams")],
)
def test_replay_refuses(flags, cause, tmp_path):
    assert cause in apps.refusal("replay", saved(tmp_path, ti_lines(SAMPLES, CHANNELS)), flags)
