"""Reading and writing small text files."""

import json
import os
from pathlib import Path
from typing import Any

MAX_TEXT_BYTES = 2**28


def decode(raw: bytes) -> str:
    """Text in UTF-8, -16 or -32, with or without a byte-order mark.

    Other bytes are read as Latin-1. That can garble only free text, never a key or a number.
    """
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def parse_json(raw: bytes, name: object) -> dict[str, Any]:
    """A JSON object, however an editor saved it."""
    try:
        document = json.loads(decode(raw).strip("\ufeff\x1a\x00 \t\r\n"))
    except json.JSONDecodeError as error:
        raise ValueError(f"{name} is not valid JSON: {error.msg} in line {error.lineno}") from None
    except RecursionError:
        raise ValueError(f"{name} is nested too deeply to read") from None
    if not isinstance(document, dict):
        raise ValueError(f"{name} must hold a JSON object")
    return document


def read_small(path: Path) -> bytes:
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise ValueError(f"{path} is larger than the {MAX_TEXT_BYTES >> 20} MiB that such a file may have")
    return path.read_bytes()


def write_atomically(path: Path, text: str) -> None:
    """A crash or a full disk leaves the old content, never half of the new."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def check_version(name: object, found: Any, newest: int) -> None:
    if isinstance(found, bool) or not isinstance(found, int | float) or found < 1:
        raise ValueError(f"{name} has no valid format version: got {found!r}")
    if found > newest:
        raise ValueError(
            f"{name} has format version {found}, and this release reads up to {newest}: upgrade it"
        )
