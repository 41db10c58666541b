"""A linear stage on a GRBL 1.1 controller."""

import re
import threading
import time
from dataclasses import dataclass

import serial

from ..model import checks
from ..model.geometry import Geometry

AXES = ("X", "Y", "Z")
_ERRORS = {
    "error:5": "homing is not enabled ($22)",
    "error:9": "it is locked; home it first",
    "error:22": "it has no feed rate",
    "ALARM:1": "a limit switch was hit",
    "ALARM:2": "the move would pass a soft limit",
    "ALARM:3": "it was reset in motion, and has lost its position",
    "ALARM:8": "homing could not leave the limit switch",
    "ALARM:9": "homing found no limit switch",
}
_HOMING_S = 120.0


class StageError(Exception):
    """The stage cannot go on."""


class Halted(Exception):
    """The caller asked to stop."""


@dataclass(frozen=True)
class StageSettings:
    """Lengths are in machine coordinates, which GRBL makes negative after homing.

    origin_mm: where the carriage stands in state 0. travel_mm: the range that it may use.
    reverse: higher positions of the array lie towards lower coordinates.
    settle_s: a pause for vibration to die down. timeout_s: patience beyond a move's expected time.
    """

    port: str
    travel_mm: tuple[float, ...]
    origin_mm: float = 0.0
    axis: str = "X"
    reverse: bool = False
    feed_mm_min: float = 1000.0
    home: bool = False
    settle_s: float = 0.2
    timeout_s: float = 10.0
    baud: int = 115200

    def __post_init__(self) -> None:
        travel_mm = checks.numbers("travel_mm", self.travel_mm)
        if len(travel_mm) != 2 or travel_mm[0] >= travel_mm[1]:
            raise ValueError(f"travel_mm must be a lowest and a highest coordinate, got {list(travel_mm)}")
        checks.store(self, travel_mm=travel_mm, axis=checks.choice("axis", str(self.axis).upper(), AXES))
        checks.number("origin_mm", self.origin_mm)
        checks.number("feed_mm_min", self.feed_mm_min, 1)
        checks.number("settle_s", self.settle_s, 0)
        checks.positive("timeout_s", self.timeout_s)
        checks.whole("baud", self.baud, 300)

    def positions_mm(self, geometry: Geometry) -> list[float]:
        """The carriage's coordinate in each state."""
        step_mm = 1e3 * geometry.spacing_m * (-1 if self.reverse else 1)
        positions = [self.origin_mm + state * step_mm for state in range(geometry.states)]
        _check_travel(positions, self.travel_mm[0], self.travel_mm[1], "its travel")
        return positions


def _check_travel(positions: list[float], low: float, high: float, limit: str) -> None:
    if min(positions) < low or max(positions) > high:
        raise ValueError(
            f"the stage would go from {min(positions):.1f} to {max(positions):.1f} mm, "
            f"and {limit} is {low:g} to {high:g} mm"
        )


class GrblStage:
    """Every wait ends with Halted soon after `halt` is set."""

    def __init__(self, settings: StageSettings, positions_mm: list[float], halt: threading.Event) -> None:
        self._settings, self._positions_mm, self._halt = settings, positions_mm, halt
        self._feed_mm_min = settings.feed_mm_min
        self._at_mm: float | None = None
        self._received, self._last_read_s = b"", 0.0
        try:
            self._port = serial.Serial(
                settings.port, settings.baud, timeout=0.05, write_timeout=1, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise StageError(f"cannot open the stage's port {settings.port}: {error}") from None

    def prepare(self) -> None:
        """Wake the controller, home it if asked, and check the positions against its own limits."""
        settings = self._settings
        self._await_banner()
        if settings.home:
            self._command("$H", _HOMING_S + settings.timeout_s)
        elif self._state() == "Alarm":
            raise StageError("the stage is locked: turn homing on, or unlock it with $X in a GRBL console")
        listed = re.findall(r"\$(\d+)=([\d.]+)", " ".join(self._command("$$", settings.timeout_s)))
        stored, axis = {int(key): float(value) for key, value in listed}, AXES.index(settings.axis)
        self._feed_mm_min = min(settings.feed_mm_min, stored.get(110 + axis) or settings.feed_mm_min)
        if stored.get(20) and 130 + axis in stored:
            _check_travel(self._positions_mm, -stored[130 + axis], 0, limit="the controller's soft limit")
        self._command("G21 G90 G94", settings.timeout_s)

    def move_to(self, state: int) -> None:
        """Returns once the motion has ended and the carriage has settled."""
        settings, target = self._settings, self._positions_mm[state]
        distance = max(
            abs(target - start) for start in (settings.travel_mm if self._at_mm is None else [self._at_mm])
        )
        self._command(f"G53 G1 {settings.axis}{target:.3f} F{self._feed_mm_min:.0f}", settings.timeout_s)
        # "ok" only means queued. A dwell withholds its own until the motion has ended.
        self._command("G4 P0.01", 60 * distance / self._feed_mm_min + settings.timeout_s)
        self._at_mm = target
        if self._halt.wait(settings.settle_s):
            raise Halted

    def close(self, hold: bool) -> None:
        """With `hold`, a move under way is brought to a stop."""
        try:
            if hold:
                self._send(b"!")
        except StageError:
            pass  # The cable is gone, which has been reported.
        finally:
            self._port.close()

    def _await_banner(self) -> None:
        # Opening the port restarts most boards. One that stays silent is reset by hand.
        for patience_s in (min(2.5, self._settings.timeout_s / 4), self._settings.timeout_s):
            deadline = time.monotonic() + patience_s
            while (line := self._line(deadline)) is not None:
                if line.startswith("Grbl"):
                    return
            self._send(b"\x18")
        raise StageError(f"no GRBL controller answers on {self._settings.port} at {self._settings.baud} baud")

    def _state(self) -> str:
        self._send(b"?")
        deadline = time.monotonic() + self._settings.timeout_s
        while (line := self._line(deadline)) is not None:
            if found := re.match(r"<(\w+)", line):
                return found[1]
        raise StageError("the stage timed out: it gives no status")

    def _command(self, text: str, patience_s: float) -> list[str]:
        """The lines that come before the "ok"."""
        self._send(text.encode() + b"\n")
        deadline, lines = time.monotonic() + patience_s, []
        while (line := self._line(deadline)) != "ok":
            if line is None:
                raise StageError(f"the stage timed out: no answer to {text!r} within {patience_s:.1f} s")
            if line.startswith(("error:", "ALARM:")):
                raise StageError(f"the stage reports {line}: {_ERRORS.get(line, f'it refused {text!r}')}")
            if line.startswith("Grbl"):
                raise StageError("the stage's controller restarted, and has lost its position")
            lines.append(line)
        return lines

    def _line(self, deadline: float) -> str | None:
        while b"\n" not in self._received:
            if self._halt.is_set():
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
        line, self._received = self._received.split(b"\n", 1)
        return line.decode("ascii", "ignore").strip()

    def _send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError:
            raise self._unplugged() from None

    def _unplugged(self) -> StageError:
        return StageError(
            f"lost the connection to the stage on {self._settings.port}: is the cable unplugged?"
        )
