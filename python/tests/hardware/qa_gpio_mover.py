import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fa_doa, uhd
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.hardware.pins import PinTable
from support.fake_usrp import Antenna, FakeUsrp
from support.flowgraph import Graph, wait_until

RATE_HZ, SCHEDULE, ANGLE = 20e3, Schedule(200, 2), 23.0


def closed_loop(geometry, schedule=SCHEDULE, state_of=int, **options):
    depth = 2 if options.get("device", "b210") == "b210" else 85
    usrp = FakeUsrp(Antenna(geometry, ANGLE), geometry.antennas, RATE_HZ, depth, state_of)
    mover = fa_doa.gpio_mover(geometry, schedule, usrp, RATE_HZ, **options)
    # One block a frame, so that a single misplaced dwell cannot hide in an average.
    finder = fa_doa.direction_finder(geometry, schedule, 1, timing="tags", pilot_period=1)
    graph = Graph(geometry.antennas)
    graph.chain(usrp, mover, finder)
    return graph, usrp, mover, graph.results(finder)


def wait_for_more(results, count=5):
    wanted = len(results) + count
    wait_until(lambda: len(results) >= wanted)


@pytest.mark.parametrize("geometry", [Geometry.ars(1, 3), Geometry.nars(2, 3)], ids=str)
@pytest.mark.parametrize("device", ["b210", "x310"])
def test_the_loop_closes_through_overflows_and_stalls(geometry, device):
    graph, usrp, mover, results = closed_loop(geometry, device=device)
    with graph.running():
        wait_for_more(results)
        for lost, stall_s in ((37, 0.013), (2000, 0.06), (801, 0.25)):
            usrp.lose = lost
            wait_for_more(results)
            usrp.stall_s = stall_s
            wait_for_more(results)
    np.testing.assert_allclose([result["angles_deg"] for result in results], ANGLE, atol=1)
    assert min(result["snr_db"] for result in results) > 18
    assert (mover.error, usrp.blocked_writes) == (None, 0)
    assert mover.overflows >= 3
    assert mover.late_commands >= usrp.late_writes >= 2
    assert results[-1]["dropped_blocks"] >= 5


def test_a_custom_table_on_chosen_pins_in_another_order():
    wiring = {0b100000: 0, 0b000100: 1, 0b100100: 2}
    graph, _, _, results = closed_loop(
        Geometry.nars(2, 2),
        Schedule(200, 2, (2, 0, 1)),
        wiring.get,
        table=[1, 2, 3],
        pins=[5, 2],
        device="x310",
    )
    with graph.running():
        wait_for_more(results)
    np.testing.assert_allclose([result["angles_deg"] for result in results], ANGLE, atol=1)


def test_a_wrong_bank_is_named_and_gives_no_angle():
    graph, _, mover, results = closed_loop(Geometry.nars(2, 2), bank="FP9")
    with graph.running():
        wait_until(lambda: mover.error and mover.nitems_read(0) > 3000)
    assert "it has FP0" in mover.error
    assert results == []


def test_a_dwell_that_is_too_short_names_the_shortest():
    with pytest.raises(ValueError, match="4000 samples"):
        fa_doa.gpio_mover(Geometry.ars(1, 3), Schedule(1024), None, 1e6)


def test_pin_tables():
    assert PinTable.build(4, "binary", (), 8) == PinTable((0, 1, 2, 3), 0b11)
    assert PinTable.build(3, "one-hot", (4, 0, 1), 8) == PinTable((16, 1, 2), 0b10011)
    with pytest.raises(ValueError, match="needs 9 pins, and the bank has 8"):
        PinTable.build(9, "one-hot", (), 8)


def test_every_gr_uhd_name_that_we_use_is_bound():
    source = "".join(path.read_text() for path in Path(fa_doa.__file__).parent.rglob("*.py"))
    methods, names = set(re.findall(r"usrp\.(\w+)\(", source)), set(re.findall(r"\buhd\.(\w+)", source))
    assert {"set_gpio_attr", "set_center_freq"} <= methods
    assert [method for method in methods if not hasattr(uhd.usrp_source, method)] == []
    assert [name for name in names if not hasattr(uhd, name)] == []
