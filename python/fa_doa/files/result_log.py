"""Writes result logs: JSON Lines with one line per frame, or CSV with one row per path."""

import csv
import io
import json
import shutil
from datetime import datetime, timezone
from itertools import zip_longest
from pathlib import Path
from typing import IO, Any

from ..model import checks
from .log_columns import BY_CHANNEL, BY_PATH, BY_TRACK, COLUMNS, TEXT, VERSION, finite
from .text import replacing

FORMATS = ("auto", "jsonl", "csv")
_HEADERS = {",".join(columns).encode(): version for version, columns in COLUMNS.items()}
_HEADER = ",".join(COLUMNS[VERSION]) + "\n"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_MARK = b"\xef\xbb\xbf"


class ResultLog:
    """Appends to a log of the same format, and refuses any other existing file."""

    def __init__(self, path: str | Path, format: str = "auto") -> None:
        self.path = Path(path).expanduser()
        by_name = "csv" if self.path.suffix.lower() == ".csv" else "jsonl"
        self._is_csv = (by_name if checks.choice("format", format, FORMATS) == "auto" else format) == "csv"
        self._file: IO[str] | None = None
        if self.path.is_dir() or not self.path.parent.is_dir():
            raise ValueError(f"cannot log to {self.path}: it must name a file in a folder that exists")
        self._existing_version()

    def write(self, result: dict[str, Any]) -> None:
        """Add a result in JSON's types, with the time of day."""
        now = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        record = {"version": VERSION, "utc": now} | finite(result)
        text = _csv_rows(record) if self._is_csv else json.dumps(record) + "\n"
        try:
            if self._file is None:
                text = self._opening() + text
                self._file = self.path.open("a", encoding="utf-8", newline="")
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self.path)) from None

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    def _existing_version(self) -> int | None:
        """That of the file's header. JSON Lines needs none, because each line has its own."""
        if not self.path.is_file() or not self.path.stat().st_size:
            return None
        with self.path.open("rb") as file:
            first_line = file.readline(4096).removeprefix(_MARK).strip()
        if not (first_line in _HEADERS if self._is_csv else first_line.startswith(b'{"version"')):
            kind = "CSV" if self._is_csv else "JSON Lines"
            raise ValueError(
                f"{self.path} exists and is not a {kind} log as written here; choose another name"
            )
        return _HEADERS.get(first_line, VERSION)

    def _opening(self) -> str:
        """What must come before the first record: a header, or the end of a torn line."""
        version = self._existing_version()
        if version is None:
            return _HEADER if self._is_csv else ""
        if version < VERSION:
            self._widen_header()
        with self.path.open("rb") as file:
            file.seek(-1, io.SEEK_END)
            return "" if file.read() == b"\n" else "\n"

    def _widen_header(self) -> None:
        """Name the new columns. The older rows stay as they are, byte for byte."""
        path = self.path.resolve()
        with replacing(path) as draft, path.open("rb") as old, draft.open("wb") as new:
            new.write(_MARK * old.readline().startswith(_MARK) + _HEADER.encode())
            shutil.copyfileobj(old, new)
            shutil.copymode(path, draft)


def _csv_rows(record: dict[str, Any]) -> str:
    shared = record | {name: " ".join(map(str, record.get(name) or ())) for name in ("flags", *BY_CHANNEL)}
    shared["self_calibrated"] = int(bool(record.get("self_calibrated")))
    for name in (*TEXT, "flags", *BY_CHANNEL):
        if str(shared.get(name)).startswith(_FORMULA_STARTS):
            shared[name] = f"'{shared[name]}"  # A spreadsheet would run it as a formula.
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS[VERSION], extrasaction="ignore", lineterminator="\n")
    paths = list(zip_longest(*(record.get(key) or () for key in BY_PATH.values())))
    for index, values in enumerate(paths or [(None,) * len(BY_PATH)]):
        own = dict(zip(BY_PATH, values, strict=True)) | {"path": index if paths else None}
        writer.writerow(shared | own | _track_cells(record, own["track"]))
    return text.getvalue()


def _track_cells(record: dict[str, Any], track: int | None) -> dict[str, Any]:
    places = [record["track_ids"].index(track)] if track else []
    return {
        name: next((record[key][place] for place in places if record.get(key)), None)
        for name, key in BY_TRACK.items()
    }
