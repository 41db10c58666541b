"""Unknown gain and phase between the receive channels, learnt from the traffic.

All positions of one antenna pass through one channel, so they give the directions without the phase
between channels, and the directions then give that phase. A fixed array cannot do this.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...model.arrays import Array, diagonals, identity
from ...model.manifold import Manifold
from ..likelihood.array_errors import CHANNELS, channel_family, channel_patterns
from ..likelihood.scoring import Scorer
from ..observation import Observation
from ..search.moves import without
from ..settings import EstimatorSettings
from .account import Account, divided, sharpness
from .patterns import Patterns

UNCALIBRATED_COST = 1.0
"""The prior odds against unknown channels, as a logarithm. They are common."""
MAX_CHANNELS = 32
"""The start is sought among all pairs of channels at every grid point."""
SHARPER = 1.05
"""Phases earn a search if they raise the beam's peak or its sharpness by this factor."""
ASCENT_STEPS = 12
"""Enough to come within the reach of scoring, which does the rest."""
SAME_START_RAD = 0.3
"""Starts that are closer than this lead to the same fit."""
SETTLED_RAD = 0.03
"""If the fit moves the channels by more than this, the paths are searched again with the new gains."""
MOST_ROUNDS = 3
MAKESHIFT = 0.03
"""A path with less than this share of the strongest's power can stand in for a turn of the channels."""
DEVIATIONS = 3.0
"""Gains within so many standard deviations of 1 are not worth remembering."""


@dataclass(frozen=True, eq=False)
class ChannelGains:
    """Each channel's complex gain, and the deviations[amplitude or phase, channel] of their logarithms."""

    gains: Array
    std: Array

    @classmethod
    def of(cls, account: Account) -> ChannelGains:
        """What the account has learnt. Only the differences between channels are known."""
        fit, divided_out = account.fit, account.channel_gains
        assert divided_out is not None
        count, place = len(divided_out), fit.at.errors.place(CHANNELS)
        amplitudes, phases = fit.at.errors.values[place].reshape(2, -1)
        own = fit.errors_begin + np.arange(place.start, place.stop).reshape(2, -1)
        centring = identity(count) - 1 / count
        covariances = centring @ fit.full_covariance[own[:, :, None], own[:, None, :]] @ centring
        gains = divided_out * np.exp(amplitudes + 1j * phases)
        return cls(gains / gains[0], np.sqrt(abs(covariances.diagonal(0, 1, 2))))

    def differ_from_one(self) -> bool:
        """Whether they tell this receiver from a calibrated one."""
        logs = np.log(self.gains)
        return bool((abs(np.array([logs.real, logs.imag])) > DEVIATIONS * (self.std + self.std[:, :1])).any())


def can_learn(observation: Observation) -> bool:
    """Whether there are several channels, and every one but a fixed antenna's hears several positions."""
    geometry = observation.frame.geometry
    positions = np.bincount(geometry.layout.antennas, minlength=geometry.antennas).tolist()
    return 1 < geometry.antennas <= MAX_CHANNELS and min(positions[0 if geometry.is_ars else 1 :]) > 1


def with_learnt_channels(
    observation: Observation, settings: EstimatorSettings, gains: Array, std: Array | None = None
) -> Account:
    """Search with `gains` divided out, and fit what is left of them. `std` is their prior, if known."""
    for _ in range(MOST_ROUNDS):
        plain = Account.search(_corrected(observation, gains), settings)
        account = _with_free_channels(replace(plain, channel_gains=gains), std)
        if std is not None or (account.fit.paths == 1 and not account.is_scattered):
            break
        learnt = ChannelGains.of(account).gains
        if abs(np.log(learnt * gains[0] / gains)).max() < SETTLED_RAD:
            break
        gains = learnt
    return account


def slight_rival(account: Account) -> Account | None:
    """The same paths with free channels, if their element errors look like channel errors."""
    observation = account.observation
    if account.channel_gains is not None or not can_learn(observation):
        return None
    if not _patterns(observation.view.manifold).explain(account.fit):
        return None
    gains = np.ones(observation.frame.geometry.antennas, complex)
    return _with_free_channels(replace(account, channel_gains=gains), None)


@lru_cache(maxsize=16)
def _patterns(manifold: Manifold) -> Patterns:
    patterns = channel_patterns(manifold).reshape(manifold.elements.size, -1)[manifold.first_rows]
    return Patterns(manifold, patterns, patterns)


def rivals(account: Account) -> list[Account]:
    """Searches from the channel phases that give the highest beam, and from those that give the sharpest."""
    observation = account.observation
    if not can_learn(observation):
        return []
    channels = channel_patterns(observation.view.manifold)
    powers = np.einsum("gr,grc->c", diagonals(observation.covariances), channels) / np.maximum(
        channels.sum((0, 1)), 1
    )
    levels = np.sqrt(np.maximum(powers, 1e-6))
    pairs = _channel_pairs(observation, channels / levels)
    starts = _starts(
        pairs,
        observation.rank > 1
        or observation.is_full
        or (account.fit.paths > 1 and account.fit.model.channel == "fading"),
    )
    return [
        with_learnt_channels(observation, account.settings, gains)
        for gains in (levels * turns for turns in starts)
        if account.is_open_to(_corrected(observation, gains))
    ]


def _corrected(observation: Observation, gains: Array) -> Observation:
    frame = observation.frame
    return Observation(divided(frame, gains[frame.geometry.layout.antennas]), observation.view)


def _with_free_channels(account: Account, std: Array | None) -> Account:
    fit, scorer = account.fit, Scorer(account.fit.at.observation)
    family = channel_family(fit.at.observation.view.manifold)
    freed = scorer.with_family(fit, family if std is None else replace(family, std=std.ravel()))
    freed = scorer.settled(freed)
    # The paths were counted with the channels held, and a faint echo may only have made up for that.
    while freed.paths > freed.at.rank and not account.settings.sources:
        powers = freed.at.powers
        if powers.min() > MAKESHIFT * powers.max():
            break
        fewer = scorer.settled(without(scorer, freed, int(powers.argmin())))
        if fewer.evidence_cost > freed.evidence_cost:
            break
        freed = fewer
    return replace(account, fit=freed, prior_cost=account.prior_cost + UNCALIBRATED_COST)


def _channel_pairs(observation: Observation, weights: Array) -> Array:
    """Z[point, channel, channel], such that u^H Z u is the beam with the channel phases u taken out."""
    values, vectors = observation.eigen
    rank = min(observation.size - 1, max(observation.rank + 1, 2))
    factors = vectors[..., :rank] * np.sqrt(values[:, None, :rank] - values[:, None, -1:])
    columns = (factors[..., None] * weights[:, :, None]).reshape(*factors.shape[:2], -1)
    beams = observation.view.manifold.scan.of_columns(columns)
    beams = beams.reshape(-1, weights.shape[2], beams.shape[2]).transpose(2, 1, 0)
    return beams.conj() @ beams.swapaxes(1, 2)


def _starts(pairs: Array, several_paths: bool) -> list[Array]:
    def beam(turns: Array) -> Array:
        return (pairs @ turns @ turns.conj()).real

    count = pairs.shape[1]
    top = np.linalg.eigh(pairs[abs(pairs).sum((1, 2)).argmax()])[1][:, -1]
    plain, highest = beam(np.ones(count)), np.exp(1j * np.angle(top * top[0].conj()))
    starts = [highest] if beam(highest).max() > SHARPER * plain.max() else []
    if not several_paths:
        return starts
    ends = []
    for turns in (highest, *np.exp(2j * np.pi / 3 * np.outer(range(3), range(count)))):
        for _ in range(ASCENT_STEPS):  # The cube of the beam is convex, so each step raises its sum.
            pull = np.tensordot(beam(turns) ** 2, pairs, 1) @ turns
            turns = np.exp(1j * np.angle(pull * pull[0].conj()))
        ends.append(turns)
    sharpest = max(ends, key=lambda turns: float(sharpness(beam(turns))))
    is_sharper = sharpness(beam(sharpest)) > SHARPER * sharpness(plain)
    if is_sharper and all(abs(np.angle(sharpest / turns)).max() > SAME_START_RAD for turns in starts):
        starts.append(sharpest)
    return starts
