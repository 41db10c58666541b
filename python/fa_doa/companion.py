"""What GNU Radio Companion evaluates while a flowgraph is edited."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from .model.geometry import Geometry, in_wavelengths
from .model.schedule import Schedule, Setup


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
) -> Any:
    """The variable block's value. Bad settings, which its asserts report, still give the port count.

    If the value failed, Companion would shrink every block to one port and delete the other wires.
    """
    try:
        step = in_wavelengths(None, spacing, frequency_hz) if unit == "metres" else spacing
        geometry = Geometry(mode, antennas, moves, step, frequency_hz)
        return Setup(geometry, Schedule(dwell, settle, tuple(state_order)))
    except (ValueError, TypeError):
        return SimpleNamespace(geometry=SimpleNamespace(antennas=min(max(antennas, 1), 64)))
