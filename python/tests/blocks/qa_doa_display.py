import os
import subprocess
import sys

ARCS = """
import numpy as np
from PyQt5 import QtWidgets
application = QtWidgets.QApplication([])
from gnuradio.fa_doa.display.plots import BearingPlot
dial = BearingPlot()
dial.show(np.array([-33.0, 10.0]), np.array([44.0, 0.0]), np.zeros(2), np.empty(0))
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


def printed_by(script):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True, timeout=60)


def test_an_error_arc_ends_at_the_dials_edge_and_has_no_empty_segment():
    assert printed_by(ARCS).split() == ["-90.0", "55.0", "True"]


def test_the_plots_are_deleted_before_pyqts_exit_handler():
    assert printed_by(EXIT).split() == ["True"]
