"""A carrier offset that the samples could not show, where the array's shape does.

In ARS an offset turns each dwell by the same phase more than the last. On one antenna that steps along a
line, that is exactly a direction. On other shapes and with several antennas it is not.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...model.arrays import Array
from ...model.manifold import Manifold
from ..likelihood.array_errors import CARRIER, carrier_family, channel_patterns
from ..likelihood.scoring import Scorer
from ..observation import Observation
from ..paths import element_dwells
from .account import Account, divided
from .patterns import Patterns

OFFSET_COST = 1.0
"""The prior odds against an offset, as a logarithm. Any transmitter with its own oscillator has one."""
TURNS_PER_DWELL = 8
"""Offsets tried for each dwell of a block: the last dwell is then at most 22 degrees off."""
MOST_DWELLS = 64
"""Beyond this the trials take too long."""
HIGHER = 1.05
"""An offset earns a search if it raises the beam's peak by this factor."""
TIE = 0.01
"""Of offsets that do equally well, the least is the likeliest. Each loses this share per radian."""
DISTINCT = 0.02
"""The share of the offset's pattern that no direction can feign, below which it cannot be told."""
_REMEDY = (
    "the phase turns from dwell to dwell as a carrier offset would turn it, which this array cannot tell "
    "from some directions: use a pilot that repeats within the dwell, --known-offset, or NARS"
)


def slight_rival(account: Account) -> Account | None:
    """The same paths with a free offset, if their element errors look like one."""
    dwells = _dwells(account)
    if dwells is None or not _patterns(account.observation.view.manifold, tuple(dwells.tolist())).explain(
        account.fit
    ):
        return None
    return _with_free_offset(account, dwells)


def rivals(account: Account) -> list[Account]:
    dwells = _dwells(account)
    if dwells is None or dwells.max() > MOST_DWELLS or account.observation.frame.carrier_offset_std:
        return []
    observation = account.observation
    manifold, (values, vectors) = observation.view.manifold, observation.eigen
    turns = np.linspace(-np.pi, np.pi, TURNS_PER_DWELL * int(dwells.max() + 1), endpoint=False)
    columns = (
        vectors[..., :1] * values[:, None, :1] ** 0.5 * np.exp(-1j * dwells[manifold.elements, None] * turns)
    )
    heights = (abs(manifold.scan.of_columns(columns)) ** 2).sum(0).max(1)
    if heights.max() < HIGHER * heights[len(turns) // 2]:
        return []
    turn = turns[(heights * (1 - TIE * abs(turns))).argmax()]
    steadied = account.seen_as(divided(observation.frame, np.exp(1j * turn * dwells)))
    if not account.is_open_to(steadied):
        return []
    return [_with_free_offset(Account.search(steadied, account.settings), dwells)]


def _dwells(account: Account) -> Array | None:
    """Each element's dwell, if an offset is possible, and could be told from direction and from channels."""
    observation = account.observation
    frame = observation.frame
    if not frame.geometry.is_ars or frame.carrier_offset_std == 0 or not frame.geometry.moves:
        return None
    if account.fit.at.errors.has(CARRIER) or account.channel_gains is not None:
        return None
    dwells = element_dwells(observation)
    if _distinct_share(observation, dwells, by_channel=False) < DISTINCT:
        return None
    if frame.carrier_offset_std:
        return dwells if frame.schedule else None
    # Between two antennas on a line, unknown channels do all that an offset does, and are likelier.
    is_feigned = (
        frame.geometry.antennas == 2 and _distinct_share(observation, dwells, by_channel=True) < DISTINCT
    )
    return None if is_feigned else dwells


@lru_cache(maxsize=16)
def _patterns(manifold: Manifold, dwells: tuple[float, ...]) -> Patterns:
    return Patterns(manifold, np.array(dwells)[manifold.used, None])


def _distinct_share(observation: Observation, dwells: Array, by_channel: bool) -> float:
    return _share_left(observation.view.manifold, tuple(dwells.tolist()), by_channel)


@lru_cache(maxsize=32)
def _share_left(manifold: Manifold, dwells: tuple[float, ...], by_channel: bool) -> float:
    rows, pattern = manifold.elements.size, np.array(dwells)[manifold.used]
    pattern -= pattern.mean()
    basis = manifold.positions.reshape(rows, 3)
    basis = np.hstack(
        [basis, channel_patterns(manifold).reshape(rows, -1) if by_channel else np.ones((rows, 1))]
    )
    basis = basis[manifold.first_rows]
    left = pattern - basis @ np.linalg.lstsq(basis, pattern, rcond=1e-6)[0]
    return float(left @ left / max(pattern @ pattern, 1e-12))


def _with_free_offset(account: Account, dwells: Array) -> Account:
    observation = account.fit.at.observation
    frame, scorer = observation.frame, Scorer(observation)
    family = carrier_family(observation.view.manifold, dwells)
    if frame.carrier_offset_std and frame.schedule:  # Only what its measurement has left is free.
        family = replace(family, std=np.array([2 * np.pi * frame.carrier_offset_std * frame.schedule.dwell]))
        return replace(account, fit=scorer.settled(scorer.with_family(account.fit, family)))
    fit = scorer.settled(scorer.with_family(account.fit, family))
    rival = replace(
        account, fit=fit, prior_cost=account.prior_cost + OFFSET_COST, overruled=frozenset({"carrier_offset"})
    )
    if _distinct_share(observation, dwells, by_channel=True) < DISTINCT:
        return rival.flagged("carrier_offset", _REMEDY)
    return replace(
        rival, notes=(*rival.notes, "a carrier offset was learnt from the array's shape, and removed")
    )
