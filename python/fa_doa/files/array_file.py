"""The array file: a CSV table with one row for each antenna in each state. docs/files.md describes it."""

import re
import warnings
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import units
from ..model import checks
from ..model.geometry import LEAST_SPACING, MODES, MOST_SPACING, SPEED_OF_LIGHT_M_S, Geometry
from .table import Row, Table, column_name
from .text import check_size

MAX_FILE_BYTES = 2**23
UNIT_JUMP, UNIT_JUMP_WAVELENGTHS = 20, 20
"""A position this many times farther out than the next, and this many wavelengths, is in another unit.

Centimetres among metres are 100 times too large, and an array's own distances seldom differ by more than 5.
"""
_SYNONYMS = {"polarization": "polarisation", "pol": "polarisation"}
_NO_VALUE = ("", "-", "nan", "na", "n/a", "none", "null")


class _Entry(NamedTuple):
    line: int
    point_m: tuple[float, ...] | None
    polarisation: str
    states_its_unit: bool


def load_array(path: str | Path, mode: str, frequency_hz: float) -> Geometry:
    """The geometry that an array file describes, in `mode` (one of `MODES`) at the signal's frequency.

    The columns are state, antenna, x_m, y_m, z_m and polarisation; only state, x_m and y_m are required.
    A row with no position is a blank. Raises ValueError, naming the row, for a file that cannot be right.
    """
    path = Path(path).expanduser()
    checks.choice("mode", mode, MODES)
    if frequency_hz is None:
        raise ValueError(f"the positions in {path} are in metres, and so need the signal's frequency")
    wavelength_m = SPEED_OF_LIGHT_M_S / checks.positive("frequency_hz", frequency_hz)
    grid = _as_grid(_read_entries(path), path)
    _check_units([entry for state in grid for entry in state], wavelength_m, path)
    # A blank has no polarisation, and must not make the others look like two kinds.
    label = next(entry.polarisation for state in grid for entry in state if entry.point_m)
    try:
        geometry = Geometry.custom(
            mode,
            positions_m=[[entry.point_m for entry in state] for state in grid],  # type: ignore[arg-type]
            frequency_hz=frequency_hz,
            polarisations=[[entry.polarisation if entry.point_m else label for entry in row] for row in grid],
        )
    except ValueError as error:
        raise ValueError(_in_rows(str(error), grid, path)) from None
    if geometry.spacing > MOST_SPACING:
        raise ValueError(
            f"the nearest two positions in {path} are {geometry.spacing:.0f} wavelengths apart at "
            f"{units.format_hz(frequency_hz)}, and the limit is {MOST_SPACING}: if they are in millimetres, "
            "name the columns x_mm and y_mm"
        )
    return geometry


def count_antennas(path: Path) -> int:
    """How many channels the array needs, which can be told before the frequency is known."""
    return len({antenna for _, antenna in _read_entries(path.expanduser())})


def _read_entries(path: Path) -> dict[tuple[int, int], _Entry]:
    check_size(path, path.stat().st_size, MAX_FILE_BYTES)
    table = Table(path, "state", "an array file", lambda text: _SYNONYMS.get(name := column_name(text), name))
    unit = _unit_of(table)
    axes = [f"{axis}_{unit}" for axis in "xyz"]
    table.require(axes[:2])
    table.refuse_repeats(["state", "antenna", "polarisation", *axes])
    rows: list[Row] = []
    for row in table:
        rows.append(row)
        checks.whole(f"the number of rows in {path}", len(rows), 1, checks.MAX_POSITIONS)
    used = {name for row in rows for name, cell in row.cells.items() if cell.lower() not in _NO_VALUE}
    axes = axes if axes[2] in used else axes[:2]
    entries: dict[tuple[int, int], _Entry] = {}
    for row in rows:
        try:
            key = (_index(row, "state"), _index(row, "antenna") if "antenna" in used else 0)
            entry = _entry(row, axes, unit, "polarisation" in used)
            if key in entries:
                cure = "" if "antenna" in used else "; several antennas need the column antenna"
                raise ValueError(
                    f"state {key[0]}, antenna {key[1]} is in row {entries[key].line} already{cure}"
                )
        except ValueError as error:
            raise ValueError(f"row {row.line} of {path}: {error}") from None
        entries[key] = entry
    if not any(entry.point_m for entry in entries.values()):
        raise ValueError(f"{path} has no positions")
    return entries


def _unit_of(table: Table) -> str:
    columns = [name for name in table.names if re.fullmatch("[xyz](_.*)?", name)]
    known = [name for name in columns if name[2:] in units.METRES.factors]
    where = f"the header in row {table.header_line} of {table.path}"
    if unknown := [name for name in columns if name[0] not in {other[0] for other in known}]:
        raise ValueError(f"{where} gives {unknown[0]} no unit of length: name it {unknown[0][0]}_m")
    if len({name[2:] for name in known}) > 1:
        raise ValueError(f"{where} has mixed units ({', '.join(known)}): use one for all")
    return known[0][2:] if known else "m"


def _index(row: Row, name: str) -> int:
    text = row.cells.get(name, "")
    if not (match := re.fullmatch(r"'?\+?([0-9]{1,9})([.,]0{1,2})?", text)):
        raise ValueError(f"{name} must be a whole number from 0, got {text[:40]!r}")
    return int(match[1])


def _entry(row: Row, axes: list[str], unit: str, polarised: bool) -> _Entry:
    if row.spare:
        raise ValueError("it has more cells than the header; decimal commas need semicolons between cells")
    cells = {name: row.cells.get(name, "").removeprefix("'") for name in axes}
    missing = [name for name, text in cells.items() if text.lower() in _NO_VALUE]
    if len(missing) == len(axes):
        return _Entry(row.line, None, "", False)
    label = row.cells.get("polarisation", "").upper()
    if missing := missing + ["polarisation"] * (polarised and not label):
        raise ValueError(f"{missing[0]} is missing; only a blank, with no position at all, may omit it")
    point, has_unit, scale = [], False, units.METRES.factors[unit]
    for name, text in cells.items():
        number, suffix = units.split_number(text) or ("", "")
        if not number or (suffix and suffix not in units.METRES.factors) or abs(_real(number)) > 1e12:
            raise ValueError(f"{name} must be a length, got {text[:40]!r}")
        if suffix and units.METRES.factors[suffix] != scale:
            raise ValueError(f"mixed units: {name} is in {unit}, and holds {text!r}")
        point.append(_real(number) * scale)
        has_unit |= bool(suffix)
    return _Entry(row.line, (*point, 0.0)[:3], label, has_unit)


def _real(number: str) -> float:
    return float(number.replace(",", "."))


def _as_grid(entries: dict[tuple[int, int], _Entry], path: Path) -> list[list[_Entry]]:
    """Indexed [state][antenna]. Either may be numbered from 0 or from 1."""
    ranges = []
    for name, numbers in zip(("states", "antennas"), zip(*entries, strict=True), strict=True):
        ranges.append(range(min(1, *numbers), max(numbers) + 1))
        if ranges[-1].start:
            warnings.warn(
                f"{path} numbers its {name} from 1; flags and results count them from 0", stacklevel=3
            )
    states, antennas = ranges
    for state in states:
        for antenna in antennas:
            if (state, antenna) not in entries:
                raise ValueError(
                    f"{path} has no row for state {state}, antenna {antenna}; "
                    "if it is unused, give it a row with no position"
                )
    return [[entries[state, antenna] for antenna in antennas] for state in states]


def _check_units(entries: list[_Entry], wavelength_m: float, path: Path) -> None:
    placed = [entry for entry in entries if entry.point_m]
    points = np.array([entry.point_m for entry in placed])
    span_m = np.ptp(points, axis=0).max()
    if span_m == 0:
        raise ValueError(f"every position in {path} coincides with that of row {placed[0].line}")
    if span_m < LEAST_SPACING * wavelength_m:
        raise ValueError(
            f"the positions in {path} span {span_m:g} m, which is under the limit of {LEAST_SPACING} "
            f"wavelengths at {units.format_hz(SPEED_OF_LIGHT_M_S / wavelength_m)}: the frequency is in hertz"
        )
    distances = np.linalg.norm(points, axis=1)
    order = [index for index in np.argsort(distances) if distances[index] > LEAST_SPACING * wavelength_m]
    for near, far in pairwise(order):
        limit_m = max(UNIT_JUMP * distances[near], UNIT_JUMP_WAVELENGTHS * wavelength_m)
        if distances[far] > limit_m and not placed[far].states_its_unit:
            raise ValueError(
                f"row {placed[far].line} of {path}: mixed units? It lies {distances[far]:g} m from the "
                f"origin, and row {placed[near].line} only {distances[near]:g} m. If that is right, write "
                "the unit after one of its numbers"
            )


def _in_rows(message: str, grid: list[list[_Entry]], path: Path) -> str:
    """An error of `Geometry`, with the rows of the states and antennas that it names."""
    state = re.match(r"state (\d+)", message)
    antennas = re.search(r"antennas? (\d+)(?: and (\d+))?", message)
    if not (state and antennas):
        return f"{path}: {message}"
    lines = [str(grid[int(state[1])][int(antenna)].line) for antenna in antennas.groups() if antenna]
    return f"row{'s' * (len(lines) > 1)} {' and '.join(lines)} of {path}: {message}"
