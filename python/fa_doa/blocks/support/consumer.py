"""The base of the blocks that take one message a frame. It keeps their queues bounded."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ...model.frame import Frame
from ...report import Complaints, explain
from .messages import from_dict_message
from .runtime import guarded, single_threaded_blas

LIVE_BACKLOG = 8
"""So many frames of a live source may wait, however slow the estimate. One burst can hold this many."""
_RESULT_BACKLOG = 1024
"""Results are small and worth keeping, so a slow disk or pipe may fall this far behind."""
_BACKLOG_S = 0.1
"""A queue is measured in time, because a flowgraph cannot stop before it is empty."""
MOST_WAITING = 64
_QUEUE_BYTES = 2**28
_SYSTEM = pmt.intern("system")


class MessageConsumer(gr.basic_block):
    """Calls `handle` for each message on `in_port`, the last ones of a finite stream included.

    A source that can wait asks its `Outlet` for room first. For one that cannot, `newest` drops.
    """

    def __init__(self, name: str, in_port: str, out_port: str | None = None) -> None:
        gr.basic_block.__init__(self, name=name, in_sig=None, out_sig=None)
        self.complain = Complaints(name)
        self.error: str | None = None
        self.dropped_frames = 0
        self.in_port, self.out_port = in_port, out_port
        self.is_running = self._is_busy = False
        self._has_handled = threading.Condition()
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
        while self.waiting():
            self.take(self.take_waiting())

    def publish(self, message: Any) -> None:
        self.message_port_pub(self._out_port, message)

    def waiting(self) -> int:
        return self.nmsgs(self._in_port)

    def take_waiting(self) -> Any:
        return self.delete_head_nowait(self._in_port)

    def is_idle(self) -> bool:
        return not (self._is_busy or self.waiting())

    def capacity(self) -> int:
        """How many messages may wait."""
        return min(MOST_WAITING, max(1, int(_BACKLOG_S / self._handling_s)))

    def room(self) -> int:
        limit, waiting = self.capacity(), self.waiting() if self.is_running else 0
        # Frames are cheaper to make and to take in batches, so the queue must first run low.
        return limit - waiting if 4 * waiting <= limit else 0

    def wait_until(self, condition: Callable[[], Any], timeout_s: float) -> None:
        """For other threads. The condition is tried again whenever this block's queue has run empty."""
        if timeout_s > 0 and not condition():
            with self._has_handled:
                self._has_handled.wait_for(lambda: condition() or not self.is_running, timeout_s)

    def newest(self, message: Any, backlog: int) -> Any:
        """`message`, unless more than `backlog` wait behind it: then the last of them."""
        waiting = self.waiting()
        if waiting <= backlog:
            return message
        for _ in range(waiting):
            message = self.take_waiting()
        self.dropped_frames += waiting
        self.complain("cannot keep up with the source, and drops frames", logging.WARNING)
        return message

    def frame_backlog(self, frame: Frame) -> int:
        """A sender in another process cannot be made to wait, so even recorded frames have a limit."""
        if frame.reception.live:
            return max(LIVE_BACKLOG, self.capacity())
        size = frame.covariances.nbytes + (0 if frame.y is None else frame.y.nbytes) + 8192
        return max(2 * MOST_WAITING, _QUEUE_BYTES // size)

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
        self.is_running = True
        single_threaded_blas.acquire(self)
        self.on_start()
        return True

    @guarded(True)
    def stop(self) -> bool:
        self.is_running = False
        self._wake_senders()
        single_threaded_blas.release(self)
        self.on_stop()
        return True

    def on_start(self) -> None:
        """For subclasses: the flowgraph starts."""

    def on_stop(self) -> None:
        """For subclasses: the flowgraph has stopped."""

    def take(self, message: Any) -> None:
        """Handle one message in the caller's thread."""
        began, self._is_busy = time.perf_counter(), True
        try:
            self.handle(message)
        except Exception as error:
            self.complain(explain(error))
        self._handling_s += (time.perf_counter() - began - self._handling_s) / 2
        self._is_busy = False
        if not self.waiting():
            self._wake_senders()

    def _wake_senders(self) -> None:
        with self._has_handled:
            self._has_handled.notify_all()

    def _on_message(self, message: Any) -> None:
        self.take(message)

    def _on_system(self, message: Any) -> None:
        # The scheduler can see "done" before the messages that were sent ahead of it.
        self.handle_waiting()
        self.system_handler(message)
