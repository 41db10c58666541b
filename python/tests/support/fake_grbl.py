"""A GRBL 1.1 controller behind a pseudo-terminal."""

import os
import re
import select
import threading
import time
import tty


class FakeGrbl:
    """`on_move(mm)` is called with None when the carriage leaves, and with its coordinate when it stops.

    `fault` is what happens in the third move: "alarm", "silence" or "unplug".
    """

    def __init__(self, on_move=lambda mm: None, locked=False, soft_limit_mm=None, fault=None):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self._on_move, self._locked, self._soft_limit_mm, self._fault = on_move, locked, soft_limit_mm, fault
        self.received, self.targets = b"", []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join(5)
        os.close(self._slave)

    def _say(self, *lines):
        os.write(self._master, "".join(f"{line}\r\n" for line in lines).encode())

    def _serve(self):
        line = b""
        while not self._done.is_set():
            if not select.select([self._master], [], [], 0.02)[0]:
                continue
            byte = os.read(self._master, 1)
            self.received += byte
            if byte == b"\x18":
                self._say("ok", "", "Grbl 1.1h ['$' for help]")
            elif byte == b"?":
                self._say(f"<{'Alarm' if self._locked else 'Idle'}|MPos:0.000,0.000,0.000|FS:0,0>")
            elif byte in b"\r\n":
                self._execute(line.decode())
                line = b""
            elif byte != b"!":
                line += byte
        os.close(self._master)

    def _execute(self, line):
        if line == "$H":
            self._locked = False
        elif line == "$$":
            self._say(
                f"$20={int(bool(self._soft_limit_mm))}", "$110=5000.000", f"$130={self._soft_limit_mm or 200}"
            )
        elif self._locked:
            return self._say("error:9")
        elif move := re.search(r"G1 X(\S+)", line):
            if " F" not in line:
                return self._say("error:22")
            self.targets.append(float(move[1]))
            self._on_move(None)
        elif line.startswith("G4"):
            time.sleep(0.05)
            if self._fault and len(self.targets) == 3:
                return {"alarm": lambda: self._say("ALARM:1"), "unplug": self._done.set}.get(
                    self._fault, int
                )()
            self._on_move(self.targets[-1])
        return self._say("ok")
