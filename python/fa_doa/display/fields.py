"""Remedies name the apps' flags. Someone who has built a flowgraph knows only the fields of its blocks."""

import re

FIELDS_OF_FLAGS = {
    "--blocks": "Blocks per Frame",
    "--channel-order": "Channel Order",
    "--datatype": "Raw Data Type",
    "--dwell": "Dwell",
    "--known-offset": "Known Offset",
    "--moves": "Moves",
    "--offset": "Offset",
    "--pilot": "Pilot",
    "--pilot-period": "Pilot Period",
    "--settle": "Settle",
    "--slot": "Slot Length",
    "--sources": "Paths",
    "--start": "Start",
    "--state-order": "State Order",
    "--table": "Table",
}
_PHRASES = {"--start auto": "Timing = Blind", "--sources, or auto": '--sources, or "Count them"'}
_FLAG = re.compile(r"(?<![^\s(])(--[a-z-]+)( (?=-?\d))?")


def with_fields(message: str) -> str:
    """For example, "--state-order 0,2,1,3 fits" becomes "State Order = 0,2,1,3 fits"."""

    def field(match: re.Match[str]) -> str:
        label = FIELDS_OF_FLAGS.get(match[1])
        return label + " = " * bool(match[2]) if label else match[0]

    for phrase, instead in _PHRASES.items():
        message = message.replace(phrase, instead)
    return _FLAG.sub(field, message)
