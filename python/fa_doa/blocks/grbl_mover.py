"""Moves the antennas on a GRBL linear stage."""

import threading
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import pmt
from gnuradio import gr

from ..hardware.grbl import GrblStage, Halted, StageSettings
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..report import Complaints
from .support.reports import MOVING, arrived
from .support.runtime import Worker, guarded

_POSITION, _DWELL_DONE = pmt.intern("position"), pmt.intern("dwell_done")


class grbl_mover(gr.basic_block):
    """Port `position` out to a tagger with timing "message"; port `dwell_done` in from that tagger.

    The geometry needs its `frequency_hz`. `options` are the further fields of `StageSettings`.
    A fault stops the stage, is logged, and stays in `error`.
    """

    def __init__(
        self, geometry: Geometry, schedule: Schedule, port: str, travel_mm: Sequence[float], **options: Any
    ) -> None:
        self.settings = StageSettings(port, tuple(travel_mm), **options)
        self.positions_mm = self.settings.positions_mm(geometry)
        self._order = schedule.order(geometry)
        self._dwell_done = threading.Event()
        self._worker: Worker | None = None
        gr.basic_block.__init__(self, name="grbl_mover", in_sig=None, out_sig=None)
        self.complain = Complaints("grbl_mover")
        self.error: str | None = None
        self.message_port_register_out(_POSITION)
        self.message_port_register_in(_DWELL_DONE)
        self.set_msg_handler(_DWELL_DONE, self._on_dwell_done)

    @guarded(True)
    def start(self) -> bool:
        self._worker = Worker(self, self._travel)
        return True

    @guarded(True)
    def stop(self) -> bool:
        if self._worker:
            self._worker.stop()
        return True

    def _on_dwell_done(self, message: Any) -> None:
        self._dwell_done.set()

    def _travel(self, halt: threading.Event) -> None:
        self.message_port_pub(_POSITION, MOVING)
        stage, failed = GrblStage(self.settings, self.positions_mm, halt), True
        try:
            stage.prepare()
            for state in cycle(self._order):
                stage.move_to(state)
                self._dwell_done.clear()
                self.message_port_pub(_POSITION, arrived(state))
                while not self._dwell_done.wait(0.05):
                    if halt.is_set():
                        raise Halted
                self.message_port_pub(_POSITION, MOVING)
        except Halted:
            failed = False
        finally:
            stage.close(hold=failed)
