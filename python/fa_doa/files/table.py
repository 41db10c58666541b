"""CSV tables as people and spreadsheets save them."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ..units import split_number
from .text import text_lines

_SEPARATORS = (",", ";", "\t", "|", " ")
_MAX_ROW = 2**17
"""Characters: four times what a spreadsheet's cell holds."""
_MAX_TITLE_LINES = 100
_MAX_LINES_IN_CELL = 50


class Row(NamedTuple):
    """`line` counts from 1, as a spreadsheet numbers its rows. `spare` are the cells beyond the header."""

    line: int
    cells: dict[str, str]
    spare: list[str]


def column_name(heading: str) -> str:
    """The headings X (m), x [m] and x_m all name the column x_m."""
    return "_".join(re.findall(r"[^\W_]+", heading.casefold()))


class Table:
    """The header is the first line with a column named `key`. `kind` says what the file should be.

    Titles, comments, empty rows and repeats of the header are passed over. Rows of numbers above the
    header are kept, because a spreadsheet may sort the header in among them.
    """

    def __init__(self, path: Path, key: str, kind: str, name_of: Callable[[str], str] = column_name) -> None:
        self.path, self._name_of = path, name_of
        self._lines = enumerate(text_lines(path), 1)
        self._above: list[tuple[int, str]] = []
        titles = 0
        for number, line in self._lines:
            if len(line) <= _MAX_ROW and self._take_header(line, key):
                self.header_line = number
                break
            self._above.append((number, line))
            titles += len(line) > _MAX_ROW or not re.match(r'[\s"]*[0-9]+"?[,;\t|]', line)
            if titles > _MAX_TITLE_LINES:
                break
        if not hasattr(self, "names"):
            raise ValueError(f"{path} is not {kind}: it has no header with the column {key}")

    def _take_header(self, line: str, key: str) -> bool:
        for separator in _SEPARATORS if key.partition("_")[0] in line.casefold() else ():
            self.separator = separator
            names = [self._name_of(cell) for cell in self._split(line)]
            # A title may use the word too, but has no names like x_m.
            is_prose = self.separator == " " and (not re.search(r"\w_\w", line) or re.search("[,;]", line))
            if key in names and sum(map(bool, names)) > 1 and not is_prose:
                self.names = names
                return True
        return False

    def require(self, names: Sequence[str]) -> None:
        if missing := [name for name in names if name not in self.names]:
            raise ValueError(f"the header in row {self.header_line} of {self.path} lacks {missing[0]}")

    def refuse_repeats(self, names: Sequence[str]) -> None:
        if twice := [name for name in names if self.names.count(name) > 1]:
            raise ValueError(f"the header in row {self.header_line} of {self.path} has {twice[0]} twice")

    def __iter__(self) -> Iterator[Row]:
        above = [entry for entry in self._above if self._is_data(entry[1])]
        for number, line in self._records(chain(above, self._lines)):
            if len(line) > _MAX_ROW:
                raise ValueError(f"row {number} of {self.path} is over the limit of {_MAX_ROW} characters")
            cells = self._split(line)
            filled = next((index for index, cell in enumerate(cells) if cell), None)
            if filled is None or cells[filled].startswith("#") or self._is_header(cells, filled):
                continue
            spare = [cell for cell in cells[len(self.names) :] if cell]
            yield Row(number, dict(zip(self.names, cells, strict=False)), spare)

    def _is_header(self, cells: list[str], first: int) -> bool:
        if not cells[first][0].isalpha() or self.names[first : first + 1] != [self._name_of(cells[first])]:
            return False
        names = [self._name_of(cell) for cell in cells]
        if any(name != known for name, known in zip(names, self.names, strict=False)):
            self.names = names  # Two files were joined, whose columns differ.
        return True

    def _is_data(self, line: str) -> bool:
        cells = self._split(line[:_MAX_ROW])
        numbers = sum(parts is not None and not parts[1] for parts in map(split_number, cells))
        return numbers >= max(2, len(self.names) // 6) and len(cells) >= len(self.names) // 2

    def _records(self, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        """Joins the lines of a quoted cell. A quote that a crash left open must not swallow later rows."""
        ahead: deque[tuple[int, str]] = deque()
        while entry := ahead.popleft() if ahead else next(lines, None):
            number, line = entry
            if line.count('"') % 2:
                ahead.extend(islice(lines, _MAX_LINES_IN_CELL - len(ahead)))
                for index, (_, later) in enumerate(ahead):
                    if self._is_data(later.partition('"')[0]):
                        break
                    if later.count('"') % 2:
                        line = "\n".join([line, *(ahead.popleft()[1] for _ in range(index + 1))])
                        break
            yield number, line

    def _split(self, line: str) -> list[str]:
        if self.separator == " ":
            line = line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
        except csv.Error:
            cells = line.split(self.separator)
        return [cell.strip().strip("\u200b\x00") for cell in cells]
