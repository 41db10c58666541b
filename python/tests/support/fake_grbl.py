"""A GRBL 1.1h, grblHAL or FluidNC controller behind a pseudo-terminal.

Each behaviour names the file and function that it copies: GRBL's, unless another firmware is named.
"""

import os
import re
import select
import threading
import time
import tty

import numpy as np

BANNERS = {  # report.c, report_init_message, in GRBL and grblHAL; FluidNC's SettingsDefinitions.cpp.
    "grbl": "Grbl 1.1h ['$' for help]",
    "grblhal": "GrblHAL 1.1f ['$' or '$HELP' for help]",
    "fluidnc": "Grbl 4.0 [FluidNC v4.0.4 (esp32-wifi) '$' for help]",
}
# grblHAL's protocol.c, protocol_main_loop; FluidNC's Protocol.cpp, protocol_do_start.
WANTS_HOMING = {"grbl": "[MSG:'$H'|'$X' to unlock]", "grblhal": "ALARM:11", "fluidnc": "ALARM:14"}


class FakeGrbl:
    """`on_move(mm)` is called with None when the carriage leaves, and with its true X, Y, Z when it stops.

    `locked` turns homing on. `upwards` puts machine zero at the low end. `stored` adds to the list of $$.
    `fault` is what happens in the third move: "alarm", "silence", "restart" or "unplug". With "endless
    hold", it says that it brakes after it has stopped, as grblHAL did once in its simulator.
    A move takes `move_s`, and a feed hold `brake_s`. `track` holds every true place at which it has stopped.
    """

    def __init__(
        self,
        on_move=lambda mm: None,
        firmware="grbl",
        locked=False,
        soft_limit_mm=None,
        upwards=False,
        stored=(),
        fault=None,
        move_s=0.05,
        brake_s=0.05,
    ):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self._on_move, self._firmware, self._homing_on, self._fault = on_move, firmware, locked, fault
        self._soft_limit_mm, self._upwards = soft_limit_mm, upwards
        self._stored = {10: 1, 13: 0, 20: int(bool(soft_limit_mm)), 22: int(locked), 23: 7 * upwards}
        for axis in range(3):
            self._stored |= {110 + axis: "5000.000", 120 + axis: "500.000", 130 + axis: soft_limit_mm or 200}
        self._stored |= dict(stored)
        self.move_s, self.brake_s, self.homing_s = move_s, brake_s, 0.1
        self.received, self.targets, self.track = b"", [], [np.zeros(3)]
        self._done, self._lock = threading.Event(), threading.Lock()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._move = None
        self.power_cycle()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join(5)
        os.close(self._slave)

    def power_cycle(self):
        """What opening the port does to an Uno. main.c, main: the position is cleared, and homing locks."""
        with self._lock:
            self._power_cycle()

    def restart(self):
        """A power cycle with the port open, so that the banner is heard."""
        self.power_cycle()
        self._say("", BANNERS[self._firmware])

    def _power_cycle(self):
        self._stop_dead()
        self._zero_mm, self.state = self.track[-1], "Alarm" if self._homing_on else "Idle"
        self._lines, self._line, self._owed, self._critical, self._reports = [], b"", False, False, 0

    def _say(self, *lines):
        os.write(self._master, "".join(f"{line}\r\n" for line in lines).encode())

    def _serve(self):
        while not self._done.is_set():
            ready = select.select([self._master], [], [], 0.005)[0]
            with self._lock:
                self._end_motion()
                for byte in os.read(self._master, 256) if ready else b"":
                    self._take(bytes([byte]))
                while self._lines and not (self._owed or self._critical or self.state.startswith("Hold")):
                    self._execute(self._lines.pop(0))
        os.close(self._master)

    def _take(self, byte):
        """serial.c, ISR(SERIAL_RX): three bytes act at once. protocol.c: CR and LF each end a line."""
        self.received += byte
        if byte == b"\x18":
            self._reset()
        elif byte == b"?":
            self._report()
        elif byte == b"!":
            self._hold()
        elif byte in b"\r\n":
            self._lines, self._line = [*self._lines, self._line.decode()], b""
        else:
            self._line += byte

    def _where(self, when=None):
        if not self._move:
            return self.track[-1]
        began, ends, target = self._move
        share = min(1, ((when or time.monotonic()) - began) / (ends - began))
        return self.track[-1] + share * (target - self.track[-1])

    def _stop_dead(self):
        if self._move:
            self.track.append(self._where())
        self._move = None

    def _end_motion(self):
        if not self._move or time.monotonic() < self._move[1]:
            return
        self._stop_dead()
        if self.state == "Hold:1":
            self.state = "Hold:1" if self._fault == "endless hold" else "Hold:0"
            return
        if self.state == "Home":  # limits.c, limits_go_home: it ends 1 mm off the switch.
            self._zero_mm = self.track[-1] + (0 if self._upwards else 1)
        self.state = "Idle"
        self._on_move(self.track[-1] - (self._zero_mm if self._homing_on else 0))
        if self._owed:
            self._owed = False
            self._say("ok")

    def _hold(self):
        """protocol.c, protocol_exec_rt_system: it brakes, and takes no notice in an alarm or in homing."""
        if self.state == "Run" and self._move:
            began, ends, _ = self._move
            rest = min(ends, time.monotonic() + self.brake_s)
            self._move, self.state = (began, rest, self._where(rest)), "Hold:1"
        elif self.state == "Idle":
            self.state = "Hold:0"

    def _reset(self):
        """motion_control.c, mc_reset: in motion it loses the position, and locks. A waiting line says ok."""
        alarm = [f"ALARM:{6 if self.state == 'Home' else 3}"] if self._move else []
        self._stop_dead()
        self.state = "Alarm" if alarm or self.state == "Alarm" else "Idle"
        self._say(*alarm, *["ok"] * self._owed, "", BANNERS[self._firmware])
        self._lines, self._line, self._owed, self._critical, self._reports = [], b"", False, False, 0
        if self.state == "Alarm":
            time.sleep(0.02)
            self._say(WANTS_HOMING[self._firmware if self._homing_on else "grbl"])

    def _report(self):
        """report.c, report_realtime_status: $10 picks the position, $13 its unit, and WCO comes seldom."""
        if self._critical or self.state == "Home":
            return
        unit, offset = 25.4 if self._stored[13] else 1, np.array([7.0, 8, 9])

        def text(vector):
            return ",".join(f"{value / unit:.4f}" for value in vector)

        machine = self._where() - self._zero_mm
        position = f"MPos:{text(machine)}" if self._stored[10] else f"WPos:{text(machine - offset)}"
        self._reports += 1  # The second report, as in grblHAL's report.c.
        self._say(f"<{self.state}|{position}|FS:0,0{f'|WCO:{text(offset)}' * (self._reports % 10 == 2)}>")

    def _execute(self, line):
        if line == "$H":  # system.c, system_execute_line: the answer waits for the end of homing.
            if not self._homing_on:
                return self._say("error:5")
            self._owed = True
            return self._begin("Home", self.track[-1] + 3, self.homing_s)
        if line == "$$":
            self._say(*(f"${number}={value}" for number, value in sorted(self._stored.items())))
        elif line == "$I":  # report.c, report_build_info: Z stands for HOMING_FORCE_SET_ORIGIN.
            self._say("[VER:1.1h.20190830:]", f"[OPT:V{'Z' * self._upwards},15,128]")
        elif self.state == "Alarm":  # protocol.c, protocol_main_loop.
            return self._say("error:9")
        elif "G1 " in line:
            return self._plan(line)
        elif line.startswith("G4") and self._move:  # motion_control.c, mc_dwell: it waits for the motion.
            self._owed = True
            return self._break_down() if len(self.targets) == 3 and self._fault else None
        return self._say("ok")

    def _plan(self, line):
        """gcode.c, gc_execute_line, and limits.c, limits_soft_check. "ok" means only queued."""
        if " F" not in line:
            return self._say("error:22")
        words = {"XYZ".index(axis): float(value) for axis, value in re.findall(r"([XYZ])(\S+)", line)}
        # system.c, system_check_travel_limits; grblHAL's machine_limits.c, limits_set_work_envelope.
        length = self._soft_limit_mm
        if length and not all(0 <= (mm if self._upwards else -mm) <= length for mm in words.values()):
            return self._lock_up("ALARM:2")
        target = self.track[-1].copy()
        target[list(words)] = self._zero_mm[list(words)] + list(words.values())
        self.targets.append(tuple(words.values()) if len(words) > 1 else next(iter(words.values())))
        self._begin("Run", target, self.move_s)
        return self._say("ok")

    def _begin(self, state, target, seconds):
        self.state, self._move = state, (time.monotonic(), time.monotonic() + seconds, target)
        self._on_move(None)

    def _lock_up(self, alarm):
        """protocol.c, protocol_exec_rt_system: after a limit, it answers nothing but a reset."""
        self._stop_dead()
        self.state, self._critical = "Alarm", True
        self._say(alarm, "[MSG:Reset to continue]")

    def _break_down(self):
        fault, self._fault = self._fault, None
        self._stop_dead()
        if fault == "alarm":
            self._lock_up("ALARM:1")
        elif fault == "restart":
            self._power_cycle()
            self._say("", BANNERS[self._firmware])
        elif fault == "unplug":
            self._done.set()
        else:
            self._critical = True
