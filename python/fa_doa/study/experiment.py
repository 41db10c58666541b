"""What a study consists of: panels of curves, whose points are simulated scenes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..assembly.settings import AssemblerSettings
from ..model import checks
from ..model.geometry import Geometry
from ..model.scene import Scene
from ..model.schedule import Schedule

METHODS = ("paper", "refined", "fixed-music", "fixed-uamp", "crb")
SWEEPS = {
    "snr": "SNR (dB)",
    "blocks": "Blocks N",
    "moves": "Moves G",
    "antennas": "Antennas M",
    "dwell": "Dwell (samples)",
}


@dataclass(frozen=True)
class Point:
    """One simulated setting."""

    geometry: Geometry
    scene: Scene
    blocks: int = 200
    dwell: int = 1

    def __post_init__(self) -> None:
        AssemblerSettings(self.blocks).check(self.geometry, Schedule(self.dwell))
        values = self.blocks * self.dwell * self.geometry.positions.size
        checks.whole("the values in a simulated frame", values, 1, checks.MAX_HELD_VALUES)
        checks.whole("the number of angles", len(self.scene.angles_deg), 1)

    def at(self, sweep: str, value: float) -> "Point":
        if checks.choice("sweep", sweep, tuple(SWEEPS)) == "snr":
            return replace(self, scene=replace(self.scene, snr_db=value))
        count = checks.whole(sweep, value, 0)
        if sweep in ("blocks", "dwell"):
            return replace(self, blocks=count) if sweep == "blocks" else replace(self, dwell=count)
        geometry = self.geometry
        return replace(
            self,
            geometry=replace(geometry, moves=count)
            if sweep == "moves"
            else replace(geometry, antennas=count),
        )

    def fixed(self) -> "Point":
        """The same antennas standing still, one step apart."""
        return replace(self, geometry=replace(self.geometry, mode="ars", moves=0))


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
