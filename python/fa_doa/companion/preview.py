"""The value that a Fluid Antenna Setup has while its flowgraph is edited."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from ..files.array_file import count_antennas, load_array
from ..model.geometry import Geometry, in_wavelengths
from ..model.schedule import Schedule, Setup
from .editor import locate

MOST_PORTS = 64
"""More antennas than this, in a Setup that has an error, are taken for the error."""


class _ShownSetup(Setup):
    def __str__(self) -> str:
        """The face of a block has room for 22 characters."""
        return f"{self.geometry.mode.upper()}, {self.geometry.elements} positions"


@dataclass(frozen=True)
class BadSetup:
    """Stands in for a Setup that has an error. Its `geometry` has only `antennas`, for the ports."""

    geometry: SimpleNamespace

    def __str__(self) -> str:
        return "has an error"


def number(text: Any, variables: dict[str, Any]) -> Any:
    """The value of a length's field, or its text if it has none.

    Such a field is typed as a string, because Companion would show half a wavelength as "500m".
    """
    try:
        return eval(text, variables)
    except Exception:
        return text


def build_setup(
    mode: str,
    antennas: int,
    moves: int,
    spacing: float,
    unit: str,
    frequency_hz: float | None,
    dwell: int,
    settle: int,
    state_order: Sequence[int],
    shape: str = "line",
    radius: float = 0.4,
    array_file: str = "",
    blank: bool = False,
) -> Setup:
    """What the generated program will build from the block's fields."""
    if shape == "file":
        geometry = _from_file(array_file, mode, frequency_hz)
    else:
        name, length = ("radius", radius) if shape == "circle" else ("spacing", spacing)
        if unit == "metres":
            _need_frequency(frequency_hz, ", or set Unit to Wavelengths")
            length = in_wavelengths(None, length, frequency_hz, name)
        if shape == "circle":
            geometry = Geometry.circle(mode, antennas, moves, length, frequency_hz=frequency_hz)
        else:
            geometry = Geometry(mode, antennas, moves, length, frequency_hz)
        geometry = geometry.with_blank() if blank else geometry
    return _ShownSetup(geometry, Schedule(dwell, settle, state_order))  # type: ignore[arg-type]


def _need_frequency(frequency_hz: float | None, or_else: str = "") -> None:
    if frequency_hz is None:
        raise ValueError(
            f"frequency_hz is needed for lengths in metres: enter the signal's, such as 2.44e9{or_else}"
        )


def _from_file(array_file: str, mode: str, frequency_hz: Any) -> Geometry:
    if not array_file:
        raise ValueError("array_file is empty: choose the file of the antennas' positions, or another Shape")
    if not (path := locate(array_file)).is_file():
        raise ValueError(
            f"array_file {array_file} does not exist: choose another, or put it in the flowgraph's folder"
        )
    _need_frequency(frequency_hz)
    return load_array(path, mode, frequency_hz)


def preview_setup(mode: str, antennas: int, *fields: Any, **named: Any) -> Any:
    """As `build_setup`, but bad fields give a `BadSetup`. Companion would log an exception as a traceback."""
    try:
        return build_setup(mode, antennas, *fields, **named)
    except (ValueError, TypeError, OSError, ArithmeticError):
        if named.get("shape") == "file":
            with suppress(ValueError, OSError):
                antennas = count_antennas(locate(named.get("array_file", "")))
        is_likely = isinstance(antennas, int) and 1 <= antennas <= MOST_PORTS
        return BadSetup(SimpleNamespace(antennas=antennas if is_likely else 1))
