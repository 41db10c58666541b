"""The latest result as KrakenSDR's two documents, and as JSON. docs/bearings.md lists their fields."""

import json
import time
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..files.log_columns import finite
from .compass import station_name
from .freshness import Freshness
from .headline import Direction, Headline, paths_of, tracks_of
from .server import Documents
from .tracker import is_trusted

VERSION = 1
DEFAULT_STATION = "fa_doa"
HALF_CONFIDENCE_DEG = 2.0
"""The error bar at which the confidence is 50. At 18 degrees it is 10, below which df-aggregator skips."""
XML_POWER_OFFSET_DB = 100

Result = dict[str, Any]


class _Reading(NamedTuple):
    """`turn_deg` is KrakenSDR's angle: the azimuth on the sources' true side, from 0 to 360."""

    turn_deg: float = 0.0
    power_db: float = -XML_POWER_OFFSET_DB
    confidence: int = 0


class Latest:
    """Holds the last result. Documents are written when a client asks, in that client's thread."""

    def __init__(self, station: str = "") -> None:
        self._station = station_name(station)
        self._latest: tuple[Result, Direction | None] = ({}, None)
        self._freshness, self._headline = Freshness(), Headline()
        # The line is no HTML, whatever its name says, and a browser must not take it for that.
        self.documents: Documents = {
            "/doa.xml": ("application/xml", self.xml),
            "/DOA_value.html": ("text/plain", self.line),
            "/doa.json": ("application/json", self.json),
        }

    def offer(self, result: Result) -> None:
        """In JSON's types. Of a frame's several users, the first is served."""
        if not result.get("user"):
            directions = tracks_of(result) if "track_ids" in result else paths_of(result)
            self._latest = {"unix_time_s": time.time()} | result, self._headline.choose(directions)
            self._freshness.note(result["frame"])

    def expire(self) -> None:
        self._freshness.expire()

    @staticmethod
    def lack(result: Result) -> str:
        """What keeps even a good bearing off a map, or nothing."""
        if result.get("heading_deg") is None:
            return "there is no heading: give --heading, or put a compass before the server"
        if result.get("latitude_deg") is None:
            return "there is no position: give --location, or send one to the compass"
        if result.get("mirror_bearings_deg"):
            return "this array gives two bearings for each path: give --side front or --side back"
        return ""

    def xml(self) -> str:
        result, found = self._latest
        reading, root = self._reading(result, found), ElementTree.Element("DATA")
        place = dict(zip(("LATITUDE", "LONGITUDE", "HEADING"), _place(result), strict=True))
        fields = {
            "STATION_ID": self._name(result),
            "TIME": _milliseconds(result),
            "FREQUENCY": (result.get("frequency_hz") or 0) / 1e6,
            "LOCATION": "",
            "DOA": _degrees(reading.turn_deg),
            "PWR": f"{max(0, reading.power_db + XML_POWER_OFFSET_DB):.1f}",
            "CONF": 0 if self.lack(result) else reading.confidence,
        }
        for name, value in fields.items():
            element = ElementTree.SubElement(root, name)
            element.text = str(value)
            for part, number in place.items() if name == "LOCATION" else ():
                ElementTree.SubElement(element, part).text = number
        return ElementTree.tostring(root, "unicode")

    def line(self) -> str:
        """Its readers may have a position and a heading of their own, so it needs neither."""
        result, found = self._latest
        reading, (latitude, longitude, heading) = self._reading(result, found), _place(result)
        # Readers split at commas and know no quoting. Some show the name in a web page or a spreadsheet.
        name = self._name(result).translate(str.maketrans(',"<>', ";'()")).lstrip("=+-@ ") or DEFAULT_STATION
        fields = [
            *(_milliseconds(result), _degrees(-reading.turn_deg), reading.confidence),
            *(f"{reading.power_db:.1f}", round(result.get("frequency_hz") or 0), "Custom"),
            *(round(1000 * (self._freshness.age_s or 0)), name, latitude, longitude, heading, heading),
            *("GPS", *"RRRR", *(f"{level:.2f}" for level in _spectrum_db(result))),
        ]
        return ",".join(map(str, fields)) + "\n"

    def json(self) -> str:
        result, found = self._latest
        about = {"version": VERSION, "station": self._name(result), "age_s": self._freshness.age_s}
        about |= {"stale": self._freshness.is_stale, "confidence": self._reading(result, found).confidence}
        return json.dumps(finite((result or {"status": "waiting"}) | about), default=str)

    def _name(self, result: Result) -> str:
        """A name from another program's message may hold what XML cannot."""
        name = self._station or "".join(filter(str.isprintable, str(result.get("station") or "")))
        return name or DEFAULT_STATION

    def _reading(self, result: Result, found: Direction | None) -> _Reading:
        if found is None or not np.isfinite(found[:3]).all():
            return _Reading()
        turn_deg = found.angle_deg if found.bearing_deg is None else result["heading_deg"] - found.bearing_deg
        std_deg = found.bearing_std_deg or found.std_deg
        is_good = is_trusted(result) and not (found.missed or self._freshness.is_stale)
        confidence = max(1, round(99 / (1 + std_deg / HALF_CONFIDENCE_DEG)))
        return _Reading(turn_deg, found.power_db, confidence if is_good and found.mirror_deg is None else 0)


def _degrees(angle_deg: float) -> str:
    return f"{round(angle_deg, 3) % 360:.3f}"


def _milliseconds(result: Result) -> int:
    return round(1000 * (result.get("unix_time_s") or 0))


def _place(result: Result) -> tuple[str, str, str]:
    latitude, longitude = (f"{result.get(key) or 0:.7f}" for key in ("latitude_deg", "longitude_deg"))
    return latitude, longitude, _degrees(result.get("heading_deg") or 0)


def _spectrum_db(result: Result) -> np.ndarray:
    """At each whole degree of azimuth from 0 to 359, above its minimum. A sharp peak keeps its height."""
    angles, levels = (np.array(result.get(key, ()), float) for key in ("spectrum_deg", "spectrum_db"))
    if not len(angles) or not np.isfinite(levels).all():
        return np.zeros(360)
    levels, middle, reach = levels - levels.min(), (angles.max() + angles.min()) / 2, np.ptp(angles) / 2
    if result.get("side") == "back" and reach <= 90:
        angles, middle = 2 * middle + 180 - angles, middle + 180
    spectrum = np.interp(np.arange(360), angles, levels, period=360)
    spectrum[abs((np.arange(360) - middle + 180) % 360 - 180) > reach + 1] = 0
    np.maximum.at(spectrum, np.rint(angles).astype(int) % 360, levels)
    return spectrum - spectrum.min()
