"""A CSV table of recordings, each with the known direction of its source."""

from glob import escape
from pathlib import Path
from typing import NamedTuple

from .. import units
from ..model import checks
from .table import Table, column_name

_SYNONYMS = {
    "file": "recording",
    "azimuth": "azimuth_deg",
    "angle": "azimuth_deg",
    "angle_deg": "azimuth_deg",
    "elevation": "elevation_deg",
}
_SUFFIXES = (".sigmf-meta", ".sigmf", ".sigmf-collection", ".jsonl", ".json", ".csv")


class Capture(NamedTuple):
    path: Path
    azimuth_deg: float
    elevation_deg: float


def read_captures(path: Path) -> list[Capture]:
    """The columns are recording, azimuth_deg and, unless it is 0, elevation_deg.

    Names count from the table's folder, and need no suffix.
    """
    table = Table(
        path, "recording", "a list of captures", lambda text: _SYNONYMS.get(name := column_name(text), name)
    )
    table.require(["azimuth_deg"])
    table.refuse_repeats(["recording", "azimuth_deg", "elevation_deg"])
    captures = []
    for line, cells, spare in table:
        try:
            if spare:
                raise ValueError(
                    "it has more cells than the header; decimal commas need semicolons between cells"
                )
            azimuth = _degrees(cells, "azimuth_deg", 360)
            elevation = _degrees(cells, "elevation_deg", 90) if "elevation_deg" in table.names else 0.0
            captures.append(Capture(_located(path.parent, cells.get("recording", "")), azimuth, elevation))
        except ValueError as error:
            raise ValueError(f"row {line} of {path}: {error}") from None
    return captures


def _degrees(cells: dict[str, str], name: str, limit: float) -> float:
    text = cells.get(name, "").removeprefix("'")
    number, unit = units.split_number(text) or ("", "")
    if not number or (unit and unit not in units.DEGREES.factors):
        raise ValueError(f"{name} must be an angle, got {text[:40]!r}")
    return checks.number(
        name, float(number.replace(",", ".")) * units.DEGREES.factors.get(unit, 1), -limit, limit
    )


def _located(folder: Path, name: str) -> Path:
    path = folder / Path(name.replace("\\", "/")).expanduser()
    named = [path.with_name(path.name + suffix) for suffix in ("", *_SUFFIXES)] if name else []
    others = sorted(path.parent.glob(escape(path.name) + ".*")) if name else []
    found = next((file for file in named + others if file.is_file()), None)
    if found is None:
        raise ValueError(f"there is no recording {path}" if name else "the recording's name is missing")
    return found
