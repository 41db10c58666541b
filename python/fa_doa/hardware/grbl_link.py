"""The serial protocol of GRBL 1.1, and of grblHAL and FluidNC, which descend from it."""

import errno
import re
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import serial

from ..model.arrays import Array

FEED_HOLD, RESET = b"!", b"\x18"
_MEANINGS = {
    "error:5": "homing is not enabled ($22)",
    "error:9": "it is locked; home it first",
    "error:22": "it has no feed rate",
    "ALARM:1": "a limit switch was hit",
    "ALARM:2": "the move would pass a soft limit",
    "ALARM:3": "it was reset in motion, and has lost its position",
    "ALARM:6": "homing was interrupted",
    "ALARM:7": "the door opened during homing",
    "ALARM:8": "homing could not leave the limit switch",
    "ALARM:9": "homing found no limit switch",
}
_OWN_MEANINGS = {
    "GRBL": {},
    "grblHAL": {
        "ALARM:10": "the emergency stop is pressed",
        "ALARM:12": "a limit switch is engaged",
        "ALARM:17": "a motor has a fault",
    },
    "FluidNC": {
        "ALARM:11": "a limit or control input was active at the start",
        "ALARM:12": "it cannot tell which limit switch is engaged",
        "ALARM:13": "a hard stop was hit",
    },
}
_WANTS_HOMING = {"grblHAL": "ALARM:11", "FluidNC": "ALARM:14"}
"""Printed some time after the banner. It answers no command."""
_RESTARTED = "the stage's controller restarted, and has lost its position"
_BOOT_S = 2.5
"""An Arduino's boot loader waits up to 2 s before GRBL starts."""
_PORT_BUSY_S = 5.0
"""The run before may still be bringing the stage to rest."""
_POLL_S = 0.2
"""GRBL asks for at most five status requests per second."""
_STILL_POLLS = 5
"""grblHAL can go on reporting that it brakes. A carriage that is in one place so many times has stopped."""
_IN_MOTION = ("Run", "Jog", "Hold:1", "Door:2", "Door:3")


class StageError(Exception):
    """The stage cannot go on."""


class Halted(Exception):
    """The caller asked to stop."""


class Status(NamedTuple):
    """`position` is the machine's X, Y and Z, in the unit of $13. It is None until a report tells it."""

    state: str
    position: Array | None


class GrblLink:
    """Every wait ends with Halted soon after `halt` is set."""

    def __init__(self, port: str, baud: int, timeout_s: float, halt: threading.Event) -> None:
        self._name, self._baud, self._timeout_s, self.halt = port, baud, timeout_s, halt
        self._received, self._last_read_s = b"", 0.0
        self._work_offset: Array | None = None
        self.firmware, self.last_alarm, self._restarted = "GRBL", "", False
        deadline = time.monotonic() + min(timeout_s, _PORT_BUSY_S)
        while True:
            try:
                self._port = serial.Serial(port, baud, timeout=0.05, write_timeout=1, exclusive=True)
                return
            except (OSError, ValueError) as error:
                if getattr(error, "errno", None) != errno.EAGAIN or time.monotonic() > deadline:
                    raise StageError(f"cannot open the stage's port {port}: {error}") from None
            if halt.wait(0.1):
                raise Halted

    def close(self) -> None:
        self._port.close()

    def wake(self) -> None:
        """Opening the port restarts most boards. One that stays silent is brought to rest, and reset."""
        if self.await_banner(min(_BOOT_S, self._timeout_s / 4)):
            return
        self.send(FEED_HOLD)  # A reset in motion would lose the position.
        with suppress(StageError):  # It is silent while it boots or homes, and after some alarms.
            self.await_rest(self._timeout_s, min(1.0, self._timeout_s / 4))
        self.send(RESET)
        if not self.await_banner(self._timeout_s):
            raise StageError(f"no GRBL controller answers on {self._name} at {self._baud} baud")

    def await_banner(self, patience_s: float) -> bool:
        deadline = time.monotonic() + patience_s
        while (line := self._line(deadline)) is not None:
            if _is_banner(line):
                names = [name for name in _WANTS_HOMING if name.lower() in line.lower()]
                self.firmware, self.last_alarm = (*names, "GRBL")[0], ""
                return True
        return False

    def status(self, patience_s: float) -> Status:
        self.send(b"?")
        deadline = time.monotonic() + patience_s
        while (line := self._line(deadline)) is not None:
            if line.startswith("<") and line.endswith(">"):
                return self._read_status(line)
        raise StageError("the stage timed out: it gives no status")

    def await_rest(self, patience_s: float, answer_s: float) -> Status:
        deadline, places = time.monotonic() + patience_s, []
        while (status := self.status(answer_s)).state in _IN_MOTION:
            places.append(None if status.position is None else tuple(status.position))
            if (
                status.state == "Hold:1"
                and places[-1]
                and places[-_STILL_POLLS:] == places[-1:] * _STILL_POLLS
            ):
                break
            if time.monotonic() > deadline:
                raise StageError(f"the stage has not come to rest within {patience_s:.1f} s")
            time.sleep(_POLL_S)
        return status

    def check_unbroken(self) -> None:
        """Raises if the controller has restarted, or raised an alarm, since `trust`."""
        try:
            self.status(self._timeout_s)
        except StageError:
            if self.is_trusted:
                raise
        if self.last_alarm:
            raise StageError(
                f"the stage reports {self.last_alarm}: {self.meaning(self.last_alarm) or 'a fault'}"
            )
        if not self.is_trusted:
            raise StageError(_RESTARTED)

    def trust(self) -> None:
        """The controller's position is right from here on."""
        self._restarted, self.last_alarm = False, ""

    @property
    def is_trusted(self) -> bool:
        return not (self._restarted or self.last_alarm)

    def ask(self, text: str) -> list[str]:
        """For questions that a locked controller answers too. Alarms and a refusal are passed over."""
        return self.command(text, self._timeout_s, strict=False)

    def command(self, text: str, patience_s: float, strict: bool = True) -> list[str]:
        """The lines that come before the "ok"."""
        self.send(text.encode() + b"\n")  # With "\r\n", GRBL would answer twice.
        deadline, lines = time.monotonic() + patience_s, []
        while (line := self._line(deadline)) != "ok":
            if line is None:
                raise StageError(f"the stage timed out: no answer to {text!r} within {patience_s:.1f} s")
            if _is_banner(line):
                raise StageError(_RESTARTED)
            if strict and line.startswith(("error:", "ALARM:")) and line != _WANTS_HOMING.get(self.firmware):
                raise StageError(f"the stage reports {line}: {self.meaning(line) or f'it refused {text!r}'}")
            if line.startswith("error:"):
                break
            lines.append(line)
        return lines

    def meaning(self, code: str) -> str:
        return (_MEANINGS | _OWN_MEANINGS[self.firmware]).get(code, "")

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError:
            raise self._unplugged() from None

    def _read_status(self, line: str) -> Status:
        """With $10=0 a report has the work position, and only now and then the offset to the machine's."""
        vectors = {
            name: np.array([*map(float, text.split(",")), 0, 0][:3])
            for name, text in re.findall(r"\b(MPos|WPos|WCO):(-?\d+\.\d+(?:,-?\d+\.\d+)*)", line)
        }
        self._work_offset = vectors.get("WCO", self._work_offset)
        if "WPos" in vectors and self._work_offset is not None:
            vectors["MPos"] = vectors["WPos"] + self._work_offset
        return Status(re.split(r"[|,>]", line[1:])[0], vectors.get("MPos"))

    def _line(self, deadline: float) -> str | None:
        while b"\n" not in self._received:
            if self.halt.is_set():
                raise Halted
            if self._last_read_s > deadline:
                return None
            # So one read comes after the deadline: it may be the host that stood still.
            self._last_read_s = time.monotonic()
            try:
                data = self._port.read(1) + self._port.read(self._port.in_waiting)
            except OSError:
                raise self._unplugged() from None
            self._received = self._received[-1024:] + data
        raw, self._received = self._received.split(b"\n", 1)
        line = raw.decode("ascii", "ignore").strip()
        if line.startswith("ALARM:") and line != _WANTS_HOMING.get(self.firmware):
            self.last_alarm = line
        self._restarted |= _is_banner(line)
        return line

    def _unplugged(self) -> StageError:
        return StageError(f"lost the connection to the stage on {self._name}: is the cable unplugged?")


def _is_banner(line: str) -> bool:
    return line.startswith("Grbl")
