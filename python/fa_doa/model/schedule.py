"""When the antennas stand where."""

from dataclasses import dataclass

from . import checks
from .geometry import Geometry


@dataclass(frozen=True)
class Schedule:
    """`dwell` samples in each state, the first `settle` of them unusable.

    `state_order[k]` is the state of a block's k-th dwell; empty means 0, 1, 2...
    """

    dwell: int = 1024
    settle: int = 0
    state_order: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        order = () if self.state_order is None else tuple(self.state_order)
        checks.store(
            self,
            dwell=checks.whole("dwell", self.dwell, 1, checks.MAX_FRAME_SAMPLES),
            settle=checks.whole("settle", self.settle, 0),
            state_order=checks.permutation("state_order", order, len(order)),
        )
        if self.settle >= self.dwell:
            raise ValueError(f"settle must be less than the dwell of {self.dwell}, got {self.settle}")

    @property
    def usable(self) -> int:
        """Samples of a dwell that are kept."""
        return self.dwell - self.settle

    def order(self, geometry: Geometry) -> tuple[int, ...]:
        """The states of one block, in time order."""
        return checks.permutation("state_order", self.state_order, geometry.states)

    def check_period(self, period: int) -> None:
        if self.dwell % period:
            below = self.dwell // period * period
            nearest = f"{below} or {below + period}" if below else str(period)
            raise ValueError(
                f"the pilot period {period} must divide the dwell of {self.dwell}: use a dwell of {nearest}"
            )


@dataclass(frozen=True)
class Setup:
    """A geometry and its schedule: the value of the Companion variable block."""

    geometry: Geometry
    schedule: Schedule

    def __post_init__(self) -> None:
        self.schedule.order(self.geometry)

    def __str__(self) -> str:
        """Short enough for the face of a block in Companion."""
        return f"{self.geometry.mode.upper()}, M={self.geometry.antennas}, G={self.geometry.moves}"
