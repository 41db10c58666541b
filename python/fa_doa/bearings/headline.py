"""The one direction that stands for a result, on the display and on a map."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..model.response import wrapped_deg

LOYALTY_DB = 3.0
"""Two sources of about one strength would otherwise take turns with every frame."""


class Direction(NamedTuple):
    """A track, or without a tracker a path. `track` is 0 for a path, and `missed` counts coasted frames."""

    angle_deg: float
    std_deg: float
    power_db: float
    elevation_deg: float | None
    elevation_std_deg: float | None
    bearing_deg: float | None
    mirror_deg: float | None
    bearing_std_deg: float | None
    range_m: float | None
    range_wavelengths: float | None
    track: int
    missed: int


_KEYS = (
    *("angles_deg", "std_deg", "powers_db", "elevations_deg", "elevation_std_deg"),
    *("bearings_deg", "mirror_bearings_deg", "bearing_std_deg", "ranges_m", "ranges_wavelengths"),
)


def paths_of(result: Mapping[str, Any]) -> list[Direction]:
    return _directions(result, "", "path_tracks")


def tracks_of(result: Mapping[str, Any]) -> list[Direction]:
    return _directions(result, "track_", "track_ids")


def _directions(result: Mapping[str, Any], prefix: str, ids: str) -> list[Direction]:
    def at(key: str, place: int, otherwise: Any = None) -> Any:
        return values[place] if len(values := result.get(key, ())) > place else otherwise

    return [
        Direction._make(
            [*(at(prefix + key, place) for key in _KEYS), at(ids, place, 0), at(prefix + "missed", place, 0)]
        )
        for place in range(len(result.get(prefix + "angles_deg", ())))
    ]


class Headline:
    """Chooses the strongest of the directions that were seen last, and keeps to it while it is nearly so."""

    def __init__(self) -> None:
        self._last: Direction | None = None

    def choose(self, directions: Sequence[Direction]) -> Direction | None:
        best, last = (
            max(directions, key=lambda found: (-found.missed, found.power_db), default=None),
            self._last,
        )
        if best and last:
            same = min(
                directions,
                key=lambda found: (
                    found.track != last.track,
                    abs(wrapped_deg(found.angle_deg - last.angle_deg)),
                ),
            )
            best = same if same.missed == best.missed and same.power_db > best.power_db - LOYALTY_DB else best
        self._last = best or last
        return best
