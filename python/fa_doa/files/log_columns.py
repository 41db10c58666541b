"""The fields of the result logs, which the writer and the reader share."""

import math
from typing import Any

VERSION = 2
BY_PATH = {
    "angle_deg": "angles_deg",
    "std_deg": "std_deg",
    "power_db": "powers_db",
    "alternative_deg": "alternatives_deg",
    "elevation_deg": "elevations_deg",
    "elevation_std_deg": "elevation_std_deg",
    "alternative_elevation_deg": "alternative_elevations_deg",
    "range_wavelengths": "ranges_wavelengths",
    "range_m": "ranges_m",
    "bearing_deg": "bearings_deg",
    "bearing_std_deg": "bearing_std_deg",
    "mirror_bearing_deg": "mirror_bearings_deg",
    "track": "path_tracks",
}
"""Each CSV column that has a value per path, and the result's key."""
BY_TRACK = {
    "track_angle_deg": "track_angles_deg",
    "track_std_deg": "track_std_deg",
    "track_elevation_deg": "track_elevations_deg",
    "track_bearing_deg": "track_bearings_deg",
    "track_bearing_std_deg": "track_bearing_std_deg",
    "track_mirror_bearing_deg": "track_mirror_bearings_deg",
}
"""The same for the values of the track that the row's path belongs to."""
_PLACE = ("unix_time_s", "latitude_deg", "longitude_deg", "heading_deg")
WHOLE = ("version", "frame", "sample", "user", "dropped_blocks", "squelched_blocks", "dropped_frames")
REAL = ("time_s", "snr_db", "fit", "misfit", "carrier_offset", "array_error_deg", *_PLACE)
TEXT = ("utc", "status", "channel", "detail", "station")
BY_CHANNEL = ("channel_phases_deg", "channel_gains_db")

_FIRST_COLUMNS = (
    *("version", "utc", "frame", "time_s", "status", "path", "angle_deg", "std_deg", "power_db"),
    *("alternative_deg", "snr_db", "fit", "misfit", "channel", "flags", "sample", "user", "carrier_offset"),
    *("dropped_blocks", "squelched_blocks", "dropped_frames", "detail"),
)
COLUMNS = {
    1: _FIRST_COLUMNS,
    2: (
        *_FIRST_COLUMNS,
        *list(BY_PATH)[4:],
        *BY_TRACK,
        *_PLACE,
        "station",
        "array_error_deg",
        *BY_CHANNEL,
        "self_calibrated",
    ),
}
"""By version. New columns go at the end, so that older rows stand unchanged under a newer header."""
LAST_FILLED = {1: "dropped_frames", 2: "self_calibrated"}
"""The last column that is never empty: a row that ends before it was torn."""


def finite(value: Any) -> Any:
    """`value` with None for each infinity and NaN, which JSON cannot hold."""
    if isinstance(value, dict):
        return {key: finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
