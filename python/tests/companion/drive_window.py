"""Opens a compiled example, works its controls, and prints what the display says at each step."""

import importlib
import sys
import time

from PyQt5 import QtWidgets

sys.path.insert(0, ".")
name, *steps = sys.argv[1:]
application = QtWidgets.QApplication([])
top = getattr(importlib.import_module(name), name)()
top.start()
top.show()
panel = top.display.widget


def frame():
    words = panel.status.text().split("Frame ")
    return int(words[1].split(":")[0]) if len(words) > 1 else 0


for step in steps:
    exec(step)
    wanted = frame() + 10
    while frame() < wanted:
        application.processEvents()
        time.sleep(0.01)
    print(panel.status.text().splitlines()[0])
top.stop()
top.wait()
