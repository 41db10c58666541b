"""Adds compass bearings, the position and the Unix time to results."""

import json
from collections.abc import Sequence
from typing import Any

import pmt

from ..bearings.compass import Compass
from ..model.geometry import Geometry
from .support.annotator import Annotator
from .support.runtime import guarded

_FIX = pmt.intern("fix")


class compass(Annotator):
    """Port `doa` in, port `doa` out. The arguments are those of `fa_doa.Compass`.

    Port `fix` takes a vehicle's `heading_deg`, `latitude_deg` and `longitude_deg`: as a dictionary, as
    one (key . value) pair, or as a PDU that holds them as metadata or as JSON.
    """

    def __init__(
        self,
        geometry: Geometry,
        heading_deg: float | None = None,
        location: Sequence[float] | None = None,
        side: str = "both",
        **options: Any,
    ) -> None:
        self.compass = Compass(geometry, heading_deg, location, side, **options)
        super().__init__("compass")
        self.message_port_register_in(_FIX)
        self.set_msg_handler(_FIX, self._on_fix)

    @guarded()
    def set_heading(self, heading_deg: float | None) -> None:
        self.compass.set_heading(heading_deg)

    @guarded()
    def set_location(self, location: Sequence[float] | None) -> None:
        self.compass.set_location(location)

    def annotate(self, result: dict[str, Any]) -> dict[str, Any]:
        while self.nmsgs(_FIX):  # The scheduler takes the ports in an order of its own.
            self._on_fix(self.delete_head_nowait(_FIX))
        return self.compass.apply(result)

    @guarded()
    def _on_fix(self, message: Any) -> None:
        self.compass.report(_read_fix(message))


def _read_fix(message: Any) -> dict[str, Any]:
    fix: Any = None
    try:
        if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
            fix = {pmt.symbol_to_string(pmt.car(message)): pmt.to_python(pmt.cdr(message))}
        elif pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message)):
            text = bytes(pmt.u8vector_elements(pmt.cdr(message)))
            fix = json.loads(text) if text.lstrip().startswith(b"{") else pmt.to_python(pmt.car(message))
        else:
            fix = pmt.to_python(message)
    except (TypeError, ValueError, RuntimeError):
        pass
    if not isinstance(fix, dict):
        raise ValueError("a fix is a dictionary of heading_deg, latitude_deg and longitude_deg")
    return fix
