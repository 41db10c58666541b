"""Where a direction lies on the screen. The dial and the plots all ask here, so they cannot disagree."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..bearings.compass import bearings_deg
from ..bearings.headline import Direction, paths_of, tracks_of
from ..bearings.tracker import is_trusted
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.response import wrapped_deg
from ..model.seen import azimuth_limits_deg
from .style import GREY, track_colour

Result = Mapping[str, Any]
_POINTS = {0: "N", 90: "E", 180: "S", 270: "W"}


@dataclass(frozen=True)
class View:
    """A place on the screen is an angle clockwise from the top of the dial, or rightwards on a plot.

    The top is north if there is a heading, and otherwise the array's +y.
    """

    geometry: Geometry
    heading_deg: float | None = None
    side: str = "both"

    @classmethod
    def of(cls, geometry: Geometry, result: Result) -> "View":
        return cls(geometry, result.get("heading_deg"), result.get("side", "both"))

    @property
    def has_north(self) -> bool:
        return self.heading_deg is not None

    @property
    def limits_deg(self) -> tuple[float, float]:
        low, high = (-180.0, 180.0) if self.has_north else azimuth_limits_deg(self.geometry)
        return -high, -low

    def places_deg(self, azimuths_deg: Any, elevations_deg: Any = ()) -> tuple[Array, Array]:
        """Of these directions, and of their mirror images if those may be meant."""
        if self.heading_deg is None:
            middle = np.mean(self.limits_deg)
            return wrapped_deg(-np.asarray(azimuths_deg, float) - middle) + middle, np.empty(0)
        front, back = bearings_deg(self.geometry, self.heading_deg, self.side, azimuths_deg, elevations_deg)
        return wrapped_deg(front), wrapped_deg(back)

    def places_of(self, found: Direction) -> list[float]:
        elevations = () if found.elevation_deg is None else [found.elevation_deg]
        return np.concatenate(self.places_deg([found.angle_deg], elevations)).tolist()

    def ticks(self, step: int) -> list[tuple[int, str]]:
        low, high = self.limits_deg
        places = range(step * int(np.ceil(low / step - 1e-6)), int(high + 1e-6) + 1, step)
        if self.has_north:
            return [(place, _POINTS.get(place % 360, f"{place % 360}\u00b0")) for place in places]
        return [(place, f"{wrapped_deg(-place):.0f}\u00b0") for place in places]


def shown(result: Result) -> list[Direction]:
    """The tracks, or the paths while there are none."""
    return tracks_of(result) or paths_of(result)


def colour_of(found: Direction, result: Result) -> str:
    """A path that steers nothing is grey."""
    is_idle = not found.track and ("track_ids" in result or not is_trusted(result))
    return GREY if is_idle else track_colour(found.track)
