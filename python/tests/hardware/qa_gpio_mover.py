import re
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, fa_doa, uhd
from gnuradio import filter as gr_filter
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.hardware.pins import PinTable
from support.fake_usrp import Antenna, FakeUsrp
from support.flowgraph import Graph, wait_until

RATE_HZ, SCHEDULE, ANGLE = 20e3, Schedule(200, 2), 23.0


def closed_loop(geometry, schedule=SCHEDULE, state_of=int, model=None, antenna=None, **options):
    model = model or options.get("device", "b210")
    usrp = FakeUsrp(antenna or Antenna(geometry, ANGLE), geometry.antennas, RATE_HZ, model, state_of)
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
    assert (mover.error, usrp.radio.blocked_writes) == (None, 0)
    assert mover.overflows >= 3
    assert mover.late_commands >= usrp.radio.late_writes >= 2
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


def assert_right(results):
    np.testing.assert_allclose([result["angles_deg"] for result in results], ANGLE, atol=1)


@pytest.mark.parametrize("device", ["b200mini", "n210", "n310", "e310", "x410"])
def test_each_family_switches_on_its_own_bank_without_filling_its_queue(device):
    graph, usrp, mover, results = closed_loop(Geometry.ars(1, 3), device=device)
    usrp.radio.routed = True
    with graph.running():
        wait_for_more(results, 10)
    assert_right(results)
    assert (mover.error, usrp.radio.blocked_writes) == (None, 0)


def test_an_x410_whose_pins_are_not_connected_gives_no_angle():
    graph, _, mover, results = closed_loop(Geometry.nars(2, 3), device="x410")
    with graph.running():
        wait_until(lambda: mover.error and mover.nitems_read(0) > 3000)
    assert ("do not follow the radio" in mover.error, results) == (True, [])


@pytest.mark.parametrize("wait_s", [0.13, 0.55])
def test_a_b210_that_changes_its_clock_and_its_time_at_the_start(wait_s, caplog):
    """As a flowgraph with no clock rate has it. The time steps back at a PPS, with samples flowing."""
    graph, usrp, mover, results = closed_loop(Geometry.nars(2, 3))
    usrp.open("type=b200").set_samp_rate(RATE_HZ)
    usrp.set_time_unknown_pps(uhd.time_spec_t(0, 0.0))
    time.sleep(wait_s)
    with graph.running():
        wait_until(lambda: mover.nitems_read(0) > 1.5 * RATE_HZ)
        wait_for_more(results, 10)
    assert_right(results)
    assert (mover.error, mover.overflows, usrp.radio.blocked_writes) == (None, 0, 0)
    assert "time was" not in caplog.text


def test_a_time_that_is_set_in_the_run_is_reported_and_followed(caplog, monkeypatch):
    monkeypatch.setattr("gnuradio.fa_doa.hardware.gpio._RESYNC_S", 0.3)
    graph, usrp, mover, results = closed_loop(Geometry.nars(2, 3), device="x310")
    with graph.running():
        wait_for_more(results)
        usrp.radio.set_time(5000.0123)
        wait_until(lambda: "the radio's time was changed" in caplog.text)
        wait_until(lambda: mover._settled)
        wait_for_more(results, 15)
    assert_right(results[-5:])
    assert mover.error is None


@pytest.mark.parametrize("resampled", [False, True])
def test_a_rate_that_the_radio_has_rounded_is_told_from_a_resampler(resampled):
    """The radio gives 50 kS/s. Decimating by 4 makes 12.5 kS/s of it, and only 6/25 makes 12."""
    geometry, schedule = Geometry.ars(1, 3), Schedule(120, 40)
    usrp = FakeUsrp(Antenna(geometry, ANGLE), 1, 50e3, "x310")
    taps = gr_filter.firdes.low_pass(6, 25, 0.4, 0.3)
    between = gr_filter.rational_resampler_ccf(6, 25, taps) if resampled else blocks.keep_one_in_n(8, 4)
    mover = fa_doa.gpio_mover(
        geometry, schedule, usrp, 12e3, device="x310", offset_s=-0.002
    )  # It reads ahead.
    finder, graph = fa_doa.direction_finder(geometry, schedule, 1, timing="tags", pilot_period=1), Graph(1)
    graph.chain(usrp, between, mover, finder)
    results = graph.results(finder)
    with graph.running():
        wait_until(lambda: mover.error or len(results) > 3)
    if resampled:
        assert mover.error is None
        assert_right(results)
    else:
        assert "samples at 50000 S/s, which is no whole multiple of the 12000" in mover.error
        assert results == []


def test_a_repeated_state_a_repeated_position_and_a_blank():
    places = [[(0,), (0.5,)], [(0,), (1,)], [(0,), None], [(0,), (0.5,)], [(0,), (1.5,)]]
    geometry, schedule = Geometry.custom("nars", places), Schedule(200, 2, (0, 1, 0, 2, 3, 4))
    switch = {0: 0, 1: 1, 2: 2, 3: -1}.get
    antenna = Antenna(Geometry.nars(2, 2), ANGLE)
    graph, usrp, _, results = closed_loop(geometry, schedule, switch, antenna=antenna, table=[0, 1, 3, 0, 2])
    with graph.running():
        wait_for_more(results)
        usrp.stall_s = 0.013
        wait_for_more(results)
    assert_right(results)
    with pytest.raises(ValueError, match="different positions need different codes"):
        fa_doa.gpio_mover(geometry, schedule, usrp, RATE_HZ, table=[0, 1, 3, 1, 2])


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
