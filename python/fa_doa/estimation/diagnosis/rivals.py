"""Which rival accounts a frame calls for, and the choice among them.

A fault is a rival model: it explains with few paths what otherwise takes many, or takes large errors.
Rivals are compared by the same evidence as counts are. A frame that is plainly explained meets none.
"""

from dataclasses import replace

from ..likelihood.error_size import WORST_ARRAY_RAD
from ..likelihood.scoring import Scorer
from ..observation import Observation
from ..search.selection import Selection, TooManyPaths
from ..search.static import MAX_STATIC_PATHS
from ..settings import EstimatorSettings
from . import carrier, channels, motion, near_field, ports, wiring
from .account import FEW_STATIC_PATHS, Account, by_cost
from .channels import ChannelGains

MISTIMED = {"wrong_dwell", "wrong_moves"}
"""Flags of the assembler under which no order of the dwells can be right."""
MOST_GIVEN_PATHS = 8
"""Every rival would have to place all the paths asked for, which beyond so many takes seconds."""
CLEARER = 2.0
"""A rival to a scattered frame must cut its misfit by this factor."""
OVERHEAD = 0.3
"""RMS phase, in radians, within which a lone path could be a switch that stands still."""


def best_account(
    observation: Observation, settings: EstimatorSettings, known: ChannelGains | None
) -> Account:
    """`known` are the channel gains that earlier frames have shown."""
    remembered = None
    if known is not None:
        remembered = channels.with_learnt_channels(observation, settings, known.gains, known.std)
        if not remembered.is_strained and remembered.fit.prior_holds():
            return _checked(_refined(remembered))
    # Faults take many coherent paths to feign, which are slow to count. So the rivals go first.
    account = _as_drawn(observation, settings, FEW_STATIC_PATHS)
    if not MISTIMED.isdisjoint(observation.frame.reception.stream_flags):
        return _checked(_despite_the_timing(account))
    if stuck := _stuck_antennas(account):
        return account.flagged("stuck_switch", ports.stuck_note(stuck))
    accounts = [account, remembered] if remembered else [account]
    if (account.is_strained or account.fit.paths > 1) and (late := wiring.straddled_dwells(observation)):
        return _checked(replace(account, late_dwells=late))
    if account.is_strained and (settings.sources or 0) <= MOST_GIVEN_PATHS:
        accounts += _rivals(account)
    best = min(accounts, key=by_cost) if len(accounts) > 1 else account
    if best.is_strained and account.selection.was_cut_short:
        best = min(best, _as_drawn(observation, settings, MAX_STATIC_PATHS), key=by_cost)
    return _checked(_refined(best))


def _as_drawn(observation: Observation, settings: EstimatorSettings, most_static: int) -> Account:
    selection = Selection(Scorer(observation), settings, most_static=most_static)
    return Account(selection, selection.best_fit())


def _despite_the_timing(account: Account) -> Account:
    """A port that is dead or skipped upsets the rhythm too. If that explains all, the timing is right."""
    mended = (
        [rival for rival in ports.rivals(account) if not rival.is_strained] if account.is_strained else []
    )
    best = min([account, *mended], key=by_cost)
    return account if best is account else replace(best, overruled=frozenset(MISTIMED))


def could_be_stuck(account: Account) -> bool:
    """Whether the frame shows one path that reaches every element at once."""
    at = account.fit.at
    return at.paths == 1 and at.observation.manifold.phase_spread(at.directions) < OVERHEAD


def _stuck_antennas(account: Account) -> list[int]:
    """On a line, a stuck switch can look just like a source at broadside, which must not be flagged."""
    observation = account.observation
    geometry = observation.frame.geometry
    is_odd = account.is_strained or (account.fit.has_element_errors and geometry.antennas > 1)
    if geometry.moves and (is_odd or (geometry.sees_all_round and could_be_stuck(account))):
        return ports.still_antennas(observation)
    return []


def _rivals(account: Account) -> list[Account]:
    found = []
    suspects = [near_field, channels, carrier, wiring, ports]
    if not account.is_failing and account.fit.model.channel == "fading":
        # They are merely many. Only between two antennas can that many fading paths feign bad wiring.
        suspects = [channels, wiring] if account.observation.size == 2 else [channels]
    for suspect in suspects:
        try:
            found += suspect.rivals(account)
        except TooManyPaths:
            continue
    # A fault that leaves the array as bad as before is not the one to name.
    found = [rival for rival in found if rival.fit.error_rad() < WORST_ARRAY_RAD]
    # Among scatterers, some rival always fits a little better. A fault must explain most of the misfit.
    needed = min(CLEARER * account.fit.at.observation.snapshots, account.observation.snapshots)
    return [
        rival for rival in found if rival.fit.at.observation.snapshots >= needed or not account.is_scattered
    ]


def _refined(account: Account) -> Account:
    """Element errors that follow a pattern are put down to its cause."""
    suspects = [channels, near_field, carrier]
    while account.fit.has_element_errors:
        found = [(rival, suspect) for suspect in suspects if (rival := suspect.slight_rival(account))]
        rival, suspect = min(found, key=lambda pair: pair[0].cost, default=(account, channels))
        if rival is account or rival.cost >= account.cost or _is_misnamed(rival, account):
            break
        account, suspects = rival, [other for _, other in found if other is not suspect]
    return account


def _is_misnamed(rival: Account, account: Account) -> bool:
    return rival.flags != account.flags and rival.fit.error_rad() >= WORST_ARRAY_RAD


def _checked(account: Account) -> Account:
    frame = account.observation.frame
    if account.late_dwells or frame.reception.late_start:
        account = account.flagged("wrong_start", wiring.start_note(frame, account.late_dwells))
    return account.flagged("moving_source", motion.NOTE) if motion.moves(account.fit) else account
