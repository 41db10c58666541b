"""What happens when the estimates are slower than the source."""

import threading
import time

import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from support.flowgraph import TIMEOUT_S, Graph, wait_until

GEOMETRY, SCHEDULE, BLOCKS = Geometry.ars(2, 3), Schedule(16), 10


def by_finder(graph, source):
    finder = fa_doa.direction_finder(GEOMETRY, SCHEDULE, BLOCKS)
    graph.chain(source, finder)
    return finder.assembler, finder.sink, graph.results(finder)


def by_blocks(graph, source):
    assembler, sink = fa_doa.snapshot_assembler(GEOMETRY, SCHEDULE, BLOCKS), fa_doa.tmrls_music_sink()
    calibrator = fa_doa.calibrator(GEOMETRY)
    graph.chain(source, fa_doa.movement_tagger(GEOMETRY, SCHEDULE), assembler)
    graph.link(assembler, "frames", calibrator)
    graph.link(calibrator, "corrected", sink, "frames")
    return assembler, sink, graph.results(sink)


def before_each(block, action):
    handle = block.handle

    def handle_later(message):
        action()
        handle(message)

    block.handle = handle_later


@pytest.mark.parametrize("build", [by_finder, by_blocks])
def test_a_live_source_runs_on_while_an_estimate_stands_still(build):
    graph, may_go_on = Graph(2), threading.Event()
    source = fa_doa.channel_source(GEOMETRY, SCHEDULE, [10], rate_hz=1e6, blocks=600 * BLOCKS)
    assembler, sink, results = build(graph, source)
    before_each(sink, lambda: may_go_on.wait(TIMEOUT_S))
    with graph.running():
        try:
            wait_until(lambda: assembler.frames == 600, TIMEOUT_S / 2)
        finally:
            may_go_on.set()
        wait_until(lambda: results and results[-1]["frame"] == 599)
    assert results[-1]["dropped_frames"] == 600 - len(results) > 500


@pytest.mark.parametrize("build", [by_finder, by_blocks])
def test_a_source_that_can_wait_loses_no_frame_and_the_queue_stays_short(build):
    graph, waiting = Graph(2), []
    assembler, sink, results = build(
        graph, fa_doa.channel_source(GEOMETRY, SCHEDULE, [10], blocks=60 * BLOCKS)
    )
    before_each(sink, lambda: (time.sleep(0.03), waiting.append(assembler.frames - len(waiting))))
    graph.run()
    assert [result["frame"] for result in results] == list(range(60))
    assert max(waiting) < 20


def test_a_slow_user_of_the_frames_holds_the_finder_back_too():
    graph, waiting, second_sink = Graph(2), [], fa_doa.tmrls_music_sink()
    finder = fa_doa.direction_finder(GEOMETRY, SCHEDULE, BLOCKS)
    graph.chain(fa_doa.channel_source(GEOMETRY, SCHEDULE, [10], blocks=60 * BLOCKS), finder)
    graph.link(finder, "frames", second_sink)
    results = graph.results(second_sink)
    before_each(
        second_sink, lambda: (time.sleep(0.03), waiting.append(finder.assembler.frames - len(waiting)))
    )
    graph.run()
    assert [result["frame"] for result in results] == list(range(60))
    assert max(waiting) < 20
