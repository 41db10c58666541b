import json
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.hardware.stage_memory import StageMemory
from support.apps import ROOT
from support.companion import grcc
from support.fake_grbl import FakeGrbl
from support.fake_usrp import Antenna, FakeUsrp
from support.flowgraph import Graph, wait_until

GEOMETRY = Geometry.nars(2, 3, spacing_m=0.05, frequency_hz=2.44e9)
SCHEDULE, RATE_HZ, ANGLE = Schedule(500), 20e3, -37.0
STAGE = {"origin_mm": -180, "settle_s": 0, "timeout_s": 1, "feed_mm_min": 5000}
UNHOMED = {"travel_mm": (0, 160), "origin_mm": 0}


@pytest.fixture(autouse=True)
def own_memory(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))


def stage_run(usrp, port, geometry=GEOMETRY, schedule=SCHEDULE, travel_mm=(-200, 0), **options):
    graph, stage = Graph(2), fa_doa.grbl_mover(geometry, schedule, port, travel_mm, **STAGE | options)
    finder = fa_doa.direction_finder(geometry, schedule, 1, timing="message")
    graph.chain(usrp, finder)
    graph.link(stage, "position", finder)
    graph.link(finder, "dwell_done", stage)
    return graph, stage, graph.results(finder)


def radio():
    return FakeUsrp(Antenna(GEOMETRY, ANGLE), 2, RATE_HZ)


def test_the_loop_closes_over_a_pseudo_terminal():
    usrp = radio()

    def on_move(mm):
        usrp.antenna.moves.append(
            (usrp.now(), -1 if mm is None or mm[0] > -20 else round((mm[0] + 180) / 50))
        )

    with FakeGrbl(on_move, locked=True, soft_limit_mm=200) as grbl:
        graph, stage, results = stage_run(usrp, grbl.port, home=True)
        with graph.running():
            wait_until(lambda: len(results) >= 2)
            usrp.lose = 3000
            wait_until(lambda: len(results) >= 4)
    np.testing.assert_allclose([result["angles_deg"] for result in results], ANGLE, atol=0.5)
    assert min(result["snr_db"] for result in results) > 19
    assert grbl.targets[:5] == [-180, -130, -80, -30, -180]
    assert b"\r" not in grbl.received
    assert stage.error is None


@pytest.mark.parametrize(
    ("controller", "cause", "moves"),
    [
        ({"fault": "alarm"}, "a limit switch was hit", 3),
        ({"fault": "silence"}, "timed out", 3),
        ({"fault": "unplug"}, "unplugged", 3),
        ({"fault": "restart"}, "restarted", 3),
        ({"locked": True, "firmware": "grblhal"}, "locked: turn homing on", 0),
        ({"soft_limit_mm": 140, "firmware": "fluidnc"}, "cover 150.0 mm", 0),
        ({"soft_limit_mm": 200, "firmware": "fluidnc", "upwards": True}, "would pass a soft limit", 0),
        ({"soft_limit_mm": 200, "upwards": True}, "soft limit is 0 to 200", 0),
        ({"locked": True}, "locked", 0),
        ({"soft_limit_mm": 150}, "soft limit is -150 to 0", 0),
    ],
    ids=str,
)
def test_a_fault_stops_the_stage_with_its_cause(controller, cause, moves):
    with FakeGrbl(**controller) as grbl:
        graph, stage, results = stage_run(radio(), grbl.port)
        with graph.running():
            wait_until(lambda: stage.error)
        stage.wait_until_stopped()
    assert cause in stage.error
    assert (len(grbl.targets), results) == (moves, [])


def test_a_missing_port_is_named(tmp_path):
    graph, stage, _ = stage_run(radio(), str(tmp_path / "ttyUSB9"))
    with graph.running():
        wait_until(lambda: stage.error)
    assert "cannot open" in stage.error


def test_the_travel_is_checked_in_the_constructor():
    with pytest.raises(ValueError, match=r"0\.0 to 150\.0 mm, and its travel is 0 to 100"):
        fa_doa.grbl_mover(GEOMETRY, SCHEDULE, "unused", (0, 100))


def run_until(grbl, condition, **options):
    graph, stage, _ = stage_run(radio(), grbl.port, **options)
    with graph.running():
        wait_until(lambda: stage.error or condition())
    stage.wait_until_stopped()
    return stage


def stop_in_move(grbl, moves, **options):
    """Stop early in a long move."""
    last = len(grbl.targets) + moves

    def is_under_way():
        grbl.move_s = 3.0 if len(grbl.targets) >= last - 1 else 0.05
        return len(grbl.targets) >= last and not time.sleep(0.3)

    grbl.move_s = 0.05
    return run_until(grbl, is_under_way, **options)


@pytest.mark.parametrize("firmware", ["grbl", "grblhal", "fluidnc"])
def test_each_firmware_homes_and_takes_positive_coordinates(firmware):
    network = (
        {300: "grblHAL", 302: "192.168.5.1", 304: "255.255.255.0", 74: ""} if firmware == "grblhal" else {}
    )
    with FakeGrbl(firmware=firmware, locked=True, soft_limit_mm=200, upwards=True, stored=network) as grbl:
        stage = run_until(grbl, lambda: len(grbl.targets) > 3, travel_mm=(5, 190), origin_mm=10, home=True)
    assert (stage.error, stage.firmware.lower(), grbl.targets[:4]) == (None, firmware, [10, 60, 110, 160])


@pytest.mark.parametrize("brakes", [{"brake_s": 1.3}, {"fault": "endless hold"}], ids=str)
def test_stopping_holds_the_feed_and_leaves_the_controller_idle(brakes):
    with FakeGrbl(**brakes, stored={120: 20}) as grbl:
        stage = stop_in_move(grbl, 2, **UNHOMED)
    assert (stage.error, grbl.state) == (None, "Idle")
    assert 0 < grbl.track[-1][0] < 49


def test_stopping_ends_homing():
    with FakeGrbl(locked=True) as grbl:
        grbl.homing_s = 60
        run_until(grbl, lambda: grbl.state == "Home", home=True)
        wait_until(lambda: grbl.state == "Alarm", 5)


def test_a_move_that_another_program_left_running_is_held_before_the_reset():
    with FakeGrbl(move_s=60) as grbl:
        with open(grbl.port, "wb") as port:
            port.write(b"G1 X-100 F100\n")
        wait_until(lambda: grbl.targets)
        grbl.move_s = 0.05
        stage = run_until(grbl, lambda: len(grbl.targets) > 2)
    assert stage.error is None


@pytest.mark.parametrize(
    ("restarts", "stored"), [(True, {}), (False, {}), (True, {10: 0, 13: 1})], ids=["uno", "usb", "inches"]
)
def test_repeated_runs_without_homing_do_not_creep(restarts, stored, caplog):
    stops = []
    with FakeGrbl(lambda mm: mm is None or stops.append(mm[0]), stored=stored) as grbl:
        for moves in (4, 3, 4):
            assert stop_in_move(grbl, moves, **UNHOMED).error is None
            if restarts:
                grbl.power_cycle()
    np.testing.assert_allclose(stops, [0, 50, 100, 0, 50, 0, 50, 100], atol=0.02)
    assert max(place[0] for place in grbl.track) < 150
    assert caplog.text.count("its present position is taken as zero") == 1
    assert caplog.text.count("where the last run left it, at X = 10" if restarts else "stands at X = 10") == 1


@pytest.mark.parametrize("fault", ["restart", "silence"])
def test_a_lost_position_is_refused_until_the_user_sets_zero(fault):
    with FakeGrbl(fault=fault) as grbl:
        assert run_until(grbl, bool, **UNHOMED).error
        grbl.power_cycle()
        assert "position is unknown" in run_until(grbl, bool, **UNHOMED).error
        assert len(grbl.targets) == 3
        assert run_until(grbl, lambda: len(grbl.targets) > 4, zero_here=True, **UNHOMED).error is None
    assert grbl.targets[3:5] == [0, 50]


def test_a_restart_during_a_dwell_sends_no_further_move():
    with FakeGrbl() as grbl:
        graph, stage, _ = stage_run(radio(), grbl.port, settle_s=1, **UNHOMED)
        with graph.running():
            wait_until(lambda: len(grbl.track) == 3)
            grbl.restart()
            wait_until(lambda: stage.error)
        stage.wait_until_stopped()
    assert ("restarted" in stage.error, grbl.targets) == (True, [0, 50])


def test_the_stored_place_of_version_1_opens_and_a_damaged_one_is_unknown():
    memory = StageMemory("/dev/ttyUSB0")
    assert memory.recall() is None
    memory.path.parent.mkdir()
    stored = (Path(__file__).parent / "version_1" / "stage.json").read_text()
    memory.path.write_text(stored)
    np.testing.assert_equal(memory.recall(), ([122.9, -5, 0], [61.4, 0, 0]))
    for damaged in ("", "[]", stored[:30], json.dumps(json.loads(stored) | {"at_mm": [1]})):
        memory.path.write_text(damaged)
        assert memory.recall().at_mm is None


def path_of(places_mm, travel_mm, mode="ars", **options):
    places_m = [[place and np.divide(place, 1e3) for place in state] for state in places_mm]
    geometry = Geometry.custom(mode, positions_m=places_m, frequency_hz=1e9)
    return fa_doa.grbl_mover(geometry, SCHEDULE, "unused", travel_mm, **options).positions_mm


@pytest.mark.parametrize(
    ("places", "travel", "options", "path"),
    [
        ([(5, 0), (5, 40), (5, 100)], (0, 100), {}, [0, 40, 100]),
        ([(0, 0), (30, 40), (60, 80)], (-100, 0), {"reverse": True}, [0, -50, -100]),
        ([(0, 0, 0), (40, 0, 0), (0, 0, 70)], [(0, 50), (0, 70)], {}, [[0, 0], [40, 0], [0, 70]]),
        (
            [(0, 0, 0), (40, 10, 0), (0, 60, 70)],
            (0, 99) * 3,
            {"origin_mm": (1, 62, 3), "reverse": "y"},
            [[1, 62, 3], [41, 52, 3], [1, 2, 73]],
        ),
    ],
)
def test_how_positions_fall_on_the_axes(places, travel, options, path):
    assert path_of([[place] for place in places], travel, **options) == path


@pytest.mark.parametrize(
    ("places", "travel", "options", "cause"),
    [
        ([[(0, 0)], [(40, 0)], [(0, 70)]], (0, 99), {}, "differ in 2 coordinates"),
        ([[(0, 0)], [(40, 0)], [(0, 70)]], (0, 99, 0, 60), {}, "on Y the stage would go from 0.0 to 70.0"),
        ([[(0, 0)], [(40, 0)]], (0, 99), {"axis": "XY"}, "for each axis"),
        ([[(0, 0)], [(40, 0)]], (0, 99) * 2, {"axis": "XX"}, "different letters"),
        ([[(0, 0)], [(40, 0)]], (0, 99), {"reverse": "Y"}, "out of X"),
        ([[(0,), (90,)], [(40,), (140,)]], (0, 99), {}, "in state 1 antenna 1 has moved otherwise"),
    ],
)
def test_a_path_that_the_stage_cannot_follow_is_refused(places, travel, options, cause):
    with pytest.raises(ValueError, match=cause):
        path_of(places, travel, **options)


def test_two_axes_follow_a_shape_with_a_blank_and_a_repeated_state():
    places = [(0.05, 0), (0, 0.05), None, (-0.05, 0)]
    geometry = Geometry.custom("nars", positions_m=[[(0, 0), place] for place in places], frequency_hz=2.44e9)
    schedule, options = Schedule(100, 0, (0, 1, 2, 0, 3)), {"origin_mm": (100, 0), "axis": "YZ"}
    with FakeGrbl() as grbl:
        graph, sink = Graph(2), blocks.vector_sink_c()
        stage = fa_doa.grbl_mover(geometry, schedule, grbl.port, (0, 100, 0, 50), **STAGE | options)
        tagger = fa_doa.movement_tagger(geometry, schedule, "message")
        graph.chain(radio(), tagger, blocks.null_sink(8))
        graph.top.connect(tagger, sink)
        graph.link(stage, "position", tagger)
        graph.link(tagger, "dwell_done", stage)
        with graph.running():
            wait_until(lambda: stage.error or len(grbl.targets) > 5)
        stage.wait_until_stopped()
    assert np.array(grbl.track[1:5]).tolist() == [[0, 100, 0], [0, 50, 50], [0, 100, 0], [0, 0, 0]]
    found = [fa_doa.read_position_tag(tag, geometry) for tag in sink.tags()]
    assert [position[:2] for position in found if position][:6] == [
        (0, 0),
        (0, 1),
        (0, 2),
        (0, 0),
        (0, 3),
        (1, 0),
    ]


def test_companion_takes_two_axes(tmp_path):
    text = (ROOT / "examples" / "usrp_stage.grc").read_text().replace("[-300, -5]", "[-300, -5, -200, -5]")
    two_axes = """origin_mm: (-280, -9)\n    axis: XY\n    reverse: '"Y"'"""
    (tmp_path / "two.grc").write_text(text.replace("origin_mm: '-280'", two_axes))
    done = grcc(tmp_path, tmp_path / "two.grc")
    assert done.returncode == 0, done.stdout
    code = "".join((tmp_path / "usrp_stage.py").read_text().split())
    assert """origin_mm=(-280,-9),axis='XY',reverse="Y",""" in code.replace("((", "(").replace("))", ")")
    assert "master_clock_rate=16e6" in code
