"""Reaches the Companion objects on whose behalf a block definition is being evaluated.

Companion gives a definition only the values of its fields, and quotes a failed assert as code. With the
block itself, we can put a sentence on the field, and keep the ports. It is found on the call stack.
A Companion in which it is not found only loses that help: the blocks check their settings again at the start.
"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import Any


def _calls_on(kind: str) -> Iterator[FrameType]:
    """Companion's methods that are under way on an element of this kind, the innermost first."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        is_companions = frame.f_globals.get("__name__", "").startswith("gnuradio.grc.")
        if is_companions and getattr(frame.f_locals.get("self"), kind, False):
            yield frame


def _caller(kind: str) -> Any:
    return next((call.f_locals["self"] for call in _calls_on(kind)), None)


def current_block() -> Any:
    return _caller("is_block")


def blocks_beside(key: str | None = None) -> list[Any]:
    """The flowgraph's enabled blocks, or those of one kind."""
    flowgraph = _caller("is_flow_graph")
    blocks = flowgraph.get_enabled_blocks() if flowgraph else []
    return [block for block in blocks if key in (None, block.key)]


def streams_to_restore(block: Any) -> int:
    """The ports that a block's saved wires need, while a flowgraph is opened or an edit is undone."""
    loads = (call for call in _calls_on("is_flow_graph") if call.f_code.co_name == "import_data")
    wires = [wire for call in loads for wire in call.f_locals.get("data", {}).get("connections") or ()]
    ends = [end for wire in wires for end in _ends(wire)]
    return max(
        (int(port) + 1 for name, port in ends if name == block.name and str(port).isdigit()), default=0
    )


def _ends(wire: Any) -> list[tuple[str, str]]:
    if isinstance(wire, dict):  # Newer releases save a wire that has settings of its own like this.
        wire = [wire.get(key) for key in ("src_blk_id", "src_port_id", "snk_blk_id", "snk_port_id")]
    return [(wire[0], wire[1]), (wire[2], wire[3])]


def locate(file: str) -> Path:
    """Companion runs a flowgraph in the flowgraph's folder, but edits it in whichever it was started in."""
    path = Path(file).expanduser()
    beside = Path(getattr(_caller("is_flow_graph"), "grc_file_path", None) or "").parent / path
    return beside if beside.exists() else path


def replace_errors(field: Any, sentence: str) -> None:
    getattr(field, "_error_messages", []).clear()
    field.add_error_message(sentence)
