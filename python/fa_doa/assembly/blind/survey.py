"""What one window of samples says of the switching."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.geometry import Geometry
from ...model.schedule import Schedule
from ..scratch import Scratch
from .cycle import Cycle, find_period
from .edges import find_edge
from .features import Features, by_block
from .first_dwell import FirstDwell

LEAST_BLOCKS = 6
"""With fewer, the two halves of a window cannot tell their own noise."""
LEAST_DWELL = 8
CLOCK_TOLERANCE = 0.005
"""The dwell may differ from the schedule's by this share, as a ceramic resonator does, and half a sample."""
_EDGE_STD, _EDGE_SHARE = 0.7, 0.001
"""An edge is sharp when it is known to so many samples, or to this share of a dwell."""
_USABLE_SHARE = 0.02
"""Where no more samples can be had, an edge that is known to this share of a dwell will do."""


@dataclass
class Survey:
    """Positions count from the window's first sample.

    `seen` says whether each half shows the cycle. `broken` is a stretch in which samples were lost.
    `anchors` are two edges, a whole number of blocks apart, and the dwell `first` after them begins a block.
    `blur` is their uncertainty over the most that is wanted.
    """

    seen: tuple[bool, bool] = (False, False)
    broken: tuple[int, int] | None = None
    anchors: tuple[float, ...] = ()
    period: float = 0.0
    first: int | None = None
    blur: float = np.inf
    is_usable: bool = False


class Surveyor:
    def __init__(self, geometry: Geometry, schedule: Schedule) -> None:
        self._schedule, self._slots = schedule, len(schedule.order(geometry))
        if self._slots < 2:
            raise ValueError("blind timing needs an array that moves: with one state, any start will do")
        if schedule.dwell < LEAST_DWELL:
            raise ValueError(
                f"blind timing needs a dwell of {LEAST_DWELL} samples or more, got {schedule.dwell}"
            )
        self._features, self._rows = Features(geometry, schedule.dwell), Scratch()
        self.first_dwell = FirstDwell(geometry, schedule, self._features)
        self._tolerance = CLOCK_TOLERANCE + 0.5 / schedule.dwell

    def survey(self, samples: Array, known_period: float | None) -> Survey:
        """Examine samples[channel, time]. Without a `known_period`, the block's length is searched for."""
        schedule, slots = self._schedule, self._slots
        if samples.shape[1] < (LEAST_BLOCKS + 1) * slots * schedule.dwell:
            return Survey()
        values = self._features.of(samples)
        period = known_period or self._search(values)
        rows = by_block(values, period, self._rows)
        cycle = Cycle(rows, period, slots)
        middle = cycle.blocks // 2
        found = Survey((cycle.is_seen(slice(middle)), cycle.is_seen(slice(middle, None))), period=period)
        if any(found.seen) and (blocks := cycle.find_break()):
            found.broken = (int(blocks[0] * period), int(blocks[1] * period))
        elif all(found.seen):
            self._measure(found, rows)
        return found

    def _search(self, values: Array) -> float:
        """The period by its harmonics, and then by its edges: the first is too coarse to look for breaks."""
        dwell, slots = self._schedule.dwell, self._slots
        coarse = find_period(values, slots, dwell, self._tolerance)
        found, rows = Survey(period=coarse), by_block(values, coarse, self._rows)
        self._measure(found, rows)
        if not found.is_usable:
            return coarse
        return slots * dwell if abs(found.period - slots * dwell) * rows.shape[1] < 1 else found.period

    def _measure(self, found: Survey, rows: Array) -> None:
        """Find the edge in each half of rows[feature, block, sample], and the period that joins them."""
        period, dwell, blocks = found.period, found.period / self._slots, rows.shape[1]
        fit = (self._features.weights(rows), self._features, self._schedule, self._slots)
        whole = find_edge(rows, *fit)
        halves = np.array_split(np.arange(blocks), 2)
        edges = [find_edge(rows[:, half[0] : half[-1] + 1], *fit, whole.width) for half in halves]
        offsets = [
            whole.offset + (edge.offset - whole.offset + dwell / 2) % dwell - dwell / 2 for edge in edges
        ]
        drift = (offsets[1] - offsets[0]) / (blocks / 2)
        found.period = period + drift
        found.anchors = tuple(
            offset + half.mean() * period - half.mean() % 1 * found.period
            for offset, half in zip(offsets, halves, strict=True)
        )
        std, wanted = max(edge.std for edge in edges), max(_EDGE_STD, _EDGE_SHARE * dwell)
        found.blur = std / wanted
        agree = abs(offsets[1] - offsets[0]) < max(2, dwell / 8)
        found.is_usable = agree and std < max(wanted, _USABLE_SHARE * dwell)
        found.first = self.first_dwell.find(rows, round(whole.offset))
