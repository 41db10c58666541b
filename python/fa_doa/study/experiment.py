"""What a study consists of: panels of curves, whose points are simulated scenes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..assembly.settings import AssemblerSettings
from ..estimation.settings import EstimatorSettings
from ..model import checks
from ..model.channel import ChannelSimulator
from ..model.geometry import Geometry
from ..model.scene import Impairments, Scene
from ..model.schedule import Schedule

METHODS = ("paper", "refined", "fixed-music", "fixed-uamp", "counted", "crb")
"""Only "counted", the default estimator, is not told the number of paths."""
SWEEPS = {
    "snr": "SNR (dB)",
    "blocks": "Blocks N",
    "moves": "Moves G",
    "antennas": "Antennas M",
    "dwell": "Dwell (samples)",
    "element-error": "Element error (degrees RMS)",
}


@dataclass(frozen=True)
class Point:
    """One simulated setting. Each trial draws its own element errors. `elevation_deg` is held."""

    geometry: Geometry
    scene: Scene
    blocks: int = 200
    dwell: int = 1
    element_error_deg: float = 0.0
    elevation_deg: float | None = None

    def __post_init__(self) -> None:
        AssemblerSettings(self.blocks).check(self.geometry, Schedule(self.dwell))
        values = self.blocks * self.dwell * self.geometry.states * self.geometry.antennas
        checks.whole("the values in a simulated frame", values, 1, checks.MAX_HELD_VALUES)
        checks.whole("the number of angles", len(self.scene.angles_deg), 1)
        EstimatorSettings(elevation_deg=self.elevation_deg)
        ChannelSimulator(self.geometry, Schedule(self.dwell), self.scene, impairments=self.impairments)

    @property
    def impairments(self) -> Impairments:
        return Impairments(element_error_deg=self.element_error_deg)

    def at(self, sweep: str, value: float) -> "Point":
        if checks.choice("sweep", sweep, tuple(SWEEPS)) == "snr":
            return replace(self, scene=replace(self.scene, snr_db=value))
        if sweep == "element-error":
            return replace(self, element_error_deg=value)
        count = checks.whole(sweep, value, 0)
        if sweep in ("blocks", "dwell"):
            return replace(self, blocks=count) if sweep == "blocks" else replace(self, dwell=count)
        return replace(self, geometry=_resized(self.geometry, **{sweep: count}))

    def fixed(self) -> "Point":
        """The same antennas standing still, one step apart."""
        if self.geometry.points is not None:
            raise ValueError("the fixed-array methods are for uniform lines alone")
        return replace(self, geometry=replace(self.geometry, mode="ars", moves=0))


def _resized(geometry: Geometry, **counts: Any) -> Geometry:
    """A line keeps its step, and a circle its radius."""
    if geometry.points is None:
        return replace(geometry, **counts)
    own: dict[str, Any] = {"mode": geometry.mode, "antennas": geometry.antennas, "moves": geometry.moves}
    own |= {
        "radius": float(np.linalg.norm(geometry.layout.coordinates[-1])),
        "frequency_hz": geometry.frequency_hz,
    }
    if not (own["radius"] and np.allclose(Geometry.circle(**own).coordinates, geometry.coordinates)):
        raise ValueError("only a line or a circle can be swept over its antennas or moves")
    return Geometry.circle(**own | counts)


@dataclass(frozen=True)
class Curve:
    """`method` is one of METHODS, or "shrinkage" for the weight. A `variant` has one line style."""

    method: str
    variant: str
    values: tuple[float, ...]
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Panel:
    title: str
    sweep: str
    curves: tuple[Curve, ...]


def curves(
    base: Point, sweep: str, values: Sequence[float], methods: Sequence[str], variant: str = ""
) -> tuple[Curve, ...]:
    """One curve a method. A fixed array with fewer antennas than paths is simulated, and fails."""
    points = tuple(base.at(sweep, value) for value in values)
    made = []
    for method in methods:
        is_fixed = checks.choice("method", method, (*METHODS, "shrinkage")).startswith("fixed")
        for point in points:
            if is_fixed:
                checks.whole("the antennas of a fixed array", point.geometry.antennas, 2)
            else:
                point.geometry.check_paths(len(point.scene.angles_deg))
        own = tuple(point.fixed() for point in points) if is_fixed else points
        made.append(Curve(method, variant, tuple(values), own))
    return tuple(made)
