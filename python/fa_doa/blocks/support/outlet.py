"""Holds a sender of messages back until its receivers have room. GNU Radio's message queues are unbounded."""

import time
from collections.abc import Iterator
from typing import Any

from . import wiring
from .consumer import MOST_WAITING, MessageConsumer
from .runtime import WAKE_S

_TURN_S = 0.02
"""Threads that trade the GIL at every small NumPy call run several times slower than in turn. So a sender
lets its receivers finish first, for this long. Far less than a long buffer lasts at a radio's rate."""


class Outlet:
    """The blocks of this module behind some output ports. Stock blocks and ZeroMQ are not waited for.

    Make it when the flowgraph starts, since it follows the wires.
    """

    def __init__(self, *ports: tuple[Any, str]) -> None:
        found = {id(consumer): consumer for port in ports for consumer in _consumers(*port, ())}
        self._consumers = list(found.values())
        self._turn_ends = 0.0

    def room(self) -> int:
        """How many more messages should be sent now."""
        return min((consumer.room() for consumer in self._consumers), default=MOST_WAITING)

    def note_sent(self) -> None:
        self._turn_ends = time.monotonic() + _TURN_S

    def wait_for_room(self) -> int:
        """Like `room`, after a wait that the receivers end. It may still be 0: then call again."""
        for consumer in self._consumers:
            consumer.wait_until(consumer.is_idle, self._turn_ends - time.monotonic())
        deadline = time.monotonic() + WAKE_S
        for consumer in self._consumers:
            consumer.wait_until(consumer.room, deadline - time.monotonic())
        return self.room()


def _consumers(block: Any, port: str, passed: tuple[Any, ...]) -> Iterator[MessageConsumer]:
    for consumer, in_port in wiring.targets(block, port):
        if isinstance(consumer, MessageConsumer) and in_port == consumer.in_port and consumer not in passed:
            yield consumer
            if consumer.out_port:
                yield from _consumers(consumer, consumer.out_port, (*passed, consumer))
