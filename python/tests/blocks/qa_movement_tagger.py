"""Each sample carries its own device tick, so a tag can be checked against the sample that it sits on."""

import time
from fractions import Fraction

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from support.flowgraph import Graph, post, tag, time_tags, wait_until

GEOMETRY, RATE_HZ = Geometry.ars(2, 2), 250e3
EPOCH_S = Fraction(1_800_000_000)


def positions_of(sink):
    found = ((tag.offset, fa_doa.read_position_tag(tag, GEOMETRY)) for tag in sink.tags())
    return sorted((offset, position) for offset, position in found if position)


def tagged(ticks, tagger, tags=()):
    graph, sinks = Graph(2), [blocks.vector_sink_c(), blocks.vector_sink_c()]
    graph.play([ticks, -ticks], tagger, tags=tags)
    for channel, sink in enumerate(sinks):
        graph.top.connect((tagger, channel), sink)
    graph.run()
    assert np.array_equal([sink.data() for sink in sinks], [ticks, -ticks])
    return sinks


def test_count_tags_every_dwell_and_keeps_other_tags():
    tagger = fa_doa.movement_tagger(GEOMETRY, Schedule(10, 0, (2, 0, 1)))
    first, second = tagged(np.arange(41), tagger, [tag(7, "note", pmt.PMT_T)])
    assert positions_of(first) == [
        (0, (0, 2, (2, 5))),
        (10, (0, 0, (0, 3))),
        (20, (0, 1, (1, 4))),
        (30, (1, 2, (2, 5))),
        (40, (1, 0, (0, 3))),
    ]
    assert [(found.offset, str(found.key)) for found in second.tags()] == [(7, "note")]


def test_device_time_is_exact_at_epoch_times_and_takes_an_offset():
    tagger = fa_doa.movement_tagger(
        GEOMETRY, Schedule(100), "time", start_time_s=float(EPOCH_S), offset_s=20e-6
    )
    first, _ = tagged(np.arange(300), tagger, time_tags(0, EPOCH_S + Fraction(130, 250_000), RATE_HZ))
    assert [(offset, *position[:2]) for offset, position in positions_of(first)] == [
        (75, 0, 2),
        (175, 1, 0),
        (275, 1, 1),
    ]


@pytest.mark.parametrize("timing", ["count", "time"])
@pytest.mark.parametrize("seed", range(8))
def test_no_sample_is_credited_to_the_wrong_position(timing, seed):
    rng, dwell, settle, per_frame = np.random.default_rng(seed), 16, 3, 4
    # Gaps of one sample, of under a dwell, of whole blocks, and of more than a frame.
    gaps = rng.permutation(
        [0, 1, *rng.integers(1, dwell, 8), 3 * dwell, 6 * dwell, *rng.integers(200, 900, 8)]
    )
    pieces, tags, tick = [], [], 0
    for gap in gaps:
        tags += time_tags(sum(map(len, pieces)), EPOCH_S + Fraction(tick, 250_000), RATE_HZ)
        pieces.append(np.arange(tick, tick + rng.integers(1, 400)))
        tick = int(pieces[-1][-1] + 1 + gap)
    ticks, schedule, graph = np.concatenate(pieces), Schedule(dwell, settle), Graph(2)
    tagger = fa_doa.movement_tagger(GEOMETRY, schedule, timing, start_time_s=float(EPOCH_S))
    assembler = fa_doa.snapshot_assembler(GEOMETRY, schedule, per_frame, keep_y=True)
    graph.play([ticks, 1j * ticks], tagger, assembler, tags=tags)
    messages = graph.messages(assembler, "frames")
    graph.run(int(rng.integers(5, 3000)))

    y = np.hstack([fa_doa.frame_from_pmt(message).y for message in messages()])
    used = y[:3].real.astype(int)
    assert np.array_equal(y[3:].imag, used)
    assert (used // dwell % 3 == np.arange(3)[:, None]).all()
    assert (np.diff(used, axis=0) == dwell).all()
    assert (used % dwell >= settle).all()
    whole = np.flatnonzero(np.bincount(ticks // (3 * dwell)) == 3 * dwell)
    assert np.unique(used // (3 * dwell)).tolist() == whole[: len(whole) // per_frame * per_frame].tolist()
    assert tagger.overflows == np.count_nonzero(gaps[:-1])
    assert assembler.dropped_blocks > 0


def test_device_time_without_rx_time_says_so_and_tags_nothing(caplog):
    first, _ = tagged(np.arange(300), fa_doa.movement_tagger(GEOMETRY, Schedule(10), "time"))
    assert positions_of(first) == []
    assert "needs an rx_time tag" in caplog.text


def test_dated_reports_place_the_dwells():
    tagger = fa_doa.movement_tagger(GEOMETRY, Schedule(10), "message")
    for state, sample in ((0, 5), (1, 30), (2, 44), (0, 70)):
        post(tagger, "position", pmt.to_pmt({"event": "arrived", "state": state, "sample": sample}))
    first, _ = tagged(np.arange(100), tagger)
    found = [(offset, *position[:2]) for offset, position in positions_of(first)]
    assert found == [(5, 0, 0), (30, 0, 1), (44, 0, 2), (70, 1, 0)]


def test_an_arrival_waits_for_the_samples_in_flight(caplog):
    schedule, rate_hz, graph, sink = Schedule(100), 10e3, Graph(2), blocks.vector_sink_c()
    source = fa_doa.channel_source(GEOMETRY, schedule, [0], rate_hz=rate_hz)
    tagger = fa_doa.movement_tagger(GEOMETRY, schedule, "message", latency_s=0.3)
    graph.chain(source, tagger, blocks.null_sink(8))
    graph.top.connect(tagger, sink)
    done = graph.messages(tagger, "dwell_done")
    with graph.running():
        time.sleep(0.2)
        post(tagger, "position", pmt.cons(pmt.intern("arrived"), pmt.from_long(7)))
        taken = source.nitems_written(0)
        post(tagger, "position", pmt.cons(pmt.intern("arrived"), pmt.from_long(1)))
        wait_until(lambda: done() and positions_of(sink))
    [(offset, position)] = positions_of(sink)
    assert position.state == 1
    assert offset >= taken + 0.29 * rate_hz
    assert pmt.to_python(done()[0]) == {"block": 0, "state": 1}
    assert "got 7" in caplog.text


def test_reports_follow_an_order_that_repeats_a_state():
    tagger = fa_doa.movement_tagger(GEOMETRY, Schedule(10, 0, (0, 1, 0, 2, 0)), "message")
    for step, state in enumerate((0, 1, 0, 2, 0, 0, 1)):
        post(tagger, "position", pmt.to_pmt({"event": "arrived", "state": state, "sample": 12 * step}))
    first, _ = tagged(np.arange(100), tagger)
    found = [position[:2] for _, position in positions_of(first)]
    assert found == [(0, 0), (0, 1), (0, 0), (0, 2), (0, 0), (1, 0), (1, 1)]


def test_a_rate_that_the_radio_has_rounded_stops_device_timing():
    """An X310 that is asked for 1.2 MS/s divides its 200 MHz by 166."""
    tagger, graph = fa_doa.movement_tagger(GEOMETRY, Schedule(10), "time", rate_hz=300e3), Graph(2)
    graph.play([np.arange(300)] * 2, tagger, blocks.null_sink(8), tags=time_tags(0, EPOCH_S, 200e6 / 166))
    graph.run()
    assert "1204819.277 S/s, which is no whole multiple of the 300000" in tagger.error
    assert tagger.nitems_written(0) == 0


@pytest.mark.parametrize(("timing", "radio_hz"), [("time", 2e6 / 3), ("count", 200e6 / 166)])
def test_a_rate_that_may_do_no_harm_draws_a_warning(timing, radio_hz, caplog):
    tagger = fa_doa.movement_tagger(GEOMETRY, Schedule(10), timing, rate_hz=250e3)
    first, _ = tagged(np.arange(300), tagger, time_tags(0, EPOCH_S, radio_hz))
    assert len(positions_of(first)) == 30
    assert "unless a resampler lies between" in caplog.text


def test_a_master_clock_that_is_a_hair_off_is_followed_exactly():
    radio_hz = 1e6 * (1 + 2e-8)
    tagger = fa_doa.movement_tagger(GEOMETRY, Schedule(100), "time", rate_hz=RATE_HZ)
    first, _ = tagged(np.arange(300), tagger, time_tags(0, Fraction(4000), radio_hz))
    assert positions_of(first)[0][0] == 80  # 20 samples more than 10^9 have passed.


def test_tags_that_a_decimator_has_rounded_are_no_overflow():
    tags = [found for at in range(0, 999, 37) for found in time_tags((at + 2) // 4, Fraction(at, 10**6), 1e6)]
    tagger = fa_doa.movement_tagger(GEOMETRY, Schedule(10), "time", rate_hz=RATE_HZ)
    first, _ = tagged(np.arange(300), tagger, tags)
    assert (tagger.overflows, len(positions_of(first))) == (0, 30)
