import os
import subprocess
import sys

SCRIPT = """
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


def test_an_error_arc_ends_at_the_dials_edge_and_has_no_empty_segment():
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment, text=True, timeout=60)
    assert printed.split() == ["-90.0", "55.0", "True"]
