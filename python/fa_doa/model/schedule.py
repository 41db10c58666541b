"""When the antennas stand where."""

from dataclasses import dataclass

from . import checks
from .geometry import Geometry


@dataclass(frozen=True)
class Schedule:
    """`dwell` samples in each state, the first `settle` of them unusable.

    `state_order[k]` is the state of a block's k-th dwell; empty means 0, 1, 2... A state may come
    more than once, as a reference slot does.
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
            state_order=tuple(checks.whole("state_order", state, 0) for state in order),
        )
        if order:
            checks.whole("the length of state_order", len(order), 1, checks.MAX_POSITIONS)
            self._check_order(max(len(set(self.state_order)), 1))
        if self.settle >= self.dwell:
            raise ValueError(f"settle must be less than the dwell of {self.dwell}, got {self.settle}")

    @property
    def usable(self) -> int:
        """Samples of a dwell that are kept."""
        return self.dwell - self.settle

    def order(self, geometry: Geometry) -> tuple[int, ...]:
        """The states of one block, in time order."""
        self._check_order(geometry.states)
        return self.state_order or tuple(range(geometry.states))

    def block_length(self, geometry: Geometry) -> int:
        """Samples in one block."""
        return len(self.order(geometry)) * self.dwell

    def _check_order(self, states: int) -> None:
        if self.state_order and set(self.state_order) != set(range(states)):
            raise ValueError(
                f"state_order must list each of 0 to {states - 1} at least once, got {list(self.state_order)}"
            )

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
