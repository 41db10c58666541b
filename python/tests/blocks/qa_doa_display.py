import os
import subprocess
import sys

ARCS = """
import numpy as np
from PyQt5 import QtWidgets
application = QtWidgets.QApplication([])
from gnuradio.fa_doa.display.dials import BearingPlot
dial = BearingPlot()
paths = {"angles_deg": np.array([-33.0, 10.0]), "std_deg": np.array([44.0, 0.0]), "powers_db": np.zeros(2)}
dial.show(paths | {"alternatives_deg": np.empty(0)})
left, up = (values.reshape(2, -1)[:, :-1] for values in dial._arcs.getData())
angles = np.degrees(np.arctan2(-left, up))
print(angles[0, 0].round(), angles[0, -1].round(), np.diff(angles).min() > 0)
"""

# Exit handlers run last first, so this one runs after the display's and before PyQt's.
EXIT = """
import atexit
from PyQt5 import QtWidgets, sip
application = QtWidgets.QApplication([])
atexit.register(lambda: print(sip.isdeleted(display.widget)))
from gnuradio import fa_doa
display = fa_doa.doa_display(fa_doa.Geometry.ars(2, 3))
"""


SKY = """
import numpy as np
from PyQt5 import QtWidgets
application = QtWidgets.QApplication([])
from gnuradio import fa_doa
panel = fa_doa.doa_display(fa_doa.Geometry.custom("ars", [[(0, 0)], [None], [(0.4, 0)], [(0, 0.3)]])).widget
paths = {"angles_deg": [90.0], "std_deg": [1.0], "powers_db": [0.0], "elevations_deg": [30.0]}
for state, result in enumerate([
    fa_doa.DoaResult("no_signal"),
    fa_doa.DoaResult("ok", "use --start 5", **{key: np.array(value) for key, value in paths.items()}),
], 1):
    panel.state = state
    panel.offer(result.as_dict())
    panel.redraw()
    print(len(panel.positions.current.data))
print(*np.ravel([panel.bearings.dots.getData(), panel.positions.current.getData()]).round(2))
print(panel.detail.text())
"""


def printed_by(script):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True, timeout=60)


def test_an_error_arc_ends_at_the_dials_edge_and_has_no_empty_segment():
    assert printed_by(ARCS).split() == ["-90.0", "55.0", "True"]


def test_the_plots_are_deleted_before_pyqts_exit_handler():
    assert printed_by(EXIT).split() == ["True"]


def test_the_sky_shows_a_path_the_array_its_state_and_the_panel_a_remedy():
    assert printed_by(SKY).splitlines() == ["0", "1", "-0.67 0.0 0.4 0.0", "use --start 5"]
