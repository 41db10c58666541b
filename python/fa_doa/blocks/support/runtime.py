"""What keeps a Python block from hanging or starving its flowgraph."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...report import explain

WORK_DONE = -1
_turn = threading.Lock()


def guarded(fallback: Any = None) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Log an exception and return `fallback`: one that reached the scheduler would hang the flowgraph.

    The block needs `complain` and `error`. A `work` that fails ends the stream, and sets `error`.
    """

    def decorate(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(block: Any, *arguments: Any) -> Any:
            try:
                return method(block, *arguments)
            except Exception as error:
                block.complain(explain(error))
                if fallback is not None:
                    block.error = explain(error)
                return fallback

        return call

    return decorate


def streams(count: int) -> list[Any]:
    return [np.complex64] * count


def buffer_items(channels: int) -> int:
    """A Python `work` call is so costly that it needs long buffers to pay off."""
    return int(np.clip(2**21 // 2 ** (channels - 1).bit_length(), 2**13, 2**19))


def lengthen_output_buffers(block: Any, channels: int) -> None:
    """Call it in the constructor, and again in `stop`."""
    # Port by port, because the call for all ports logs to standard output.
    for port in range(channels):
        block.set_min_output_buffer(port, buffer_items(channels))
        block.set_max_output_buffer(port, -1)  # A run leaves a limit behind, which would shrink the next.


@contextmanager
def own_turn(patience_s: float = 0.1) -> Iterator[None]:
    """Lets one block at a time run its many small NumPy calls.

    Each of those releases the GIL, and threads that trade it so often run several times slower than
    in turn. After `patience_s` the block goes ahead, so a long estimate never holds up the samples.
    """
    acquired = _turn.acquire(timeout=patience_s)
    try:
        yield
    finally:
        if acquired:
            _turn.release()


class _SingleThreadedBlas:
    """While any block runs, BLAS keeps to one thread, so that it does not fight the scheduler's."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users: set[int] = set()
        self._limits: Any = None

    def acquire(self, block: object) -> None:
        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1, "blas")
            self._users.add(id(block))

    def release(self, block: object) -> None:
        with self._lock:
            if self._users == {id(block)}:
                self._limits.restore_original_limits()
            self._users.discard(id(block))


single_threaded_blas = _SingleThreadedBlas()


class Worker:
    """A thread that runs `job(halt)` from a block's start to its stop, and reports its failure."""

    def __init__(self, block: Any, job: Callable[[threading.Event], None]) -> None:
        self._halt = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(block, job), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._halt.set()
        self._thread.join(1.5)

    def _run(self, block: Any, job: Callable[[threading.Event], None]) -> None:
        try:
            job(self._halt)
        except Exception as error:
            block.complain(f"{explain(error)}; the antenna has stopped")
            block.error = explain(error)
