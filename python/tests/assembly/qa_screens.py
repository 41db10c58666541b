"""What all the screens owe: clean frames pass untouched, and a stream's cuts make no difference."""

import itertools

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.assembly import held
from support.flowgraph import Graph
from support.streams import Air, assembled

ARS, NARS = Geometry.ars(1, 7), Geometry.nars(3, 3)


@pytest.mark.parametrize("geometry", [ARS, NARS, Geometry.circle("nars", 2, 7)], ids=str)
@pytest.mark.parametrize("waveform", ["tone", "pilot", "peaky"])
def test_clean_frames_are_not_flagged_and_keep_their_samples(geometry, waveform):
    scenes = itertools.product([(20,), (-40, 5, 33)], [True, False], [0, 25], [0, 10])
    for seed, (angles, fading, snr_db, error_deg) in enumerate(scenes):
        frame = Air(geometry, 64, angles, snr_db, fading, waveform, 16, error_deg=error_deg).frame(30, seed)
        reception = frame.reception
        assert (reception.stream_flags, reception.late_start, reception.carrier_offset) == ((), 0, None)
        assert frame.snapshots > 0.98 * 30 * 64


@pytest.mark.parametrize(
    "air",
    [
        Air(ARS, 32, (-24, 31), period=8, offsets=(0.002, -0.001)),
        Air(ARS, 32, bursts=(1500, 700), impulses=(0.005, 30)),
        Air(NARS, 32, late=5, band=0.3),
    ],
    ids=["offsets", "bursts and impulses", "late and filtered"],
)
@pytest.mark.parametrize("hop", [None, 10])
def test_frames_do_not_depend_on_how_the_stream_is_cut(air, hop):
    stream = air.record(60 * air.geometry.states * 32)
    whole, pieces = (
        assembled(stream, air.geometry, Schedule(32), piece, blocks=30, hop=hop) for piece in (10**6, 77)
    )
    assert [frame.reception.late_start for frame in pieces] == [air.late] * (4 if hop else 2)
    for one, other in zip(whole, pieces, strict=True):
        assert one.snapshots == other.snapshots < 30 * 32
        np.testing.assert_allclose(one.covariances, other.covariances, atol=1e-4)


def test_a_fault_is_found_in_the_first_frame_that_has_it():
    length = 20 * 8 * 32
    clean, turning = (
        Air(ARS, 32, waveform="tone", offsets=offset).record(3 * length) for offset in (0, 0.001)
    )
    frames = assembled(np.hstack([clean, turning]), ARS, Schedule(32), blocks=20)
    assert [round(frame.reception.carrier_offset or 0, 3) for frame in frames] == [0] * 3 + [0.001] * 3


def test_a_frame_beyond_the_memory_budget_is_repaired_from_its_end(monkeypatch):
    monkeypatch.setattr(held, "MOST_HELD_VALUES", 25 * 3 * 4 * 32)
    [frame] = assembled(Air(NARS, 32, late=8).record(60 * 4 * 32), NARS, Schedule(32), blocks=60)
    assert (frame.reception.late_start, frame.blocks, frame.snapshots) == (8, 25, 25 * 24)


@pytest.mark.parametrize("geometry", [ARS, NARS], ids=str)
def test_the_trend_weighs_each_block_by_its_time(geometry):
    air = Air(geometry, 16, sweep_deg=20, fading=False, snr_db=30)
    blocks = air.samples(20).reshape(geometry.states, geometry.antennas, 20, 16)
    rows = blocks.swapaxes(0, 1) if geometry.is_ars else blocks
    expected = np.einsum("b,mibt,mjbt->mij", np.linspace(-1, 1, 20), rows, rows.conj()) / (20 * 16)
    np.testing.assert_allclose(air.frame(20).trend, expected, atol=1e-9)
    assert Air(geometry, 16, fading=False).frame(20).trend is None


def test_a_flowgraph_reports_what_the_assembler_found():
    graph, finder = Graph(3), fa_doa.direction_finder(NARS, Schedule(64), 20)
    graph.play(Air(NARS, 32).record(20 * 4 * 64), fa_doa.movement_tagger(NARS, Schedule(64)), finder)
    results = graph.results(finder)
    graph.run()
    assert "wrong_dwell" in results[0]["flags"]
    assert "--dwell 32" in results[0]["detail"]
