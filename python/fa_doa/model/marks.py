"""Marks say where in a stream each dwell begins.

A mark is a sample offset and a dwell number, block * states + state. Dwells also have an index,
their count in time order; the two differ when the states are visited out of order. A state that the
order repeats has the same number each time in its block.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .arrays import Array

GAP = -1
"""In place of a dwell number: the stream breaks here, and the position is unknown until the next mark."""


def overlap_allowed(dwell: int) -> int:
    """By so many samples a dwell may be cut short by the next in turn, as a fast switch clock does."""
    return 0 if dwell < 8 else 2 + dwell // 32


def dwell_numbers(indices: Array, order: Sequence[int]) -> Array:
    blocks, slots = np.divmod(indices, len(order))
    return blocks * (max(order) + 1) + np.asarray(order)[slots]


def dwell_indices(numbers: Array, order: Sequence[int], expected: int = 0) -> Array:
    """The inverse of `dwell_numbers`, for dwells in time order that begin at index `expected` if they can.

    A repeated state is taken as its next visit in the block. A GAP stays one.
    """
    blocks, states = np.divmod(numbers, max(order) + 1)
    if len(order) == max(order) + 1:
        return np.where(numbers < 0, GAP, blocks * len(order) + np.argsort(order)[states])
    indices = []
    for block, state in zip(blocks.tolist(), states.tolist(), strict=True):
        due = expected % len(order) if expected // len(order) == block else 0
        slot = order.index(state, due if state in order[due:] else 0)
        indices.append(GAP if block < 0 else block * len(order) + slot)
        expected = indices[-1] + 1
    return np.array(indices, np.int64)


def dwells_between(start: int, end: int, origin: int, dwell: int) -> tuple[Array, Array]:
    """Offsets and indices of the dwells that begin in [start, end), if dwell 0 begins at `origin`."""
    indices = np.arange(max(0, -((origin - start) // dwell)), -((origin - end) // dwell))
    return origin + indices * dwell, indices


class Run(NamedTuple):
    """`dwells` dwells without pause from `sample` on, the first with index `first`; or a lone GAP."""

    sample: int
    first: int
    dwells: int = 1


def marks_of_runs(
    runs: Sequence[Run], start: int, end: int, dwell: int, order: Sequence[int]
) -> list[tuple[int, int]]:
    """The marks in [start, end) of runs that are in time order."""
    marks: list[tuple[int, int]] = []
    low, high = (bisect_left(runs, edge, key=lambda run: run.sample) for edge in (start, end))
    for run in runs[max(0, low - 1) : high]:
        offsets, steps = dwells_between(start, min(end, run.sample + run.dwells * dwell), run.sample, dwell)
        numbers = np.full_like(steps, GAP) if run.first == GAP else dwell_numbers(run.first + steps, order)
        marks += zip(offsets.tolist(), numbers.tolist(), strict=True)
    return marks


def extend_runs(runs: list[Run], offsets: Array, numbers: Array, dwell: int, order: Sequence[int]) -> None:
    """The inverse: append marks to `runs`."""
    indices = dwell_indices(numbers, order, runs[-1].first + runs[-1].dwells if runs else 0)
    breaks = (np.diff(offsets) != dwell) | (np.diff(indices) != 1) | (indices[:-1] == GAP)
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(offsets)] if len(offsets) else []
    for low, high in pairwise(edges):
        run = Run(int(offsets[low]), int(indices[low]), high - low)
        last = runs[-1] if runs else None
        if last and last.first == GAP:
            runs += [] if run.first == GAP else [run]
        elif last and run[:2] == (last.sample + last.dwells * dwell, last.first + last.dwells):
            runs[-1] = last._replace(dwells=last.dwells + run.dwells)
        else:
            runs.append(run)
