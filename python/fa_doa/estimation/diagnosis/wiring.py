"""States or cables in another order than the geometry says, and blocks that begin at another dwell."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...model.frame import Frame
from ...model.layout import BLANK
from ...model.response import plane_waves
from ..observation import Observation
from ..subspace.snapshots import VirtualSnapshots
from .account import FAULT_COST, Account, sharpness

ALL_ORDERS_UP_TO = 4
"""Up to so many states or cables, every order is tried."""
MOST_ORDERED = 16
"""Beyond so many, only a wrong start is sought, and beyond `MOST_ELEMENTS` nothing."""
MOST_ELEMENTS = 64
MATCHED_ORDERS = 4
"""Orders that are taken from matching the measured phases to those of each direction."""
BETTER = 1.05
"""An order earns a search if it raises the beam's peak or its sharpness by this factor."""
TIE = 1e-3
"""Mirrored orders do equally well. This share for each moved place prefers the one nearer the given order."""
CUT = 0.3
"""Neighbouring states belong to different blocks if they share this much less than any other neighbours."""
BY_CHANCE = 6.0
"""Unrelated gains share up to this many times one over the number of blocks."""

Order = tuple[int, ...]


class _Undone(NamedTuple):
    """The frame as it is once these orders are undone."""

    states: Order
    cables: Order
    observation: Observation

    def searched(self, account: Account, choices_cost: float) -> Account:
        return replace(
            Account.search(self.observation, account.settings), prior_cost=FAULT_COST + choices_cost
        )


def rivals(account: Account) -> list[Account]:
    """Searches with the likeliest other start, state order and cable order."""
    observation = account.observation
    frame = observation.frame
    if not _is_plain(observation):
        return []
    geometry, found = frame.geometry, []
    in_time = np.array(frame.state_order)
    states, cables = tuple(range(geometry.states)), tuple(range(geometry.antennas))
    # With the block begun k dwells late, the slot that is labelled in_time[i] holds in_time[i + k].
    shifts = [tuple(np.roll(in_time, k)[in_time.argsort()].tolist()) for k in range(1, geometry.states)]
    if best := _best(account, [(shift, cables) for shift in shifts]):
        late_dwells = geometry.states - 1 - shifts.index(best.states)
        found.append(replace(best.searched(account, math.log(geometry.states)), late_dwells=late_dwells))
    others = [order for order in _orders(observation, by_state=True) if order not in shifts]
    if best := _best(account, [(order, cables) for order in others]):
        order = _listed(np.argsort(best.states)[in_time])
        note = (
            f"the states come in another order: --state-order {order} fits "
            "(if this program drives the switch, reorder its cables or --table instead)"
        )
        found.append(
            best.searched(account, math.lgamma(geometry.states + 1)).flagged("wrong_state_order", note)
        )
    if best := _best(account, [(states, order) for order in _orders(observation, by_state=False)]):
        note = f"the cables are in another order: --channel-order {_listed(best.cables)} fits"
        found.append(
            best.searched(account, math.lgamma(geometry.antennas + 1)).flagged("wrong_channel_order", note)
        )
    return found


def straddled_dwells(observation: Observation) -> int:
    """In ARS, how many dwells of each block belong to the block before, as fading shows; 0 if none do.

    The gains change between blocks, so those dwells share nothing with the rest.
    """
    frame = observation.frame
    geometry = frame.geometry
    if not (geometry.is_ars and geometry.states > 2 and _is_plain(observation)):
        return 0
    rows = geometry.layout.element_of[frame.state_order]
    squares = abs(observation.covariances[0]) ** 2
    shared = squares[rows[:, None, :, None], rows[None, :, None, :]].sum((2, 3))
    neighbours, own = shared.diagonal(1), shared.diagonal().tolist()
    cut, others = int(neighbours.argmin()) + 1, sorted(neighbours.tolist())[1]
    unrelated = min(CUT * others, BY_CHANCE * max(own) / observation.blocks)
    is_heard = others > observation.penalty * geometry.antennas**2 / observation.snapshots
    is_heard &= min(own) > CUT * others  # A dead port shares nothing either.
    return cut if is_heard and shared[:cut, cut:].max() < unrelated else 0


def start_note(frame: Frame, late_dwells: int) -> str:
    schedule = frame.schedule
    if schedule is None:
        return f"each block begins {late_dwells} state(s) later along the first axis of the samples"
    start = (frame.reception.late_start + late_dwells * schedule.dwell) % schedule.block_length(
        frame.geometry
    )
    return (
        f"the blocks begin {start} samples later than assumed: --start {start} fits, added to any in use "
        "(with a radio, change --offset)"
    )


def _is_plain(observation: Observation) -> bool:
    """Whether each antenna has its own element in each state, so that any order can be undone."""
    frame = observation.frame
    geometry = frame.geometry
    moving = geometry.antennas - (not geometry.is_ars)
    return (
        geometry.elements == moving * geometry.states + (not geometry.is_ars) <= MOST_ELEMENTS
        and np.array_equal(observation.manifold.elements, geometry.subarrays)
        and BLANK not in geometry.layout.element_of
        and len(frame.state_order) == geometry.states
    )


def _reordered(frame: Frame, matrices: Array, states: Order, cables: Order) -> Array:
    """Covariances in which state g, antenna m has the samples labelled `states[g]`, `cables[m]`."""
    if frame.geometry.is_ars:
        rows = np.add.outer(np.multiply(cables, len(states)), states).ravel()
        return matrices[:, rows[:, None], rows]
    return matrices[np.ix_(states, cables, cables)]


def _best(account: Account, candidates: list[tuple[Order, Order]]) -> _Undone | None:
    """That with the highest beam, or for several signals the sharpest, if it beats the given order."""
    observation = account.observation
    if not candidates:
        return None
    scan, frame = observation.manifold.scan, observation.frame
    beams = [scan.of_matrices(_reordered(frame, observation.covariances, *pair)) for pair in candidates]
    stacked = np.array([observation.beam, *beams])
    merits = (
        sharpness(stacked)
        if observation.rank > 1 or observation.is_full
        else stacked.max(1) - observation.trace
    )
    moved = [abs(np.subtract(order, range(len(order)))).sum() for pair in candidates for order in pair]
    best = int((merits[1:] - TIE * abs(merits[1:]) * np.reshape(moved, (-1, 2)).sum(1)).argmax())
    if merits[best + 1] <= merits[0] + (BETTER - 1) * abs(merits[0]):
        return None
    orders = candidates[best]
    trend = None if frame.trend is None else _reordered(frame, frame.trend, *orders)
    undone = account.seen_as(
        replace(frame, covariances=_reordered(frame, frame.covariances, *orders), trend=trend)
    )
    return _Undone(*orders, undone) if account.is_open_to(undone) else None


def _orders(observation: Observation, by_state: bool) -> list[Order]:
    geometry = observation.frame.geometry
    count = geometry.states if by_state else geometry.antennas
    if count > MOST_ORDERED:
        return []
    if count <= ALL_ORDERS_UP_TO:
        return list(permutations(range(count)))[1:]
    orders = {
        *_swaps(count),
        *_miswired_pins(count),
        *_matched(observation, by_state),
        tuple(range(count))[::-1],
    }
    return sorted(orders - {tuple(range(count))})


def _swaps(count: int) -> Iterator[Order]:
    for first, second in combinations(range(count), 2):
        order = list(range(count))
        order[first], order[second] = second, first
        yield tuple(order)


def _miswired_pins(count: int) -> Iterator[Order]:
    """What a binary switch does with its pins exchanged, or when it counts in Gray code."""
    bits = count.bit_length() - 1
    if count == 1 << bits:
        gray = [code ^ code >> 1 for code in range(count)]
        yield from (tuple(gray), tuple(np.argsort(gray).tolist()))
        for pins in permutations(range(bits)):
            yield tuple(
                sum((code >> bit & 1) << pin for bit, pin in enumerate(pins)) for code in range(count)
            )


def _matched(observation: Observation, by_state: bool) -> Iterator[Order]:
    """For one wave, the best order for a direction pairs the two sets of phases in turn round the circle."""
    layout, grid = observation.frame.geometry.layout, observation.manifold.scan.grid
    elements = layout.element_of[:, -1] if by_state else layout.element_of[0]
    measured = VirtualSnapshots(observation, 1).columns[0, elements, 0]
    expected = plane_waves(layout.coordinates[elements], grid).T
    places, labels = np.angle(expected).argsort(1), np.angle(measured).argsort()
    turned = np.array([np.roll(labels, shift) for shift in range(len(labels))])
    matches = abs(np.take_along_axis(expected, places, 1).conj() @ measured[turned].T)
    for flat in np.argsort(-matches.ravel())[:MATCHED_ORDERS]:
        point, shift = divmod(int(flat), len(labels))
        yield tuple(turned[shift][places[point].argsort()].tolist())


def _listed(order: Array | Order) -> str:
    return ",".join(map(str, order))
