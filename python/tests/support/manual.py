"""Reads the manual: its pages, their code blocks and their tables."""

import re
import shlex
from contextlib import redirect_stdout, suppress
from functools import cache
from importlib import import_module
from io import StringIO
from typing import NamedTuple

from .apps import ROOT

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md")))
}
APPS = tuple(path.stem.removeprefix("fa_doa_") for path in sorted(ROOT.glob("apps/fa_doa_*.py")))
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```\n", re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"-?\d+(?:\.\d*)?")


class Code(NamedTuple):
    """`printed` is the `text` block that directly follows it, if there is one."""

    language: str
    source: str
    printed: str | None


def code_blocks(page):
    text = PAGES[page]
    for fence in _FENCE.finditer(text):
        following = _FENCE.match(text, fence.end() + 1)
        yield Code(fence[1], fence[2], following[2] if following and following[1] == "text" else None)


def prose(page):
    return _FENCE.sub("", PAGES[page])


def spans(page):
    """What stands in backticks within the text."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def commands(source):
    lines = source.replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def rows(page, *header):
    """The cells of the page's tables whose header begins so."""
    tables = [
        [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()]
        for table in re.findall(r"(?:^\|.*\n)+", prose(page), re.MULTILINE)
    ]
    found = [row for table in tables if tuple(table[0][: len(header)]) == header for row in table[2:]]
    assert found, f"{page} has no table with the header {header}"
    return found


def main_of(app):
    return import_module(f"gnuradio.fa_doa.cli.{app}").main


@cache
def flags_of(app):
    with redirect_stdout(StringIO()) as printed, suppress(SystemExit):
        main_of(app)(["--help"])
    headings = re.findall(r"^  (?:-h, )?--\S+(?: --\S+)?", printed.getvalue(), re.MULTILINE)
    return frozenset(FLAG.findall(" ".join(headings)))


def assert_prints(shown, printed):
    """The lines shown must come in order. Spacing is free, and a number may be one off in its last digit."""
    remaining = iter(printed.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "..."):
            assert any(_is_same(line, real) for real in remaining), f"{line!r} is not in:\n{printed}"


def _is_same(shown, real):
    if _NUMBER.sub("", shown).replace(" ", "") != _NUMBER.sub("", real).replace(" ", ""):
        return False
    ours, theirs = _NUMBER.findall(shown), _NUMBER.findall(real)
    return len(ours) == len(theirs) and all(
        abs(float(one) - float(other)) <= _last_digit(one) for one, other in zip(ours, theirs, strict=True)
    )


def _last_digit(number):
    decimals = len(number.partition(".")[2])
    return 1.5 * 10**-decimals if decimals else 0
