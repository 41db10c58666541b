"""Reads result logs of every version, also after a spreadsheet has sorted, edited or saved them."""

import json
import re
import warnings
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any

from ..units import may_be_thousands, split_number
from .log_columns import BY_CHANNEL, BY_PATH, BY_TRACK, COLUMNS, LAST_FILLED, REAL, TEXT, VERSION, WHOLE
from .table import Table
from .text import check_version, text_lines

_NEEDED = ("version", "utc", "frame", "status", "path", "angle_deg")
_TITLE_LINES = 20
_MAX_WARNINGS = 10
_MAX_JUNK_LINES = 100
"""A file that begins with this many lines that are no records is no log, however large it is."""
_TRUTH = {"": False, "0": False, "false": False, "1": True, "true": True}

Record = dict[str, Any]
_Paths = dict[int, dict[str, float | None]]


def read_log(path: str | Path) -> list[Record]:
    """One dictionary per frame, from JSON Lines or CSV. A line torn by a crash is skipped, with a warning.

    The frames of a CSV log come in the order of their time, however its rows were sorted.
    """
    path = Path(path).expanduser()
    starts = {line.lstrip()[:1] for line in islice(text_lines(path), _TITLE_LINES)} - {""}
    skipped: list[str] = []
    records = _read_jsonl(path, skipped) if "{" in starts or starts <= {"["} else _read_csv(path, skipped)
    for message in skipped[:_MAX_WARNINGS]:
        warnings.warn(message, stacklevel=2)
    if len(skipped) > _MAX_WARNINGS:
        warnings.warn(f"{len(skipped) - _MAX_WARNINGS} more lines of {path} are skipped", stacklevel=2)
    return records


def _read_jsonl(path: Path, skipped: list[str]) -> list[Record]:
    records = []
    for number, line in enumerate(text_lines(path), 1):
        try:
            record = json.loads(line) if line.strip() else {}
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            skipped.append(f"line {number} of {path} is not a whole record, and is skipped")
        elif record:
            check_version(f"line {number} of {path}", record.get("version"), VERSION)
            records.append(record)
        if not records and len(skipped) > _MAX_JUNK_LINES:
            break
    if skipped and not records:
        raise ValueError(f"{path} is not a result log: it needs one JSON object per line")
    return records


def _read_csv(path: Path, skipped: list[str]) -> list[Record]:
    table = Table(path, "angle_deg", "a result log")
    table.require(_NEEDED)
    table.refuse_repeats(COLUMNS[VERSION])
    frames: list[tuple[Record, _Paths]] = []
    latest: dict[tuple[Any, ...], _Paths] = {}
    for line, cells, spare in table:
        where = f"line {line} of {path}"
        if _is_torn(cells, table.names):
            skipped.append(f"{where} is not a whole record, and is skipped")
            continue
        try:
            if spare and table.separator == "," and not all(re.search(r"[^\W\d]", cell) for cell in spare):
                raise ValueError("it has more cells than the header; decimal commas need semicolons")
            record, index, own = _parsed(cells)
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
        key = tuple(record[name] for name in ("utc", "frame", "user", "sample"))
        if key not in latest or index is None or index in latest[key]:
            latest[key] = {}
            frames.append((record, latest[key]))
        if own["angle_deg"] is not None:
            latest[key][len(latest[key]) if index is None else index] = own
        elif any(value is not None for value in own.values()):
            skipped.append(f"{where} has no angle, and its path is skipped")
    return _in_time_order([record | _by_key(record, paths) for record, paths in frames])


def _is_torn(cells: dict[str, str], names: list[str]) -> bool:
    last = LAST_FILLED[1 if cells.get("version", "").startswith("1") else VERSION]
    return any(name in names and name not in cells for name in (*_NEEDED, last))


def _parsed(cells: dict[str, str]) -> tuple[Record, int | None, dict[str, float | None]]:
    """What a row says of its frame, its path's number, and that path's values."""
    version = _whole("version", cells["version"])
    check_version("the row", version, VERSION)
    known = {name: cells.get(name, "").removeprefix("'") for name in COLUMNS[version or VERSION]}
    record: Record = {name: known[name] for name in TEXT if name in known}
    record |= {name: _whole(name, known[name]) for name in WHOLE}
    record |= {name: _real(name, known[name]) for name in REAL if name in known}
    record |= {"flags": known["flags"].lower().split(), "channel": known["channel"].lower() or None}
    record["status"] = known["status"].lower()  # A spreadsheet capitalises what is typed into it.
    if "self_calibrated" in known:
        record |= {name: [_real(name, word) for word in known[name].split()] for name in BY_CHANNEL}
        if (truth := _TRUTH.get(re.sub(r"[.,]0+$", "", known["self_calibrated"].lower()))) is None:
            raise ValueError(f"self_calibrated must be 0 or 1, got {known['self_calibrated'][:40]!r}")
        record["self_calibrated"] = truth
    own = {name: _real(name, known[name]) for name in (*BY_PATH, *BY_TRACK) if name in known}
    own |= {"track": _whole("track", known["track"])} if "track" in known else {}
    return record, _whole("path", known["path"]), own


def _by_key(record: Record, paths: _Paths) -> Record:
    """A list for each column of the paths. An emptied cell keeps its place, as None."""
    names = [name for name in BY_PATH if name in COLUMNS[record["version"]]]
    columns = {BY_PATH[name]: [paths[index].get(name) for index in sorted(paths)] for name in names}
    if "track" in names:
        tracked = sorted(
            (own for own in paths.values() if own.get("track")), key=lambda own: own["track"] or 0
        )
        keys = {"track": "track_ids"} | BY_TRACK
        columns |= {key: [own.get(name) for own in tracked] for name, key in keys.items()}
    return {
        key: values if any(value is not None for value in values) or key in ("std_deg", "powers_db") else []
        for key, values in columns.items()
    }


def _in_time_order(records: list[Record]) -> list[Record]:
    """As they are, if a spreadsheet has rewritten the times in a form of its own."""
    try:
        return sorted(
            records,
            key=lambda record: (datetime.fromisoformat(record["utc"]), record["frame"], record["user"] or 0),
        )
    except (ValueError, TypeError):
        return records


def _real(name: str, text: str) -> float | None:
    if text.lower() in ("", "inf", "-inf", "nan"):
        return float(text) if text else None
    number, unit = split_number(text) or ("", "")
    if not number or unit:
        raise ValueError(f"{name} must be a plain number with no thousands separator, got {text[:40]!r}")
    return float(number.replace(",", "."))


def _whole(name: str, text: str) -> int | None:
    """A count such as 1,000 could be one or a thousand, and 1.23E+11 has lost its last digits."""
    number, unit = split_number(text) or ("", "")
    match = re.fullmatch(r"\+?([0-9]+)([.,]0+)?", number)
    if text and (not match or unit or may_be_thousands(number, ".,")):
        raise ValueError(
            f"{name} must be a plain number with all its digits and no thousands separator, got {text[:40]!r}"
        )
    return int(match[1]) if match else None
