"""Moves the antennas on a GRBL stage of one to three axes."""

import atexit
import threading
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import pmt
from gnuradio import gr

from ..hardware.grbl import GrblStage
from ..hardware.grbl_link import Halted
from ..hardware.stage_settings import StageSettings
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..report import Complaints, explain
from .support.reports import MOVING, arrived
from .support.runtime import guarded

_POSITION, _DWELL_DONE = pmt.intern("position"), pmt.intern("dwell_done")
_STOP_S = 1.0
"""How long `stop` waits. A carriage that brakes for longer is waited for at the next start, or at exit."""


class grbl_mover(gr.basic_block):
    """Port `position` out to a tagger with timing "message"; port `dwell_done` in from that tagger.

    The geometry needs its `frequency_hz`. `options` are the further fields of `StageSettings`.
    Stopping holds the feed. A fault does too, is logged, and stays in `error`.
    """

    def __init__(
        self, geometry: Geometry, schedule: Schedule, port: str, travel_mm: Sequence[Any], **options: Any
    ) -> None:
        self.settings = StageSettings(port, tuple(travel_mm), **options)
        self.positions_mm = self.settings.positions_mm(geometry)
        self._path_mm = self.settings.path_mm(geometry)
        self._order = schedule.order(geometry)
        self._dwell_done = threading.Event()
        self._halt = threading.Event()
        self._thread: threading.Thread | None = None
        self.firmware: str | None = None
        gr.basic_block.__init__(self, name="grbl_mover", in_sig=None, out_sig=None)
        self.complain = Complaints("grbl_mover")
        self.error: str | None = None
        self.message_port_register_out(_POSITION)
        self.message_port_register_in(_DWELL_DONE)
        self.set_msg_handler(_DWELL_DONE, self._on_dwell_done)

    @guarded(True)
    def start(self) -> bool:
        self.wait_until_stopped()
        self._halt = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(self._halt,), daemon=True)
        self._thread.start()
        atexit.register(self.wait_until_stopped)
        return True

    @guarded(True)
    def stop(self) -> bool:
        self.wait_until_stopped(_STOP_S)
        return True

    def wait_until_stopped(self, patience_s: float | None = None) -> None:
        """Stop the stage, and wait until it is at rest and its port is closed."""
        self._halt.set()
        if self._thread:
            self._thread.join(patience_s)
            if not self._thread.is_alive():
                atexit.unregister(self.wait_until_stopped)

    def _on_dwell_done(self, message: Any) -> None:
        self._dwell_done.set()

    def _run(self, halt: threading.Event) -> None:
        self.message_port_pub(_POSITION, MOVING)
        stage = None
        try:
            stage = GrblStage(self.settings, self._path_mm, halt)
            stage.prepare()
            self.firmware = stage.firmware
            self._travel(stage, halt)
        except Halted:
            pass
        except Exception as error:
            self.complain(f"{explain(error)}; the antenna has stopped")
            self.error = explain(error)
        finally:
            if stage:
                stage.close()

    def _travel(self, stage: GrblStage, halt: threading.Event) -> None:
        for state in cycle(self._order):
            stage.move_to(state)
            self._dwell_done.clear()
            self.message_port_pub(_POSITION, arrived(state))
            while not self._dwell_done.wait(0.05):
                if halt.is_set():
                    return
            self.message_port_pub(_POSITION, MOVING)
