"""A flowgraph keeps its blocks alive, and no longer than it lives itself."""

import gc
import subprocess
import sys
import weakref

import pytest
from gnuradio import blocks, fa_doa, gr
from support.flowgraph import TIMEOUT_S, Graph, wait_until

GEOMETRY, SCHEDULE = fa_doa.Geometry.ars(1, 3), fa_doa.Schedule(16)
BUILT_IN_A_FUNCTION = """
import gc
from gnuradio import fa_doa, gr

geometry, schedule = fa_doa.Geometry.ars(1, 3), fa_doa.Schedule(16)

def source():
    return fa_doa.channel_source(geometry, schedule, [20], blocks=100)

def printer():
    return fa_doa.result_callback(lambda result: print(round(result["angles_deg"][0])))

def with_finder(top):
    top.connect(source(), finder := fa_doa.direction_finder(geometry, schedule, blocks=50))
    top.msg_connect(finder, "doa", printer(), "doa")

def with_separate_blocks(top):
    assembler, sink = fa_doa.snapshot_assembler(geometry, schedule, 50), fa_doa.tmrls_music_sink()
    top.connect(source(), fa_doa.movement_tagger(geometry, schedule), assembler)
    top.msg_connect((assembler, "frames"), (sink, "frames"))
    top.msg_connect((sink, "doa"), (printer(), "doa"))

def in_a_hierarchy(top):
    inner = gr.hier_block2("inner", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
    with_finder(inner)
    top.connect(inner)

for build in (with_finder, with_separate_blocks, in_a_hierarchy):
    top = gr.top_block()
    build(top)
    gc.collect()
    top.run()
"""


def test_a_flowgraph_built_in_a_function_runs():
    done = subprocess.run(
        [sys.executable, "-c", BUILT_IN_A_FUNCTION], capture_output=True, text=True, timeout=TIMEOUT_S
    )
    assert (done.returncode, done.stdout.split()) == (0, ["20"] * 6), done.stderr


@pytest.mark.parametrize("timing", ["count", "blind"])
@pytest.mark.parametrize("has_run", [False, True])
def test_the_blocks_go_with_their_flowgraph(timing, has_run):
    def build():
        graph, source = Graph(), fa_doa.channel_source(GEOMETRY, SCHEDULE, [20], blocks=100)
        tagger = fa_doa.movement_tagger(GEOMETRY, SCHEDULE, timing)
        finder = fa_doa.direction_finder(GEOMETRY, SCHEDULE, 50, timing=timing)
        graph.chain(source, tagger, finder)
        graph.results(finder)
        members = (source, tagger, finder, finder.assembler, finder.calibrator, finder.sink)
        return graph, [weakref.ref(block) for block in members]

    graph, members = build()
    gc.collect()
    assert all(member() is not None for member in members)
    if has_run:
        graph.run()
    del graph
    gc.collect()
    assert [member() for member in members] == [None] * len(members)


def test_a_block_that_is_swapped_out_runs_until_the_unlock_and_is_then_freed():
    graph, first_results, second_results = Graph(), [], []
    source = fa_doa.channel_source(GEOMETRY, SCHEDULE, [20])
    finder, first = (
        fa_doa.direction_finder(GEOMETRY, SCHEDULE, 50),
        fa_doa.result_callback(first_results.append),
    )
    graph.chain(source, finder)
    graph.link(finder, "doa", first)
    swapped_out = weakref.ref(first)
    with graph.running():
        wait_until(lambda: first_results)
        graph.top.lock()
        graph.top.msg_disconnect(finder, "doa", first, "doa")
        del first
        gc.collect()
        assert swapped_out() is not None
        graph.link(finder, "doa", fa_doa.result_callback(second_results.append))
        graph.top.unlock()
        wait_until(lambda: second_results)
        gc.collect()
        assert swapped_out() is None
    assert second_results[-1]["angles_deg"] == pytest.approx([20], abs=1)


def test_stock_blocks_are_left_as_they_are():
    top, source = gr.top_block(), blocks.vector_source_c([1, 2, 3])
    top.connect(source, sink := blocks.vector_sink_c())
    asked = source.min_output_buffer(0)
    top.run()
    assert (sink.data(), source.min_output_buffer(0)) == ([1, 2, 3], asked)
