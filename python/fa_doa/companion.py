"""What GNU Radio Companion evaluates while a flowgraph is edited."""

from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from .files.array_file import count_antennas, load_array
from .model.geometry import Geometry, in_wavelengths
from .model.schedule import Schedule, Setup
from .report import Complaints, explain

_complain = Complaints("Fluid Antenna Setup")


def preview_setup(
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
) -> Any:
    """The variable block's value. Bad settings, which its asserts report, still give the port count.

    If the value failed, Companion would shrink every block to one port and delete the other wires.
    """
    try:
        if shape == "file":
            antennas = count_antennas(Path(array_file))
            geometry = load_array(array_file, mode, frequency_hz)  # type: ignore[arg-type]
        elif shape == "circle":
            size = in_wavelengths(None, radius, frequency_hz, "radius") if unit == "metres" else radius
            geometry = Geometry.circle(mode, antennas, moves, size, frequency_hz=frequency_hz)
        else:
            step = in_wavelengths(None, spacing, frequency_hz) if unit == "metres" else spacing
            geometry = Geometry(mode, antennas, moves, step, frequency_hz)
        geometry = geometry.with_blank() if blank and shape != "file" else geometry
        return Setup(geometry, Schedule(dwell, settle, tuple(state_order)))
    except (ValueError, TypeError, OSError) as error:
        # An assert cannot say why a file was refused.
        if shape == "file" and array_file:
            _complain(explain(error))
        return SimpleNamespace(geometry=SimpleNamespace(antennas=min(max(antennas, 1), 64)))
