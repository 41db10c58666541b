import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from support.fake_grbl import FakeGrbl
from support.fake_usrp import Antenna, FakeUsrp
from support.flowgraph import Graph, wait_until

GEOMETRY = Geometry.nars(2, 3, spacing_m=0.05, frequency_hz=2.44e9)
SCHEDULE, RATE_HZ, ANGLE = Schedule(500), 20e3, -37.0
STAGE = {"origin_mm": -180, "settle_s": 0, "timeout_s": 1, "feed_mm_min": 5000}


def stage_run(usrp, port, **options):
    graph, stage = Graph(2), fa_doa.grbl_mover(GEOMETRY, SCHEDULE, port, (-200, 0), **STAGE | options)
    finder = fa_doa.direction_finder(GEOMETRY, SCHEDULE, 1, timing="message")
    graph.chain(usrp, finder)
    graph.link(stage, "position", finder)
    graph.link(finder, "dwell_done", stage)
    return graph, stage, graph.results(finder)


def radio():
    return FakeUsrp(Antenna(GEOMETRY, ANGLE), 2, RATE_HZ)


def test_the_loop_closes_over_a_pseudo_terminal():
    usrp = radio()

    def on_move(mm):
        usrp.antenna.moves.append((usrp.now(), -1 if mm is None else round((mm + 180) / 50)))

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
