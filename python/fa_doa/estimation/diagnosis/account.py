"""One explanation of a frame, in a form that can be weighed against any other."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.caching import cached_property
from ...model.frame import Frame
from ..likelihood.fit import Fit
from ..likelihood.gain_models import Static
from ..likelihood.scoring import Scorer
from ..observation import Observation
from ..search.scattered import whole_cost
from ..search.selection import Selection
from ..settings import EstimatorSettings
from ..subspace.snapshots import VirtualSnapshots

RIVAL_WORK = 400
"""Scoring steps for the search of each rival."""
FEW_STATIC_PATHS = 3
"""A rival that needs more coherent paths than this is no simpler than the account that it rivals."""
FAULT_COST = 4.0
"""The prior odds against any one kind of fault, as a logarithm."""
LARGE_ERROR_RAD = math.radians(13)
"""Element errors above this are more often a fault than an array."""
ELEMENTS_PER_PATH = 3
"""Coherent paths with so many elements each, or only two of them, are an ordinary room."""
MORE_LEFT, LEAST_LEFT = 3.0, 0.01
"""Against such paths, a rival's one wave may leave this many times as much, or this share of the signal."""
CROWDED = 0.6
"""In NARS, paths on this share of the elements can feign almost any fault."""


@dataclass(frozen=True, eq=False)
class Account:
    """`fit` explains the frame once `channel_gains` are divided out, and the faults in `flags` undone.

    `prior_cost` is the log-odds against supposing all that. `notes` say it in words. `overruled` are flags
    of the assembler whose cause this account has removed, or has found elsewhere.
    """

    selection: Selection
    fit: Fit
    prior_cost: float = 0.0
    flags: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    channel_gains: Array | None = None
    overruled: frozenset[str] = frozenset()
    late_dwells: int = 0

    @classmethod
    def search(
        cls, observation: Observation, settings: EstimatorSettings, start: Array | None = None
    ) -> Account:
        """The best paths in a rival's view of the frame."""
        selection = Selection(Scorer(observation, RIVAL_WORK), settings, start, FEW_STATIC_PATHS)
        return cls(selection, selection.best_fit())

    @property
    def observation(self) -> Observation:
        """With all of its snapshots, even if the fit trusts fewer."""
        return self.selection.scorer.observation

    @property
    def settings(self) -> EstimatorSettings:
        return self.selection.settings

    @cached_property
    def cost(self) -> float:
        return whole_cost(self.fit) + self.prior_cost

    @property
    def is_scattered(self) -> bool:
        return self.fit.at.observation.is_tempered

    @cached_property
    def is_failing(self) -> bool:
        """Whether paths on a working array have not explained the frame."""
        return self.is_scattered or self.fit.fails_test() or self.fit.error_rad() > LARGE_ERROR_RAD

    @cached_property
    def is_strained(self) -> bool:
        """Whether the frame was explained by means that a fault would call for too."""
        fit, observation = self.fit, self.observation
        if self.is_failing:
            return True
        if self.settings.sources:  # No rival could do with fewer paths.
            return False
        if isinstance(fit.model, Static):
            return fit.paths > fit.model.rank
        most = len(observation.manifold.used) - 1
        return fit.paths > 1 and observation.groups > 1 and fit.paths >= CROWDED * most

    @cached_property
    def _tolerated_share(self) -> float:
        """The most of the strongest signal that one wave of a rival may leave, and the rival still win."""
        fit, observation = self.fit, self.observation
        is_ordinary = fit.paths <= max(2, len(observation.manifold.used) / ELEMENTS_PER_PATH)
        if self.is_failing or not (isinstance(fit.model, Static) and fit.model.rank == 1 and is_ordinary):
            return 1.0
        snapshots = self.selection.static.snapshots
        return max(MORE_LEFT * snapshots.at(fit.at.directions).left / snapshots.energy, LEAST_LEFT)

    def is_open_to(self, rival: Observation, start: Array | None = None) -> bool:
        """A cheap test that spares an ordinary room with echoes the searches of all its rivals."""
        if self._tolerated_share >= 1:
            return True
        snapshots = VirtualSnapshots(rival, 1)
        left = snapshots.fit(snapshots.strongest() if start is None else start).left
        return left < self._tolerated_share * snapshots.energy

    def flagged(self, flag: str, note: str, cost: float = 0.0) -> Account:
        return replace(
            self, flags=(*self.flags, flag), notes=(*self.notes, note), prior_cost=self.prior_cost + cost
        )

    def seen_as(self, frame: Frame) -> Observation:
        return Observation(frame, self.observation.view)


def by_cost(account: Account) -> float:
    return account.cost


def divided(frame: Frame, element_gains: Array) -> Frame:
    """The frame with each element's complex gain taken out."""
    scales = frame.geometry.layout.on_rows(1 / element_gains)
    pairs = scales[:, :, None] * scales[:, None, :].conj()
    trend = None if frame.trend is None else frame.trend * pairs
    return replace(frame, covariances=frame.covariances * pairs, trend=trend)


def sharpness(beams: Array) -> Array:
    """The third moment of beams[..., point]. However many paths there are, a right view of the array
    gathers their power into peaks, and a wrong one spreads it."""
    centred = beams - beams.mean(-1, keepdims=True)
    return np.mean(centred * centred * centred, axis=-1)
