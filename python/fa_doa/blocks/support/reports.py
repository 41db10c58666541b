"""The messages by which a controller says where the antenna is."""

from typing import Any

import pmt

from ...assembly.timing import Report
from ...model import checks

MOVING = pmt.intern("moving")


def arrived(state: int) -> Any:
    return pmt.cons(pmt.intern("arrived"), pmt.from_long(state))


def read_report(message: Any, states: int) -> Report:
    """From "moving", ("arrived" . state), or a dictionary of `event`, `state`, and `sample` or `time_s`."""
    fields: Any
    if pmt.is_symbol(message):
        fields = {"event": pmt.symbol_to_string(message)}
    elif pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
        fields = {"event": pmt.symbol_to_string(pmt.car(message)), "state": pmt.to_python(pmt.cdr(message))}
    else:
        fields = pmt.to_python(message)
    if not isinstance(fields, dict) or fields.get("event") not in ("moving", "arrived"):
        raise ValueError("a position message must say 'moving', or 'arrived' with a state")
    state, sample, time_s = fields.get("state"), fields.get("sample"), fields.get("time_s")
    return Report(
        checks.whole("the state arrived at", state, 0, states - 1) if fields["event"] == "arrived" else None,
        None if sample is None else checks.whole("a report's sample", sample, 0),
        None if time_s is None else checks.number("a report's time_s", time_s),
    )
