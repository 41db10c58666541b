"""What an estimator keeps from frame to frame."""

from dataclasses import replace

import numpy as np

from ..model.geometry import Geometry
from .diagnosis.account import Account
from .diagnosis.channels import ChannelGains
from .diagnosis.ports import still_antennas
from .diagnosis.rivals import could_be_stuck

DOUBT, DRIFT_RAD = 2.0, 0.005
"""What earlier frames showed is trusted with this many times its deviation, since their element errors
were the same; and a channel may drift by this much per frame."""
JUMP_RAD, JUMP_DEVIATIONS = np.radians(10), 4.0
"""A change of phase beyond both is a jump, as after a retune."""
STILL_FRAMES = 10
"""After so many frames in which no state differs from another, a stuck switch is as likely as a source
that stays exactly at broadside."""
STILL_NOTE = (
    "no switching has shown for many frames: a source is exactly at broadside, or the switch is stuck"
)


class Memory:
    """The gains of the receive channels, and for how long the switch has shown no effect.

    Give the same one to `estimate_frame` for each frame of a stream.
    """

    def __init__(self) -> None:
        self._geometry: Geometry | None = None
        self._channels: ChannelGains | None = None
        self.still_frames = 0

    def channels(self, geometry: Geometry) -> ChannelGains | None:
        """The prior for the next frame."""
        known, own = self._channels, self._geometry
        if known is None or own is None or (own.mode, own.antennas) != (geometry.mode, geometry.antennas):
            return None
        return replace(known, std=np.hypot(DOUBT * known.std, DRIFT_RAD))

    def learn(self, account: Account, is_trusted: bool) -> list[str]:
        """Take in a frame. Returns what the user should be told."""
        observation, notes = account.observation, []
        geometry = observation.frame.geometry
        is_still = geometry.moves > 0 and could_be_stuck(account) and still_antennas(observation)
        self.still_frames = self.still_frames + 1 if is_still else 0
        if self.still_frames >= STILL_FRAMES:
            notes.append(STILL_NOTE)
        if not is_trusted:
            return notes
        known = self.channels(geometry)
        learnt = None if account.channel_gains is None else ChannelGains.of(account)
        if known is not None:
            change = abs(np.angle((learnt.gains if learnt else 1) / known.gains))
            spread = np.hypot(known.std[1], learnt.std[1] if learnt else 0)
            if (change > np.maximum(JUMP_RAD, JUMP_DEVIATIONS * (spread + spread[0]))).any():
                notes.append("the channels' phases have jumped, as after a retune")
        is_needed = learnt is not None and learnt.differ_from_one()
        self._geometry, self._channels = geometry, learnt if is_needed else None
        return notes
