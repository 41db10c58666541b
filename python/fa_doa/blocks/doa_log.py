"""Logs results to a file."""

from pathlib import Path
from typing import Any

from ..estimation.result import plain
from ..files.result_log import ResultLog
from ..report import explain
from .support.consumer import MessageConsumer


class doa_log(MessageConsumer):
    """Port `doa` in. Appends each result to `path`, with the time of day.

    `format` is "jsonl", "csv", or "auto" to go by the name. `spectrum` adds it to JSON Lines.
    """

    def __init__(self, path: str | Path, format: str = "auto", spectrum: bool = False) -> None:
        self._log, self._spectrum = ResultLog(path, format), spectrum
        super().__init__("doa_log", "doa")

    def handle(self, message: Any) -> None:
        result = plain(self.newest_result(message), self._spectrum)
        try:
            self._log.write(result)
        except OSError as error:
            self.error = explain(error)
            raise

    def on_stop(self) -> None:
        self.handle_waiting()  # A stop can overtake results that other blocks have already shown.
        self._log.close()
