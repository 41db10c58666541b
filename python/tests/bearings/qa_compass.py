import json
import time

import numpy as np
import pmt
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa.blocks.support.messages import to_dict_message
from support import apps
from support.captures import FLAGS, save
from support.flowgraph import Graph, post, wait_until
from support.tracks import result

CIRCLE, LINE = fa_doa.Geometry.circle("ars", 1, 7, radius=0.4), fa_doa.Geometry.ars(2, 3)


def heard_from(bearing_deg, heading_deg, positions):
    """Built in east, north and up, with none of the module's own signs. +x is to the right of +y."""
    heading, bearing = np.radians([heading_deg, bearing_deg])
    right, ahead = np.array([np.cos(heading), -np.sin(heading)]), np.array([np.sin(heading), np.cos(heading)])
    east_north = np.outer(positions[:, 0], right) + np.outer(positions[:, 1], ahead)
    nearer = east_north @ [np.sin(bearing), np.cos(bearing)]
    noise = np.random.default_rng(0).normal(size=(len(positions) + 1, 200, 2)) @ [1, 1j]
    samples = np.exp(2j * np.pi * nearer)[:, None] * noise[0] + 0.01 * noise[1:]
    geometry = fa_doa.Geometry.custom("ars", positions[:, None])
    return geometry, fa_doa.estimate(samples[:, None], geometry, 1, dwell=1)


SQUARE = 0.3 * np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 1, 0]])
ALONG_X = 0.4 * np.outer(range(4), [1, 0, 0])
UPRIGHT = SQUARE[:, [0, 2, 1]]


@pytest.mark.parametrize(("bearing", "heading"), [(90, 0), (5, 350), (200, 45)])
def test_a_flat_array_gives_the_true_bearing(bearing, heading):
    geometry, found = heard_from(bearing, heading, SQUARE)
    fields = fa_doa.Compass(geometry, heading).apply(found)
    assert fields["bearings_deg"] == pytest.approx([bearing], abs=0.1)
    assert not len(fields["mirror_bearings_deg"])


@pytest.mark.parametrize("positions", [ALONG_X, UPRIGHT, ALONG_X[:, [1, 0, 2]]])
def test_a_line_or_an_upright_array_gives_both_bearings_unless_told_the_side(positions):
    geometry, found = heard_from(230, 10, positions)
    both, front, back = (fa_doa.Compass(geometry, 10, side=s).apply(found) for s in ("both", "front", "back"))
    pair = [*both["bearings_deg"], *both["mirror_bearings_deg"]]
    assert pair == pytest.approx([230, 150] if positions[1, 1] else [330, 230], abs=0.2)
    assert [*front["bearings_deg"], *back["bearings_deg"], *back["mirror_bearings_deg"]] == pair


def test_the_headings_of_a_frame_are_averaged_across_north_and_widen_the_bar():
    compass = fa_doa.Compass(CIRCLE, heading_std_deg=2)
    for heading in (354, 358, 2):
        compass.report({"heading_deg": heading})
    fields = compass.apply(result([0], 1))
    assert fields["bearings_deg"] == pytest.approx([358])
    assert fields["bearing_std_deg"] == pytest.approx([np.sqrt(1 + 4 + 32 / 3)])


def test_an_old_fix_gives_a_flag_and_no_bearing():
    compass = fa_doa.Compass(CIRCLE, timeout_s=0.01)
    compass.report({"heading_deg": 10, "latitude_deg": 1, "longitude_deg": 2})
    time.sleep(0.02)
    fields = compass.apply(result([0]))
    assert (fields["flags"], len(fields["bearings_deg"]), fields["latitude_deg"]) == (
        ("no_heading",),
        0,
        None,
    )


def test_every_form_of_fix_reaches_the_block_and_a_bad_one_changes_nothing(caplog):
    graph, block = Graph(), fa_doa.compass(CIRCLE, timeout_s=None)
    results = graph.results(block)
    text = json.dumps({"heading_deg": 30, "latitude_deg": -5, "longitude_deg": 6}).encode()
    fixes = [
        pmt.to_pmt({"heading_deg": 10, "latitude_deg": 1.5, "longitude_deg": 2.5}),
        pmt.cons(pmt.intern("heading_deg"), pmt.from_double(20)),
        pmt.cons(pmt.PMT_NIL, pmt.to_pmt(np.frombuffer(text, np.uint8))),
        pmt.to_pmt({"heading_deg": 40, "latitude_deg": 91, "longitude_deg": 0}),
        pmt.to_pmt({"heading_deg": float("nan")}),
        pmt.intern("north"),
    ]
    with graph.running():
        for count, fix in enumerate(fixes, 1):
            post(block, "fix", fix)
            post(block, "doa", to_dict_message(result([5], frame=count) | {"own": 7}))
            wait_until(lambda count=count: len(results) == count)
    seen = [(found["bearings_deg"][0], found["latitude_deg"], found["own"]) for found in results]
    assert seen == [(5, 1.5, 7), (15, 1.5, 7)] + [(25, -5, 7)] * 4
    assert "latitude must be at most 90" in caplog.text


@pytest.mark.parametrize("name", ["log.jsonl", "log.csv"])
def test_a_replay_logs_tracks_bearings_the_place_and_the_recordings_own_time(name, tmp_path):
    captures = [{"core:sample_start": 0, "core:datetime": "2026-03-01T12:00:00Z"}]
    meta = save(tmp_path / "a", captures=captures, sample_rate=1200)
    flags = FLAGS.replace("100", "50") + " --track --heading 20 --location -33.5,151.25 --station==Nord --log"
    printed = apps.results("replay", meta, flags, tmp_path / name)[-1]
    last = fa_doa.read_log(tmp_path / name)[-1]
    assert last["bearings_deg"] == pytest.approx([51, 8], abs=0.3)
    assert last["track_mirror_bearings_deg"] == pytest.approx([169, 212], abs=0.3)
    assert (last["unix_time_s"], last["latitude_deg"], last["station"]) == (1772366400 + 6, -33.5, "=Nord")
    assert all(last[key] == printed[key] for key in ("path_tracks", "track_ids", "track_std_deg"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"location": (48,)}, "a latitude and a longitude"),
        ({"location": (151, -33)}, "latitude must be at most 90"),
        ({"heading_deg": 400}, "at most 360"),
        ({"station": "a\nb"}, "one line"),
    ],
)
def test_impossible_settings(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        fa_doa.Compass(LINE, **arguments)
