"""Finished batches, one JSON line each, so that an interrupted study goes on where it was."""

import json
from contextlib import suppress
from pathlib import Path

from ..files.text import decode
from .scoring import Outcome

VERSION = 2
_FIELDS = {1: Outcome._fields[:2], 2: Outcome._fields}


class Checkpoint:
    """A line that cannot be read is only work to do again."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.outcomes: dict[str, Outcome] = {}
        text = decode(path.read_bytes()) if path.exists() else ""
        self._separator = "\n" if text and not text.endswith("\n") else ""
        for line in text.splitlines():
            with suppress(ValueError, KeyError, TypeError):
                record = json.loads(line)
                sums = {name: float(record[name]) for name in _FIELDS[record["version"]]}
                self.outcomes[record["batch"]] = Outcome(**sums)

    def add(self, key: str, outcome: Outcome) -> None:
        self.outcomes[key] = outcome
        record = {"version": VERSION, "batch": key} | outcome._asdict()
        with self._path.open("a", encoding="utf-8") as file:
            file.write(self._separator + json.dumps(record) + "\n")
        self._separator = ""
