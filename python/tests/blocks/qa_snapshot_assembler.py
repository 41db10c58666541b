import tracemalloc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.assembly.held import MOST_HELD_VALUES
from support.flowgraph import Graph, tag
from support.reference import as_streams, gaussian

EITHER = pytest.mark.parametrize("geometry", [Geometry.ars(2, 2), Geometry.nars(2, 2)], ids=str)
SCHEDULE = Schedule(12, 2)
SAMPLES = gaussian(np.random.default_rng(0), 3, 2, 20 * 12).astype(np.complex64)


def by_hand(geometry, chosen):
    kept = SAMPLES.reshape(3, 2, 20, 12)[:, :, list(chosen), 2:].reshape(3, 2, -1)
    rows = kept.swapaxes(0, 1).reshape(1, 6, -1) if geometry.is_ars else kept
    return rows @ rows.conj().swapaxes(1, 2) / rows.shape[2]


def assemble(geometry, streams, marks, per_frame, max_items=10**6, **options):
    graph, assembler = Graph(2), fa_doa.snapshot_assembler(geometry, SCHEDULE, per_frame, **options)
    graph.play(streams, assembler, tags=[tag(offset, "fa_position", pmt.to_pmt(n)) for offset, n in marks])
    messages = graph.messages(assembler, "frames")
    graph.run(max_items)
    return [fa_doa.frame_from_pmt(pmt.deserialize_str(pmt.serialize_str(sent))) for sent in messages()]


def regular():
    return [(12 * number, number) for number in range(60)]


@EITHER
@pytest.mark.parametrize("max_items", [1, 7, 36, 10**6])
def test_covariances_do_not_depend_on_the_scheduler(geometry, max_items):
    frames = assemble(geometry, as_streams(SAMPLES, 12), regular(), 10, max_items)
    expected = [by_hand(geometry, range(10)), by_hand(geometry, range(10, 20))]
    np.testing.assert_allclose([frame.covariances for frame in frames], expected, atol=1e-5)
    assert [(frame.geometry, frame.snapshots, frame.blocks) for frame in frames] == [(geometry, 100, 10)] * 2


@EITHER
def test_tags_decide_and_not_counting(geometry):
    pauses = np.random.default_rng(1).integers(0, 30, 60)
    dwells = np.split(as_streams(SAMPLES, 12), 60, axis=1)
    padded = [
        np.pad(dwell, ((0, 0), (pause, 0)), constant_values=99)
        for dwell, pause in zip(dwells, pauses, strict=True)
    ]
    marks = [(12 * number + offset, number) for number, offset in enumerate(pauses.cumsum().tolist())]
    [frame] = assemble(geometry, np.hstack(padded), marks, 20)
    np.testing.assert_allclose(frame.covariances, by_hand(geometry, range(20)), atol=1e-5)


@EITHER
@pytest.mark.parametrize("fault", ["missing", "early", "unreadable"])
def test_an_incomplete_block_is_dropped_and_counted(geometry, fault):
    marks = regular()
    marks[10:11] = {"missing": [], "early": [(115, 10)], "unreadable": [(120, "ten")]}[fault]
    [frame] = assemble(geometry, as_streams(SAMPLES, 12), marks, 19)
    np.testing.assert_allclose(frame.covariances, by_hand(geometry, set(range(20)) - {3}), atol=1e-5)
    assert frame.reception.dropped_blocks == 1


@EITHER
def test_the_window_slides(geometry):
    frames = assemble(geometry, as_streams(SAMPLES, 12), regular(), 8, hop=3)
    expected = [by_hand(geometry, range(start, start + 8)) for start in (0, 3, 6, 9, 12)]
    np.testing.assert_allclose([frame.covariances for frame in frames], expected, atol=1e-5)


def test_untagged_input_is_reported(caplog):
    assert assemble(Geometry.ars(2, 2), as_streams(SAMPLES, 12), [], 5) == []
    assert "put a movement tagger" in caplog.text


@pytest.mark.parametrize(
    ("dwell", "options", "limit"),
    [(2**30, {}, 2**32), (2**16, {"keep_y": True}, 2**24), (8, {"hop": 201}, 200)],
)
def test_sizes_past_the_limits_are_refused(dwell, options, limit):
    with pytest.raises(ValueError, match=str(limit)):
        fa_doa.snapshot_assembler(Geometry.ars(2, 2), Schedule(dwell), 200, **options)


@EITHER
@pytest.mark.filterwarnings("ignore:.*uses only the first")
def test_memory_does_not_grow_with_dwell_or_frame(geometry):
    def peak(dwell, per_frame):
        schedule, graph = Schedule(dwell), Graph(2)
        tracemalloc.start()
        tagger = fa_doa.movement_tagger(geometry, schedule)
        assembler = fa_doa.snapshot_assembler(geometry, schedule, per_frame)
        for channel in range(2):
            graph.top.connect(blocks.null_source(8), blocks.head(8, 3 * dwell * per_frame), (tagger, channel))
        graph.chain(tagger, assembler)
        graph.run()
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert assembler.frames == 1
        return used

    # The first frame is 100 MB of samples, and the others are 400 MB.
    limit = 1.2 * peak(2**20, 2) + 10e6
    assert peak(2**22, 2) < limit
    assert peak(2**10, 2**13) < limit + 8 * MOST_HELD_VALUES
