"""Follows paths from frame to frame."""

from typing import Any

from ..bearings.tracker import Tracker
from ..model.geometry import Geometry
from .support.annotator import Annotator


class tracker(Annotator):
    """Port `doa` in, port `doa` out, with the tracks added. On a vehicle, put it behind the compass.

    A track that has had no path for both `coast_frames` frames and `coast_s` seconds is dropped.
    """

    def __init__(self, geometry: Geometry, coast_frames: int = 30, coast_s: float = 10.0) -> None:
        self._tracker = Tracker(geometry, coast_frames, coast_s)
        super().__init__("tracker")

    def annotate(self, result: dict[str, Any]) -> dict[str, Any]:
        return self._tracker.update(result)
