"""Turns azimuths into compass bearings, and adds where and when they were taken."""

import math
import time
from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..estimation.result import DoaResult
from ..model import checks
from ..model.arrays import Array
from ..model.geometry import Geometry
from ..model.response import angles_of, unit_vectors, wrapped_deg
from ..model.shape import LEVEL

SIDES = ("both", "front", "back")
UNIX_FROM_S = 1e9
"""A device time beyond this, September 2001, was set from GPS or a computer: no radio runs for so long."""
NO_HEADING = "no heading has come for {:g} s, so there is no bearing: check the compass or the GPS"
MAX_NAME = 100
_MOST_HEADINGS = 4096


def mirror_normal(geometry: Geometry) -> Array | None:
    """The normal of the plane in which the array mirrors azimuths, or None if it tells them all apart."""
    shape = geometry.shape
    if shape.dimensions == 3:
        return None
    normal = shape.axes[max(shape.dimensions, 1)]
    return normal if np.hypot(*normal[:2]) > LEVEL else None


def turning_sense(geometry: Geometry, side: str) -> int:
    """By how much an azimuth grows when the heading does. Behind a line it shrinks; 0 if unknown."""
    return 1 if mirror_normal(geometry) is None else {"both": 0, "front": 1, "back": -1}[side]


def bearings_deg(
    geometry: Geometry, heading_deg: float, side: str, azimuths_deg: ArrayLike, elevations_deg: Any = ()
) -> tuple[Array, Array]:
    """(heading - azimuth) mod 360, and the same for the mirror images u - 2 (u.n) n if those may be meant."""
    front, none = _on_rose(heading_deg - np.asarray(azimuths_deg, float)), np.empty(0)
    if (normal := mirror_normal(geometry)) is None or side == "front":
        return front, none
    vectors = unit_vectors(azimuths_deg, elevations_deg if len(elevations_deg) else 0.0)
    back = _on_rose(heading_deg - angles_of(vectors - 2 * np.outer(vectors @ normal, normal))[0])
    return (back, none) if side == "back" else (front, back)


def _on_rose(angles_deg: Any) -> Any:
    return angles_deg % 360 % 360  # Once would round a tiny negative angle up to 360.


def track_bearings(geometry: Geometry, result: Mapping[str, Any]) -> dict[str, Any]:
    """Nothing unless the result has passed both a compass and a tracker, in either order."""
    if not {"heading_deg", "track_ids"} <= result.keys():
        return {}
    return _bearing_fields(geometry, result, "track_")


def _bearing_fields(geometry: Geometry, result: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    bearings = mirrors = stds = np.empty(0)
    if (heading_deg := result["heading_deg"]) is not None:
        azimuths, elevations = result[f"{prefix}angles_deg"], result.get(f"{prefix}elevations_deg", ())
        bearings, mirrors = bearings_deg(geometry, heading_deg, result["side"], azimuths, elevations)
        stds = np.hypot(result[f"{prefix}std_deg"], result["heading_std_deg"])
    return {f"{prefix}bearings_deg": bearings, f"{prefix}mirror_bearings_deg": mirrors} | {
        f"{prefix}bearing_std_deg": stds
    }


def station_name(name: object) -> str:
    if not isinstance(name, str) or len(name) > MAX_NAME or not name.isprintable():
        raise ValueError(f"a station's name is one line of at most {MAX_NAME} characters, got {name!r:.60}")
    return name


def _heading(value: Any) -> float:
    return _on_rose(checks.number("the heading in degrees", value, -360, 360))


def _location(values: Sequence[float]) -> tuple[float, float]:
    if len(numbers := checks.numbers("the location", values)) != 2:
        raise ValueError(f"a location is a latitude and a longitude in degrees, got {len(numbers)} value(s)")
    return (
        checks.number("the latitude", numbers[0], -90, 90),
        checks.number("the longitude", numbers[1], -180, 180),
    )


class Compass:
    """Call `apply` with each result. docs/bearings.md lists the keys that it gives.

    heading_deg: that of the array's +y, clockwise from true north, or None if `report` gives it.
    location: latitude and longitude in degrees, or None.
    side: where the sources of a line or an upright array are: "front", "back" or "both".
    heading_std_deg: the heading's own error, which is added to each bearing's.
    timeout_s: a heading or a position that was reported is forgotten after this time. None keeps it.
    start_unix_s: the Unix time at which the results' `time_s` is 0, for a recording.
    """

    def __init__(
        self,
        geometry: Geometry,
        heading_deg: float | None = None,
        location: Sequence[float] | None = None,
        side: str = "both",
        *,
        station: str = "",
        heading_std_deg: float = 0.0,
        timeout_s: float | None = 5.0,
        start_unix_s: float | None = None,
    ) -> None:
        if geometry.shape.dimensions == 1 and abs(geometry.shape.axes[0, 2]) > 5 * LEVEL:
            raise ValueError("a line must be level, within 6 degrees, to give compass bearings")
        self._geometry, self._side = geometry, checks.choice("side", side, SIDES)
        self._station = station_name(station)
        self._heading_std_deg = checks.number("heading_std_deg", heading_std_deg, 0, 180)
        self._timeout_s = math.inf if timeout_s is None else checks.positive("timeout_s", timeout_s)
        self.start_unix_s = None if start_unix_s is None else checks.number("start_unix_s", start_unix_s)
        self._fresh: deque[tuple[float, float]] = deque(maxlen=_MOST_HEADINGS)
        self._frame: tuple[int, int] | None = None
        self._averaged = (0.0, 0.0)
        self.set_heading(heading_deg)
        self.set_location(location)

    def set_heading(self, heading_deg: float | None) -> None:
        """A heading that holds until the next one."""
        self._heading = (None if heading_deg is None else _heading(heading_deg), math.inf)
        self._fresh.clear()

    def set_location(self, location: Sequence[float] | None) -> None:
        self._location = (None if location is None else _location(location), math.inf)

    def report(self, fix: Mapping[str, Any]) -> None:
        """From a vehicle: `heading_deg`, `latitude_deg` with `longitude_deg`, and `heading_std_deg`."""
        heading, std = fix.get("heading_deg"), fix.get("heading_std_deg")
        place = [fix[key] for key in ("latitude_deg", "longitude_deg") if fix.get(key) is not None]
        if heading is None and not place:
            raise ValueError("a fix needs heading_deg, or latitude_deg and longitude_deg")
        heading = None if heading is None else _heading(heading)
        std = self._heading_std_deg if std is None else checks.number("heading_std_deg", std, 0, 180)
        until_s = time.monotonic() + self._timeout_s
        self._location = (_location(place), until_s) if place else self._location
        if heading is not None:
            self._heading, self._heading_std_deg = (heading, until_s), std
            self._fresh.append((heading, until_s))

    def apply(self, result: DoaResult | Mapping[str, Any]) -> dict[str, Any]:
        """The keys to add to the result. Without a heading that it expects, `flags` and `detail` too."""
        known = result.as_dict() if isinstance(result, DoaResult) else result
        heading_deg, std_deg = self._heading_of(known)
        place, until_s = self._location
        latitude, longitude = place if place and time.monotonic() <= until_s else (None, None)
        fields = {
            "heading_deg": heading_deg,
            "heading_std_deg": std_deg,
            "side": self._side,
            "latitude_deg": latitude,
            "longitude_deg": longitude,
            "station": self._station,
            **self._time_of(known.get("time_s")),
        }
        if heading_deg is None and self._heading[0] is not None:
            fields["flags"] = (*known["flags"], "no_heading")
            fields["detail"] = "; ".join(filter(None, (known["detail"], NO_HEADING.format(self._timeout_s))))
        both = {**known, **fields}
        return fields | _bearing_fields(self._geometry, both, "") | track_bearings(self._geometry, both)

    def _heading_of(self, result: Mapping[str, Any]) -> tuple[float | None, float | None]:
        """The mean of those reported during the frame. Their spread, as in a bend, widens the error."""
        (heading_deg, until_s), now_s = self._heading, time.monotonic()
        if heading_deg is None or now_s > until_s:
            return None, None
        frame = result["frame"], result["sample"]
        if frame != self._frame or not result.get("user"):  # The users of one frame share its heading.
            reports = [self._fresh.popleft() for _ in range(len(self._fresh))]
            headings = [heading for heading, until_s in reports if now_s <= until_s] or [heading_deg]
            offsets = wrapped_deg(np.array(headings) - heading_deg)
            self._frame = frame
            self._averaged = float(_on_rose(heading_deg + offsets.mean())), float(offsets.std())
        return self._averaged[0], math.hypot(self._averaged[1], self._heading_std_deg)

    def _time_of(self, time_s: float | None) -> dict[str, Any]:
        if time_s is not None and time_s > UNIX_FROM_S:
            return {"unix_time_s": time_s, "time_source": "device"}
        if self.start_unix_s is not None:
            return {"unix_time_s": self.start_unix_s + (time_s or 0.0), "time_source": "recording"}
        return {"unix_time_s": time.time(), "time_source": "computer"}
