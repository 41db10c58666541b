import json
import os
import re
import subprocess
import sys

import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa.blocks.support import progress
from gnuradio.fa_doa.blocks.support.pace import pace
from support.flowgraph import Graph, wait_until

LINE = fa_doa.Geometry.ars(2, 3)

# Exit handlers run last first, so this one runs after the display's and before PyQt's.
PANELS = """
import atexit, json
import numpy as np
from PyQt5 import QtWidgets, sip
application = QtWidgets.QApplication([])
seen = {}
atexit.register(lambda: print(json.dumps(seen | {"deleted": sip.isdeleted(panel)})))
from gnuradio import fa_doa

def look(name, geometry, fields, compass=None, tracker=None):
    global panel
    panel = fa_doa.doa_display(geometry).widget
    panel.state = 1
    result = fa_doa.DoaResult("ok", "", *np.array([[40.0], [1.0], [0.0]])).as_dict() | fields
    for frame in range(5):
        found = result | {"frame": frame}
        found |= compass.apply(found) if compass else {}
        panel.offer(found | tracker.update(found) if tracker else found)
    panel.resize(1300, 500)
    panel.redraw()
    panel.grab()
    image = panel.dial.grab().toImage()
    rays = [
        angle for angle in range(0, 360, 10)
        if image.pixelColor(panel.dial.point(angle, 0.5).toPoint()).name() == "#0072b2"
    ]
    readout, banner = panel.readout, panel.banner
    labels = readout.angle, readout.error, readout.extras, banner.title, banner.remedy
    colour = panel.banner.palette().window().color().name()
    marks = panel.plots.marks.getData()[0].tolist()
    seen[name] = dict(rays=rays, marks=marks, words=[label.text() for label in labels], colour=colour)

line = fa_doa.Geometry.ars(2, 3)
blank = fa_doa.Geometry.custom("ars", [[(0, 0)], [None], [(0.4, 0)], [(0, 0.3)]])
high = {"elevations_deg": np.array([75.0]), "elevation_std_deg": np.ones(1)}
look("line", line, {})
look("both sides", line, {}, fa_doa.Compass(line, 130))
look("rose", blank, high, fa_doa.Compass(blank, 130), fa_doa.Tracker(blank))
faults = {"flags": ("clipping", "wrong_start"), "clipped_channels": [1], "detail": "use <b>--start 5"}
look("flagged", line, faults)
look("silent", blank, fa_doa.DoaResult("no_signal").as_dict())
"""


@pytest.fixture(scope="module")
def seen():
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    return json.loads(subprocess.check_output([sys.executable, "-c", PANELS], env=environment, timeout=60))


def test_a_positive_azimuth_is_on_the_left_of_the_dial_and_of_the_spectrum(seen):
    assert (seen["line"]["rays"], seen["line"]["marks"]) == ([320], [-40])
    assert seen["line"]["words"][:4] == ["+40.0\u00b0", "\u00b12.0\u00b0", "", "OK"]


def test_a_compass_puts_east_on_the_right(seen):
    assert (seen["rose"]["rays"], seen["rose"]["marks"]) == ([90], [90])
    assert seen["rose"]["words"][0:3:2] == ["090.0\u00b0", "el 75\u00b0"]


def test_a_line_shows_both_of_its_bearings(seen):
    assert seen["both sides"]["marks"] == pytest.approx([90, -10])
    assert seen["both sides"]["words"][2] == "or 350.0\u00b0"


def test_flags_change_the_colour_and_give_their_remedies(seen):
    assert seen["flagged"]["words"][3:] == [
        "CLIPPING, WRONG START",
        "Clipping on input 1: lower the gain. Use <b>--start 5",
    ]
    assert (seen["flagged"]["rays"], seen["silent"]["marks"]) == ([], [])
    assert len({seen[name]["colour"] for name in ("line", "flagged", "silent")}) == 3


def test_the_plots_are_deleted_before_pyqts_exit_handler(seen):
    assert seen["deleted"]


@pytest.mark.parametrize(
    ("options", "rate_hz", "words"),
    [
        ({}, 2e4, "Collecting a frame: [1-9]"),
        ({"timing": "tags"}, 2e4, "No dwell is tagged"),
        ({"squelch_db": 30}, 2e4, "below the squelch"),
        ({}, 0, "No samples arrive"),
    ],
)
def test_the_way_to_the_first_frame_is_told_through_other_blocks(options, rate_hz, words, monkeypatch):
    monkeypatch.setattr(progress, "STALLED_S", 0.3)
    graph, schedule, tracker = Graph(2), fa_doa.Schedule(16), fa_doa.tracker(LINE)
    finder, display = fa_doa.direction_finder(LINE, schedule, 10**6, **options), fa_doa.result_callback(print)
    source = fa_doa.channel_source(LINE, schedule, [20], rate_hz=2e4)
    graph.chain(source, pace(2, rate_hz), finder)
    graph.link(finder, "doa", tracker)
    graph.link(tracker, "doa", display)
    watch = progress.ProgressWatch(display)
    assert watch().share is None
    with graph.running():
        wait_until(lambda: re.search(words, watch().text), 20)
