"""Reading and writing text files."""

import codecs
import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

MAX_TEXT_BYTES = 2**28
MAX_LINE = 2**25
"""Characters. The longest line that we write is a result with its spectrum, of a few megabytes."""
_PADDING = "\ufeff\x1a\x00 \t\r\n"
_DOUBLE_BYTE_PAGES = ("cp932", "gb18030", "cp950")
"""In these, the second byte of a character can be that of a backslash, which JSON takes for an escape."""
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not Unicode are taken as Windows-1252. That can garble free text, never a number."""
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.end]
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in stray), error.end


codecs.register_error("fa_doa.western", _as_western)


def decode(raw: bytes) -> str:
    """Text in UTF-8, -16 or -32, with or without a byte-order mark, or in a legacy code page."""
    return raw.decode(json.detect_encoding(raw), "fa_doa.western")


def text_lines(path: Path) -> Iterator[str]:
    """The lines of a file of any length, decoded as by `decode`, without their ends."""
    if not path.is_file():
        path.stat()
        raise ValueError(f"{path} is not a file")
    with path.open("rb") as file:
        head = file.read(4)
        if head in _WORKBOOKS:
            raise ValueError(f"{path} is a workbook or an archive, not text: save the sheet as CSV")
        file.seek(0)
        text = io.TextIOWrapper(file, json.detect_encoding(head), "fa_doa.western")
        while line := text.readline(MAX_LINE):
            if len(line) == MAX_LINE:
                raise ValueError(f"{path} has a line longer than the limit of {MAX_LINE} characters")
            yield line.strip("\ufeff\x1a\x00\n")


def parse_json(raw: bytes, name: object) -> dict[str, Any]:
    """A JSON object, however an editor saved it."""
    try:
        document = _loaded(raw)
    except json.JSONDecodeError as error:
        raise ValueError(f"{name} is not valid JSON: {error.msg} in line {error.lineno}") from None
    except RecursionError:
        raise ValueError(f"{name} is nested too deeply to read") from None
    except ValueError:
        raise ValueError(f"{name} holds a number with too many digits") from None
    if not isinstance(document, dict):
        raise ValueError(f"{name} must hold a JSON object")
    return document


def _loaded(raw: bytes) -> Any:
    try:
        return json.loads(decode(raw).strip(_PADDING), strict=False)
    except json.JSONDecodeError:
        for page in () if raw.isascii() else _DOUBLE_BYTE_PAGES:
            with suppress(ValueError):
                return json.loads(raw.decode(page).strip(_PADDING), strict=False)
        raise


def check_size(name: object, size: int, most: int = MAX_TEXT_BYTES) -> None:
    if size > most:
        raise ValueError(f"{name} is larger than the {most >> 20} MiB that such a file may have")


def read_small(path: Path) -> bytes:
    check_size(path, path.stat().st_size)
    return path.read_bytes()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that then replaces `path`. A crash or a full disk leaves the old content whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def check_version(name: object, found: Any, newest: int) -> None:
    if isinstance(found, bool) or not isinstance(found, int | float) or not found >= 1:
        raise ValueError(f"{name} has no valid format version: got {found!r}")
    if found > newest:
        raise ValueError(
            f"{name} has format version {found}, and this release reads up to {newest}: upgrade it"
        )
