"""Hands results to a Python function."""

from collections.abc import Callable
from typing import Any

from .support.consumer import MessageConsumer


class result_callback(MessageConsumer):
    """Port `doa` in. Calls `callback` with each result as a dictionary, in this block's thread."""

    def __init__(self, callback: Callable[[dict[str, Any]], None]) -> None:
        self._callback = callback
        super().__init__("result_callback", "doa")

    def handle(self, message: Any) -> None:
        self._callback(self.newest_result(message))
