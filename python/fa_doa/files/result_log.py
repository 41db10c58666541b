"""Result logs, version 1: JSON Lines with one line a frame, or CSV with one row a path."""

import csv
import io
import json
import re
import warnings
from datetime import datetime, timezone
from pathlib import Path
from typing import IO, Any

from ..model import checks
from .text import check_version, decode

VERSION = 1
FORMATS = ("auto", "jsonl", "csv")
_BY_PATH = {
    "angle_deg": "angles_deg",
    "std_deg": "std_deg",
    "power_db": "powers_db",
    "alternative_deg": "alternatives_deg",
}
_WHOLE = ("version", "frame", "sample", "user", "dropped_blocks", "squelched_blocks", "dropped_frames")
_REAL = ("time_s", "snr_db", "fit", "misfit", "carrier_offset")
_TEXT = ("utc", "status", "channel", "detail")
COLUMNS = (
    *("version", "utc", "frame", "time_s", "status", "path", *_BY_PATH, "snr_db", "fit", "misfit", "channel"),
    *(
        "flags",
        "sample",
        "user",
        "carrier_offset",
        "dropped_blocks",
        "squelched_blocks",
        "dropped_frames",
        "detail",
    ),
)
_FRAME_KEY = ("utc", "frame", "user")
_COUNT, _DECIMAL = r"\+?[0-9]+(\.00?)?", r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|-?inf|nan"
_HEADER = ",".join(COLUMNS)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


class ResultLog:
    """Appends to a log of the same format, and refuses any other existing file."""

    def __init__(self, path: str | Path, format: str = "auto") -> None:
        self.path = Path(path).expanduser()
        by_name = "csv" if self.path.suffix.lower() == ".csv" else "jsonl"
        self._is_csv = (by_name if checks.choice("format", format, FORMATS) == "auto" else format) == "csv"
        self._file: IO[str] | None = None
        if self.path.is_dir() or not self.path.parent.is_dir():
            raise ValueError(f"cannot log to {self.path}: it must name a file in a folder that exists")
        self._opening()

    def write(self, result: dict[str, Any]) -> None:
        """Add a result in JSON's types, with the time of day."""
        now = datetime.now(timezone.utc).isoformat(timespec="milliseconds")
        record = {"version": VERSION, "utc": now} | result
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

    def _opening(self) -> str:
        """What must come before the first record: a header, or the end of a torn line."""
        if not self.path.is_file() or not self.path.stat().st_size:
            return _HEADER + "\n" if self._is_csv else ""
        with self.path.open("rb") as file:
            first_line = file.readline(4096).removeprefix(b"\xef\xbb\xbf").strip()
            file.seek(-1, io.SEEK_END)
            torn = file.read() != b"\n"
        if not (first_line == _HEADER.encode() if self._is_csv else first_line.startswith(b'{"version"')):
            kind = "CSV" if self._is_csv else "JSON Lines"
            raise ValueError(
                f"{self.path} exists and is not a {kind} log as written here; choose another name"
            )
        return "\n" if torn else ""


def _csv_rows(record: dict[str, Any]) -> str:
    shared = record | {"flags": " ".join(record.get("flags") or ())}
    for name in (*_TEXT, "flags"):
        if str(shared.get(name)).startswith(_FORMULA_STARTS):
            shared[name] = f"'{shared[name]}"  # A spreadsheet would run it as a formula.
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, extrasaction="ignore", lineterminator="\n")
    paths = len(record.get("angles_deg") or ())
    for path in range(max(1, paths)):
        own = {name: (record.get(key) or [None] * (path + 1))[path] for name, key in _BY_PATH.items()}
        writer.writerow(shared | own | {"path": path if paths else None})
    return text.getvalue()


def read_log(path: str | Path) -> list[dict[str, Any]]:
    """One dictionary a frame, from either format. A line torn by a crash is skipped, with a warning."""
    path = Path(path).expanduser()
    text = decode(path.read_bytes()).strip("\ufeff\x1a\x00 \t\r\n")
    lines = io.StringIO(text, newline=None).readlines()
    records = _read_jsonl(lines, path) if text[:1] in ("{", "") else _read_csv(lines, path)
    for record in records:
        check_version(path, record.get("version"), VERSION)
    return records


def _read_jsonl(lines: list[str], path: Path) -> list[dict[str, Any]]:
    records = []
    for number, line in enumerate(lines, 1):
        try:
            records += [dict(json.loads(line))] if line.strip() else []
        except (ValueError, TypeError):
            warnings.warn(f"line {number} of {path} is not a whole record, and is skipped", stacklevel=3)
    if lines and not records:
        raise ValueError(f"{path} is not a result log: it needs one JSON object a line")
    return records


def _read_csv(lines: list[str], path: Path) -> list[dict[str, Any]]:
    top = next((index for index, line in enumerate(lines) if "angle_deg" in line.lower()), None)
    if top is None:
        raise ValueError(f"{path} is not a result log: it has no column angle_deg")
    rows = csv.reader(lines[top:], delimiter=max(",;\t|", key=lines[top].count), skipinitialspace=True)
    names = [name.strip().lower() for name in next(rows)]
    if missing := [name for name in COLUMNS if name not in names]:
        raise ValueError(f"{path} lacks the column {missing[0]}")
    records: list[dict[str, Any]] = []
    for cells in rows:
        row = {name: cell.strip() for name, cell in zip(names, cells, strict=False)}
        line = f"line {top + rows.line_num} of {path}"
        if not any(row.values()) or row.get("version", "").lower() == "version":
            continue
        if row.keys() < set(COLUMNS) - {"detail"}:
            warnings.warn(f"{line} is not a whole record, and is skipped", stacklevel=3)
            continue
        try:
            _add_row(records, row)
        except ValueError as error:
            raise ValueError(f"{line}: {error}") from None
    return records


def _add_row(records: list[dict[str, Any]], row: dict[str, str]) -> None:
    def number(name: str) -> Any:
        # Spreadsheets write a decimal comma in many countries, and some a typographic minus.
        text = row[name].replace(",", ".").replace("\u2212", "-")
        # "1,000" in a column of counts could be one or a thousand.
        if text and not re.fullmatch(_COUNT if name in (*_WHOLE, "path") else _DECIMAL, text):
            raise ValueError(f"{name} must be a plain number with no thousands separator, got {row[name]!r}")
        return float(text) if text else None

    shared = {name: row.get(name, "").removeprefix("'") for name in _TEXT}
    record: dict[str, Any] = shared | {name: number(name) for name in _REAL}
    record |= {name: checks.whole(name, number(name), 0) if row[name] else None for name in _WHOLE}
    record |= {"flags": row["flags"].removeprefix("'").split(), "channel": shared["channel"] or None}
    if not (number("path") and records and all(record[key] == records[-1][key] for key in _FRAME_KEY)):
        records.append(record | {key: [] for key in _BY_PATH.values()})
    for name, key in _BY_PATH.items():
        records[-1][key] += [number(name)] if row[name] else []
