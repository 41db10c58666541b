"""Opens a compiled example, works its controls, and prints what the display says at each step."""

import importlib
import sys
import time

from PyQt5 import QtWidgets

ROOM = (1366, 700)
"""A laptop's screen, less a title bar and a task bar."""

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
    # On a busy computer the numbers jump, and the next few frames to show may be older than the step.
    seen = {frame()}
    while max(seen) < min(seen) + 10 or len(seen) < 6:
        seen.add(frame())
        application.processEvents()
        time.sleep(0.01)
    print(panel.status.text().splitlines()[0])
top.stop()
top.wait()
assert top.width() <= ROOM[0] and top.height() <= ROOM[1], f"the window is too large: {top.size()}"
bars = top.top_scroll.horizontalScrollBar(), top.top_scroll.verticalScrollBar()
assert not any(bar.maximum() for bar in bars), "a part of the window must be scrolled to"
