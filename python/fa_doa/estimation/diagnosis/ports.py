"""A switch that is stuck, or has a port that is dead or is skipped."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...model.arrays import Array, diagonals
from ...model.frame import Frame
from ...model.layout import BLANK
from ...model.manifold import Manifold
from ..likelihood.array_errors import channel_patterns
from ..observation import Observation
from ..subspace.snapshots import VirtualSnapshots
from .account import FAULT_COST, Account

SILENT = 1e-6
"""An element with this share of the strongest's power has not even noise."""
DEAD = 0.06
"""An element is suspect if its signal is this share of the usual, 12 dB down: more than a port leaks."""
ALIKE, UNLIKE = 0.1, 4.0
"""Two states in a row are suspect if they differ by this share of their power, which element errors of
10 degrees allow, while other neighbours differ by this many times more."""
FEW_STATES = 3
"""Among no more states than this, two are often alike by chance."""
STILL_SHARE, STILL_BY_CHANCE = 3e-4, 3.0
"""A switch stands still if its states differ by less than this share of their power (one degree), beyond
this many times what the noise gives."""


def element_powers(frame: Frame) -> Array:
    elements = frame.geometry.subarrays
    used = elements != BLANK
    return np.bincount(
        elements[used], diagonals(frame.covariances)[used], frame.geometry.elements
    ) / np.maximum(np.bincount(elements[used], minlength=frame.geometry.elements), 1)


def silent_elements(frame: Frame) -> tuple[int, ...]:
    """Those that give nothing at all. No model of signal and noise fits them, so they are left out."""
    by_row = diagonals(frame.covariances).ravel().tolist()
    if min(by_row) > SILENT * max(by_row):
        return ()
    powers = element_powers(frame)
    return tuple(
        np.intersect1d(np.flatnonzero(powers <= SILENT * powers.max()), frame.geometry.subarrays).tolist()
    )


def dead_note(frame: Frame, elements: tuple[int, ...]) -> str:
    return f"no signal at {_named(frame, elements)}, which was left out: check that port and its cable"


def still_antennas(observation: Observation) -> list[int]:
    """The moving antennas whose output is the same in every state."""
    snapshots = VirtualSnapshots(observation, observation.rank)
    columns, (moving, averaging) = snapshots.columns[0], _moving_antennas(snapshots.manifold)
    powers = averaging.dot(abs(columns) ** 2).sum(1).tolist()
    steady = (abs(averaging.dot(columns)) ** 2).sum(1).tolist()
    by_chance, still = STILL_BY_CHANCE * snapshots.variance * columns.shape[1], []
    for (antenna, rows), power, of_mean in zip(moving.items(), powers, steady, strict=True):
        spread = (power - of_mean) * rows / (rows - 1)
        # At a low SNR nothing can be seen to move, which is no sign of a fault.
        if spread < STILL_SHARE * power + by_chance and by_chance < ALIKE * power:
            still.append(antenna)
    # With so few states, one antenna of several can look still by chance.
    return still if len(still) == len(moving) or observation.frame.geometry.states > FEW_STATES else []


@lru_cache(maxsize=16)
def _moving_antennas(manifold: Manifold) -> tuple[dict[int, int], Array]:
    """The number of rows of each antenna that has several, and the matrix that averages those rows."""
    own = channel_patterns(manifold)[0].T
    rows = own.sum(1)
    moving = np.flatnonzero(rows > 1)
    return {int(antenna): int(rows[antenna]) for antenna in moving}, own[moving] / rows[moving, None]


def stuck_note(antennas: list[int]) -> str:
    return (
        f"antenna(s) {antennas} give the same signal in every state: check the switch's power and control "
        "lines, and that --dwell is its real dwell"
    )


def rivals(account: Account) -> list[Account]:
    """Searches without the elements of a port that looks dead, or that looks like its neighbour in time."""
    observation = account.observation
    if not observation.has_full_rank or not observation.frame.geometry.moves:
        return []
    snapshots = VirtualSnapshots(observation, observation.rank)
    columns = np.zeros((observation.frame.geometry.elements, snapshots.columns.shape[2]), complex)
    columns[snapshots.manifold.elements[snapshots.manifold.present]] = snapshots.columns[
        snapshots.manifold.present
    ]
    columns /= math.sqrt(snapshots.variance)
    found = []
    if (dead := _dead(observation)) and (rival := _without(account, dead, columns[list(dead)])):
        found.append(rival.flagged("dead_port", dead_note(observation.frame, dead)))
    for elements, twin, differences in _twins(observation, columns):
        if rival := _without(account, elements, differences):
            note = (
                f"{_named(observation.frame, elements)} repeats state {twin}, and was left out: the switch "
                "skips that port, so check its control lines and its table of pins"
            )
            found.append(rival.flagged("skipped_port", note))
    return found


def _without(account: Account, elements: tuple[int, ...], misses: Array) -> Account | None:
    """`misses` says by how much the fault fails to predict those elements, in units of the noise."""
    observation = account.observation
    frame, manifold = observation.frame, observation.manifold
    kept = np.setdiff1d(manifold.used, elements)
    if len(kept) < manifold.dimensions + 2 or len(kept) <= (account.settings.sources or 0):
        return None
    left_out = tuple(np.setdiff1d(np.arange(frame.geometry.elements), kept).tolist())
    fewer = Observation(frame, frame.geometry.view(account.settings.elevation_deg, left_out))
    if not account.is_open_to(fewer):
        return None
    rival = Account.search(fewer, account.settings)
    if not account.is_failing and rival.fit.paths >= account.fit.paths:
        return None  # Interference makes nulls and twins too. Only a simpler account speaks for a fault.
    # The fault predicts the entries that were left out, to within the noise and its own misses.
    snapshots = rival.fit.at.observation.snapshots
    cost = (manifold.entries - fewer.manifold.entries) * (1 - math.log(snapshots)) / 2
    cost += misses.size * math.log1p(np.mean(abs(misses) ** 2) * snapshots / observation.snapshots)
    return replace(rival, prior_cost=cost + FAULT_COST + math.log(frame.geometry.states))


def _dead(observation: Observation) -> tuple[int, ...]:
    frame, used = observation.frame, observation.manifold.used
    noise = observation.eigen[0][:, -1].min() * observation.scale
    signals = element_powers(frame)[used] - noise
    by_chance = (1 + 2 * math.sqrt(observation.size)) * noise / math.sqrt(observation.snapshots)
    weak = used[signals < DEAD * np.median(signals) + by_chance]
    moves = np.bincount(frame.geometry.layout.antennas)[frame.geometry.layout.antennas[weak]] > 1
    # One port of a two-way switch is half of the array.
    is_one_port = np.isin(frame.geometry.layout.element_of, weak).any(1).sum() == 1
    return tuple(weak[moves].tolist()) if is_one_port or 3 * len(weak) <= len(used) + 1 else ()


def _twins(observation: Observation, columns: Array) -> list[tuple[tuple[int, ...], int, Array]]:
    """For each of two states in a row that look the same: its elements, the other, and their difference."""
    frame = observation.frame
    order = np.array(frame.state_order)
    elements = frame.geometry.layout.element_of[order][:, (0 if frame.geometry.is_ars else 1) :]
    if len(order) < FEW_STATES or observation.manifold.polarisation_count > 1:
        return []
    differences = columns[elements] - np.roll(columns[elements], 1, 0)
    steps = (abs(differences) ** 2).mean((1, 2)) / (abs(columns) ** 2).mean()
    unusable = ~np.isin(elements, observation.manifold.used).all(1)
    steps[(elements == np.roll(elements, 1, 0)).any(1) | unusable | np.roll(unusable, 1)] = np.inf
    slot = int(steps.argmin())
    if steps[slot] > ALIKE or UNLIKE * steps[slot] > np.median(steps):
        return []
    pairs = ((slot, slot - 1), (slot - 1, slot))
    return [(tuple(elements[own].tolist()), int(order[other]), differences[slot]) for own, other in pairs]


def _named(frame: Frame, elements: tuple[int, ...]) -> str:
    places = np.argwhere(np.isin(frame.geometry.layout.element_of, elements))
    states, antennas = (", ".join(map(str, np.unique(numbers))) for numbers in places.T)
    return f"state {states} of antenna {antennas}"
