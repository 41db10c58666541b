"""Shows results in a Qt window."""

from typing import Any

import pmt

from ..display.panel import DoaPanel
from ..model import checks
from ..model.geometry import Geometry
from .support.consumer import MessageConsumer
from .support.progress import ProgressWatch
from .support.reports import read_report
from .support.runtime import guarded

_POSITION = pmt.intern("position")


class doa_display(MessageConsumer):
    """Port `doa` in. `widget` is the QWidget, with the last `history` frames.

    It shows tracks and compass bearings if a tracker and a compass come before it.
    Port `position` may take a mover's reports, to mark the state that the antenna is in.
    """

    def __init__(self, geometry: Geometry, history: int = 200) -> None:
        self._states = geometry.states
        self.widget = DoaPanel(geometry, checks.whole("history", history, 2, checks.MAX_HISTORY))
        super().__init__("doa_display", "doa")
        self.widget.progress = ProgressWatch(self)
        self.message_port_register_in(_POSITION)
        self.set_msg_handler(_POSITION, self._on_position)

    def handle(self, message: Any) -> None:
        self.widget.offer(self.newest_result(message))

    @guarded()
    def _on_position(self, message: Any) -> None:
        self.widget.state = read_report(message, self._states).state
