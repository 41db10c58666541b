"""Follows docs/tutorial.md in Companion's own model, and compares the results with what the page says."""

import re

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa.display.words import banner
from support import manual
from support.editor import Editor
from support.flowgraph import Graph

SECTIONS = [" ".join(text.split()) for text in manual.prose("docs/tutorial.md").split("\n## ")[1:-1]]
EDIT = re.compile(r"[Ii]n the (source|finder)'s \*\*(.+?)\*\* tab, set \*\*(.+?)\*\* to `(.+?)`")
ANGLES = [[-20, 12.5]] * 4 + [[8], [-12.5, 20]]
FRAMES = 3


def built():
    editor = Editor().add("fa_doa_setup").add("fa_doa_channel_source", "source")
    editor.add("fa_doa_direction_finder", "finder")
    return editor.wire("source", "0", "finder").wire("source", "1", "finder")


def follow(editor, section):
    edits = EDIT.findall(section)
    assert len(edits) == section.count(" set **")
    for block, tab, label, text in edits:
        [field] = [each for each in editor[block].params.values() if each.name == label]
        assert field.category == tab
        editor.set(block, **{field.key: text})


def test_the_defaults_give_several_frames_a_second(tmp_path):
    editor = built().add("fa_doa_doa_display", "display").wire("finder", "doa", "display")
    assert editor.generate(tmp_path).exists()
    setup = editor.graph.namespace["fa_doa_setup_0"]
    frame = editor["finder"].params["blocks"].get_evaluated() * setup.schedule.block_length(setup.geometry)
    assert round(editor["source"].params["rate_hz"].get_evaluated() / frame) == 4


@pytest.mark.parametrize("step", range(len(SECTIONS)))
def test_each_step_shows_what_the_page_says(step, tmp_path):
    editor = built().set("options", generate_options="no_gui")
    for section in SECTIONS[: step + 1]:
        follow(editor, section)
    editor.set("source", rate_hz="None", blocks=f"{FRAMES} * {editor['finder'].params['blocks'].value}")
    graph, results = Graph(), []
    graph.top = editor.build(tmp_path)
    graph.link(graph.top.finder, "doa", fa_doa.result_callback(results.append))
    graph.run()
    [title] = re.findall(r"says \*\*([A-Z ]+)\*\*", SECTIONS[step])
    assert [banner(result).title for result in results] == [title] * FRAMES
    found = [result["angles_deg"] for result in results]
    np.testing.assert_allclose(found, [ANGLES[step]] * FRAMES, atol=0.3 if len(ANGLES[step]) > 1 else 1)
