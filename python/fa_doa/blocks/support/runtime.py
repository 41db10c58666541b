"""What keeps a Python block from hanging or starving its flowgraph."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...report import explain

WORK_DONE = -1
WAKE_S = 0.1
"""The longest that a block waits for another within one call. A stop takes effect only between calls."""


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
