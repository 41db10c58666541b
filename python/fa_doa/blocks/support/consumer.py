"""The base of the blocks that take one message a frame. It keeps their queues bounded."""

import logging
import time
from typing import Any
from weakref import WeakValueDictionary

import pmt
from gnuradio import gr

from ...report import Complaints, explain
from .messages import from_dict_message
from .runtime import guarded, single_threaded_blas

LIVE_BACKLOG = 8
"""Waiting messages beyond which a live source is taken to be too fast. One burst can hold this many."""
_RESULT_BACKLOG = 1024
"""Results are small and worth keeping, so a slow disk or pipe may fall this far behind."""
_BACKLOG_S = 0.1
_MOST_WAITING = 64
_SYSTEM = pmt.intern("system")
_running: WeakValueDictionary[str, "MessageConsumer"] = WeakValueDictionary()


def room_after(block: Any, port: Any) -> int:
    """How many more messages the blocks behind a port should be sent now. Stock blocks are not asked."""
    room = _MOST_WAITING
    subscribers = block.message_subscribers(port)
    while pmt.is_pair(subscribers):
        consumer = _running.get(pmt.symbol_to_string(pmt.caar(subscribers)))
        if consumer is not None:
            room = min(room, consumer.room())
        subscribers = pmt.cdr(subscribers)
    return room


def route(block: Any, port: Any, receiver: Any, depth: int = 16) -> list[Any]:
    """The running blocks that lead from `block` to `receiver`, without the latter. Empty if none do."""
    subscribers = block.message_subscribers(port)
    while depth and pmt.is_pair(subscribers):
        consumer = _running.get(pmt.symbol_to_string(pmt.caar(subscribers)))
        if consumer is receiver:
            return [block]
        onward = consumer and consumer._out_port
        if onward is not None and (rest := route(consumer, onward, receiver, depth - 1)):
            return [block, *rest]
        subscribers = pmt.cdr(subscribers)
    return []


class MessageConsumer(gr.basic_block):
    """Calls `handle` for each message on `in_port`, the last ones of a finite stream included.

    A source that can wait asks `room_after` before it sends. For one that cannot, `newest` drops.
    """

    def __init__(self, name: str, in_port: str, out_port: str | None = None) -> None:
        gr.basic_block.__init__(self, name=name, in_sig=None, out_sig=None)
        self.complain = Complaints(name)
        self.error: str | None = None
        self.dropped_frames = 0
        self._in_port = pmt.intern(in_port)
        self._out_port = pmt.intern(out_port) if out_port else None
        self._handling_s = _BACKLOG_S
        self.message_port_register_in(self._in_port)
        self.set_msg_handler(self._in_port, self._on_message)
        self.set_msg_handler(_SYSTEM, self._on_system)
        if self._out_port is not None:
            self.message_port_register_out(self._out_port)

    def handle(self, message: Any) -> None:
        raise NotImplementedError

    def handle_waiting(self) -> None:
        while self.nmsgs(self._in_port):
            self._on_message(self.delete_head_nowait(self._in_port))

    def publish(self, message: Any) -> None:
        self.message_port_pub(self._out_port, message)

    def room(self) -> int:
        # Measured in time, because a flowgraph cannot stop before the queue is empty.
        own = min(_MOST_WAITING, max(1, int(_BACKLOG_S / self._handling_s)))
        later = _MOST_WAITING if self._out_port is None else room_after(self, self._out_port)
        limit, waiting = min(own, later), self.nmsgs(self._in_port)
        # Frames are cheaper to make and to take in batches, so the queue must first run low.
        return limit - waiting if 4 * waiting <= limit else 0

    def newest(self, message: Any, backlog: int) -> Any:
        """`message`, unless more than `backlog` wait behind it: then the last of them."""
        waiting = self.nmsgs(self._in_port)
        if waiting <= backlog:
            return message
        for _ in range(waiting):
            message = self.delete_head_nowait(self._in_port)
        self.dropped_frames += waiting
        self.complain("cannot keep up with the source, and drops frames", logging.WARNING)
        return message

    def newest_result(self, message: Any) -> dict[str, Any]:
        """A `doa` message as a dictionary, with this block's own drops counted in."""
        return self.newest_with_result(message)[1]

    def newest_with_result(self, message: Any) -> tuple[Any, dict[str, Any]]:
        message = self.newest(message, _RESULT_BACKLOG)
        result = from_dict_message(message)
        if not {"status", "angles_deg", "dropped_frames"} <= result.keys():
            raise ValueError("the message is not a result: connect a `doa` port")
        result["dropped_frames"] += self.dropped_frames
        return message, result

    @guarded(True)
    def start(self) -> bool:
        _running[self.alias()] = self
        single_threaded_blas.acquire(self)
        self.on_start()
        return True

    @guarded(True)
    def stop(self) -> bool:
        _running.pop(self.alias(), None)
        single_threaded_blas.release(self)
        self.on_stop()
        return True

    def on_start(self) -> None:
        """For subclasses: the flowgraph starts."""

    def on_stop(self) -> None:
        """For subclasses: the flowgraph has stopped."""

    def _on_message(self, message: Any) -> None:
        began = time.perf_counter()
        try:
            self.handle(message)
        except Exception as error:
            self.complain(explain(error))
        self._handling_s += (time.perf_counter() - began - self._handling_s) / 2

    def _on_system(self, message: Any) -> None:
        # The scheduler can see "done" before the messages that were sent ahead of it.
        self.handle_waiting()
        self.system_handler(message)
