"""A stage of one to three axes on a GRBL, grblHAL or FluidNC controller."""

import re
import threading
from contextlib import suppress

import numpy as np

from ..model.arrays import Array
from ..report import explain, log
from .grbl_link import FEED_HOLD, RESET, GrblLink, Halted, StageError
from .stage_memory import Place, StageMemory
from .stage_settings import AXES, StageSettings, check_travel

_HOMING_S = 120.0
_ANSWER_S = 1.0
"""A controller that takes longer over a status is in an alarm that only a reset ends."""
_MOST_REPORTS = 31
"""At least one in so many status reports holds the work offset."""
_INCHES, _SOFT_LIMITS, _HOMING_DIRECTIONS, _RATE, _ACCELERATION, _TRAVEL = 13, 20, 23, 110, 120, 130
"""Numbers in the list that $$ gives. The last three are for X, and Y and Z follow."""


class GrblStage:
    """`path_mm[state, axis]` holds the carriage's coordinates. Waits end with Halted once `halt` is set."""

    def __init__(self, settings: StageSettings, path_mm: Array, halt: threading.Event) -> None:
        self._settings, self._path_mm, self._halt = settings, path_mm, halt
        self._axes = [AXES.index(letter) for letter in settings.axis]
        self._link = GrblLink(settings.port, settings.baud, settings.timeout_s, halt)
        self._memory: StageMemory | None = StageMemory(settings.port)
        self._stored: dict[int, float] = {}
        self._feed_mm_min, self._homing = settings.feed_mm_min, False
        self._shift_mm = np.zeros(3)
        self._at_mm: Array | None = None
        """X, Y and Z at the last stop."""
        self._moving = False

    @property
    def firmware(self) -> str:
        return self._link.firmware

    def prepare(self) -> None:
        """Wake the controller, find the carriage, and check the positions against the controller's limits."""
        settings, link = self._settings, self._link
        link.wake()
        # grblHAL also lists names and addresses, which are no numbers.
        listed = (re.fullmatch(r"\$(\d+)=(-?\d+\.?\d*)( \(.*)?", line) for line in link.ask("$$"))
        self._stored = {int(found[1]): float(found[2]) for found in listed if found}
        self._feed_mm_min = min(settings.feed_mm_min, self._least(_RATE))
        if settings.home:
            self._check_soft_limits()
            self._home()
        else:
            self._find_unhomed()
            self._check_soft_limits()
        link.command("G21 G90 G94", settings.timeout_s)

    def move_to(self, state: int) -> None:
        """Returns once the motion has ended and the carriage has settled. In a blank state it stays put."""
        settings, coordinates = self._settings, self._path_mm[state]
        if self._at_mm is None or np.isnan(coordinates).any():
            return
        target = self._at_mm.copy()
        target[self._axes] = coordinates
        words = " ".join(f"{AXES[axis]}{target[axis] - self._shift_mm[axis]:.3f}" for axis in self._axes)
        travel_s = 60 * float(np.linalg.norm(target - self._at_mm)) / self._feed_mm_min + self._braking_s()
        self._link.check_unbroken()  # A restart during the dwell would send this move from the wrong zero.
        self._moving = True
        self._remember(None)
        self._link.command(f"G53 G1 {words} F{self._feed_mm_min:.0f}", settings.timeout_s)
        # "ok" only means queued. A dwell withholds its own until the motion has ended.
        self._link.command("G4 P0.01", travel_s + settings.timeout_s)
        self._at_mm, self._moving = target, False
        self._remember(target)
        if self._halt.wait(settings.settle_s):
            raise Halted

    def close(self) -> None:
        """Hold the feed, wait for the carriage to stop, and discard the rest of its move."""
        self._link.halt = threading.Event()
        try:
            with suppress(StageError):  # A lost cable or an alarm has been reported.
                self._link.send(FEED_HOLD)
                if self._homing:
                    self._link.send(RESET)  # Homing takes no notice of a feed hold.
                elif self._at_mm is not None:
                    self._come_to_rest()
        finally:
            self._link.close()
        if self._memory and self._moving:
            log.warning("the stage's position is lost: before the next run, put the carriage at zero")

    def _come_to_rest(self) -> None:
        link = self._link
        status = link.await_rest(self._braking_s() + self._settings.timeout_s, _ANSWER_S)
        if not status.state.startswith(("Idle", "Hold")):
            return
        # After a restart or an alarm in motion, the controller's own position is wrong.
        if self._moving and status.position is not None and link.is_trusted:
            self._at_mm, self._moving = self._in_mm(status.position) + self._shift_mm, False
            self._remember(self._at_mm)
        link.send(RESET)  # At rest this keeps the position, and no "resume" can finish the move.
        link.await_banner(_ANSWER_S)
        if self._memory and self._at_mm is not None and not self._moving:
            log.info(
                "the stage has stopped at %s, and the next run goes on from there. If you move it by hand, "
                "put it at zero and use --zero-here (Zero Here in Companion)",
                self._words(self._at_mm),
            )

    def _home(self) -> None:
        if self._memory:
            self._memory.forget()
        self._memory, self._homing = None, True
        self._link.command("$H", _HOMING_S + self._settings.timeout_s)
        self._homing = False
        self._at_mm = self._position_mm()

    def _find_unhomed(self) -> None:
        machine_mm, place = self._position_mm(), self._memory.recall() if self._memory else None
        how = "its present position is taken as zero"
        if self._settings.zero_here:
            self._shift_mm = -machine_mm
        elif machine_mm.any():  # The controller has not restarted, and has counted every step.
            self._shift_mm = place.shift_mm if place else np.zeros(3)
            how = f"by its controller's count, it stands at {self._words(machine_mm + self._shift_mm)}"
        elif place and place.at_mm is None:
            raise StageError(
                "the last run ended in the middle of a move, so the stage's position is unknown: home it, or "
                "put the carriage at zero and use --zero-here (Zero Here in Companion)"
            )
        elif place and place.at_mm is not None and place.at_mm.any():
            self._shift_mm = place.at_mm
            how = f"it is taken to stand where the last run left it, at {self._words(place.at_mm)}"
        log.warning("the stage is not homed: %s", how)
        self._at_mm = machine_mm + self._shift_mm
        self._remember(self._at_mm)

    def _position_mm(self) -> Array:
        link = self._link
        for _ in range(_MOST_REPORTS):
            status = link.status(self._settings.timeout_s)
            if status.state.startswith("Alarm"):
                cause = (
                    link.meaning(link.last_alarm) or "turn homing on, or unlock it with $X in a GRBL console"
                )
                raise StageError(f"the stage is locked: {cause}")
            if status.position is not None:
                link.trust()
                return self._in_mm(status.position)
        raise StageError("the stage does not report its position: set $10=1")

    def _check_soft_limits(self) -> None:
        if not self._stored.get(_SOFT_LIMITS):
            return
        options = re.search(r"\[OPT:([^,\]]*)", "".join(self._link.ask("$I")))
        for column, axis in enumerate(self._axes):
            if not (length := self._stored.get(_TRAVEL + axis)):
                continue
            coordinates = self._path_mm[:, column] - self._shift_mm[axis]
            if self.firmware != "GRBL":
                # Where their range begins depends on settings that $$ may not list. They check each move.
                if (span := np.nanmax(coordinates) - np.nanmin(coordinates)) > length:
                    raise ValueError(
                        f"on {AXES[axis]} the stage would cover {span:.1f} mm, "
                        f"and the controller's soft limit is {length:g} mm"
                    )
                continue
            # Option Z puts zero at the home switch, so an axis that homes backwards counts upwards.
            upwards = (
                options and "Z" in options[1] and int(self._stored.get(_HOMING_DIRECTIONS, 0)) >> axis & 1
            )
            low, high = (0, length) if upwards else (-length, 0)
            check_travel(coordinates, AXES[axis], low, high, "the controller's soft limit")

    def _remember(self, at_mm: Array | None) -> None:
        if self._memory:
            try:
                self._memory.keep(Place(at_mm, self._shift_mm))
            except OSError as error:
                log.warning(
                    "put the stage back at zero after this run; it cannot be noted: %s", explain(error)
                )
                self._memory.forget()
                self._memory = None

    def _least(self, first_setting: int) -> float:
        return min(self._stored.get(first_setting + axis) or np.inf for axis in self._axes)

    def _braking_s(self) -> float:
        return self._feed_mm_min / 60 / self._least(_ACCELERATION)

    def _in_mm(self, position: Array) -> Array:
        return position * (25.4 if self._stored.get(_INCHES) else 1)

    def _words(self, position_mm: Array) -> str:
        return ", ".join(f"{AXES[axis]} = {position_mm[axis]:.1f} mm" for axis in self._axes)
