"""Tells a display how far the next frame has come, or why none comes. It needs no wires of its own."""

import time
from typing import Any, NamedTuple

from . import wiring
from .consumer import MessageConsumer

STALLED_S = 2.0
"""Samples or tags that stay away for this long are a fault, and not a pause between two buffers."""


class Progress(NamedTuple):
    """`share` of the frame is there, if that is known."""

    text: str
    share: float | None = None
    is_fault: bool = False


class AssemblyState(NamedTuple):
    window: Any
    samples: int
    is_tagged: bool
    is_held_back: bool


class ProgressWatch:
    """Watches the assembler whose messages lead to `receiver`, if it is in the same flowgraph."""

    def __init__(self, receiver: Any) -> None:
        self._receiver = receiver
        self._seen: dict[str, tuple[Any, float]] = {}

    def __call__(self) -> Progress:
        chain = _route_to(self._receiver, ()) if self._receiver.is_running else []
        if not chain:
            return Progress("No result has come: check that the flowgraph runs, and what feeds this display")
        assembler = chain[0]
        (window, samples, _, is_held_back), tagger = assembler.state, assembler.tagger
        held, needed = window.progress
        if error := assembler.error or (tagger and tagger.error):
            return Progress(error, is_fault=True)
        counts = {"samples": samples, "blocks": (window.frames, held)}
        counts |= {"dropped": window.dropped_blocks, "squelched": window.squelched_blocks}
        idle = {name: self._idle_s(name, count) > STALLED_S for name, count in counts.items()}
        if idle["samples"] and is_held_back:
            return Progress("The estimator is still busy with a frame")
        if idle["blocks"] and (reason := _reason(assembler, idle)):
            return Progress(reason, held / needed, is_fault=True)
        for block in chain:
            if getattr(block, "is_measuring", False):
                done = block.measured_frames
                return Progress(
                    f"Calibrating: frame {done + 1} of {block.frames}", (done + held / needed) / block.frames
                )
        return Progress(f"Collecting a frame: {held} of {needed} blocks", held / needed)

    def _idle_s(self, name: str, count: Any) -> float:
        if name not in self._seen or self._seen[name][0] != count:
            self._seen[name] = count, time.monotonic()
        return time.monotonic() - self._seen[name][1]


def _route_to(receiver: MessageConsumer, passed: tuple[Any, ...]) -> list[Any]:
    """An assembler, and the blocks that lead from it to `receiver`. Empty if there is none."""
    for sender, _ in wiring.sources(receiver, receiver.in_port):
        if isinstance(getattr(sender, "state", None), AssemblyState):
            return [sender]
        is_relay = isinstance(sender, MessageConsumer) and sender not in passed
        if is_relay and (route := _route_to(sender, (*passed, sender))):
            return [*route, sender]
    return []


def _reason(assembler: Any, idle: dict[str, bool]) -> str:
    """Why no block is added. Nothing if it is only long, as with a stage."""
    lock = getattr(assembler.tagger, "status", None)
    if idle["samples"] and not (lock and lock.detail and not lock.locked):
        return "No samples arrive: check the source"
    if lock and not lock.locked:
        return f"Not locked to the switch: {lock.detail}"
    if not assembler.state.is_tagged:
        return "No dwell is tagged yet: unless the antenna is on its way, check the tagger or the mover"
    if not idle["dropped"]:
        return "Every block lacks samples or a tag: lower the sample rate, or lengthen the dwell"
    if not idle["squelched"]:
        return "The input is below the squelch level"
    return ""
