"""What the display says."""

import math
from typing import NamedTuple

from ..bearings.headline import Direction, paths_of
from ..model.frame import FAULT_CHANNELS
from .fields import with_fields
from .style import BAD, DOUBTFUL, GOOD, IDLE
from .view import Result

_MAX_LISTED = 8
"""Numbers with their error bars that fit on the last line."""
_STATUSES = {
    "ambiguous": (DOUBTFUL, "The dashed directions fit about as well: use more blocks per frame"),
    "no_signal": (IDLE, "Check the frequency and the antennas, or use more blocks per frame"),
    "squelched": (IDLE, "Wait for the transmitter, or lower the squelch level"),
    "unresolved": (BAD, "Ask for fewer paths"),
}
_RECEIVER_REMEDIES = {
    "clipping": "Clipping on input {}: lower the gain",
    "dc_offset": "DC offset on input {}: tune with an LO offset, or turn on Remove DC",
    "dead_channel": "No signal on input {}: check its cable",
}


class Banner(NamedTuple):
    colour: str
    title: str
    remedy: str


def banner(result: Result) -> Banner:
    status, flags = result["status"], list(result["flags"])
    colour, advice = _STATUSES.get(status, (GOOD if status == "ok" else BAD, ""))
    names = [name for name in dict.fromkeys([status, *flags]) if name != "ok"]
    remedies = [
        remedy.format(", ".join(map(str, result.get(FAULT_CHANNELS[flag], ()))))
        for flag, remedy in _RECEIVER_REMEDIES.items()
        if flag in flags
    ]
    detail = result["detail"].replace("the angles in alternatives_deg fit about as well", "").strip("; ")
    sentences = [text[0].upper() + text[1:] for text in (*remedies, with_fields(detail), advice) if text]
    sentences = sentences or [f"{len(result['angles_deg'])} path(s), and no fault was noticed"] * (not names)
    title = ", ".join(names).replace("_", " ").upper() or "OK"
    return Banner(DOUBTFUL if flags and colour != BAD else colour, title, ". ".join(sentences))


def _decimals(found: Direction) -> int:
    """A digit far below the error bar would only flicker."""
    return int(2 * (found.bearing_std_deg or found.std_deg) < 3)


def angle_text(found: Direction, bearing_deg: float | None = None) -> str:
    """A bearing has three digits, as navigators write it, and an azimuth has a sign."""
    decimals, bearing_deg = _decimals(found), found.bearing_deg if bearing_deg is None else bearing_deg
    if bearing_deg is None:
        return f"{round(found.angle_deg, decimals) + 0.0:+.{decimals}f}\u00b0".replace("-", "\u2212")
    return f"{round(bearing_deg, decimals) % 360:0{3 + 2 * decimals}.{decimals}f}\u00b0"


def error_text(found: Direction) -> str:
    """Two standard deviations, and no less than the last digit that is shown."""
    return (
        f"\u00b1{min(180, max(0.1, 2 * (found.bearing_std_deg or found.std_deg))):.{_decimals(found)}f}\u00b0"
    )


def extras_text(found: Direction) -> str:
    parts = [] if found.mirror_deg is None else [f"or {angle_text(found, found.mirror_deg)}"]
    parts += [f"el {found.elevation_deg:.0f}\u00b0"] if found.elevation_std_deg else []
    return "  ".join([*parts, *["coasting"] * bool(found.missed)])


def row_text(found: Direction) -> str:
    number = f"{found.track}:  " if found.track else ""
    return f"{number}{angle_text(found)} {error_text(found)}  {extras_text(found)}"


def _path_text(path: Direction, has_elevations: bool) -> str:
    text = f"{path.angle_deg:.2f}\u00b0 \u00b1{2 * path.std_deg:.2f}"
    if has_elevations:
        std = path.elevation_std_deg
        text += f" el {path.elevation_deg or 0:.2f}\u00b0" + (f" \u00b1{2 * std:.2f}" if std else "")
    for distance, unit in ((path.range_m, "m"), (path.range_wavelengths, "wavelengths")):
        if distance is not None and math.isfinite(distance):
            return f"{text} at {distance:.3g} {unit}"
    return text


def small_print(result: Result, has_elevations: bool) -> str:
    """The frame's own azimuths, and what an engineer wants to know of it."""
    paths = [_path_text(path, has_elevations) for path in paths_of(result)]
    most = _MAX_LISTED // (1 + has_elevations)
    listed = "    ".join(paths[:most]) + ("    ..." if len(paths) > most else "")
    facts = [f"Frame {result['frame']}: {result['status']}"]
    if result["snr_db"] is not None:
        facts += [
            f"SNR {result['snr_db']:.1f} dB",
            f"fit {result['fit']:.3f}",
            f"{result['channel']} channel",
        ]
    if result.get("array_error_deg"):
        facts.append(f"array error {result['array_error_deg']:.1f}\u00b0")
    uncorrected = "self-calibrated" if result.get("self_calibrated") else "not calibrated"
    facts.append("calibrated" if result["calibrated"] else uncorrected)
    counters = ("dropped_blocks", "dropped_frames", "squelched_blocks")
    facts += [f"{name.replace('_', ' ')} {result[name]}" for name in counters if result[name]]
    if result.get("latitude_deg") is not None:
        facts.append(f"at {result['latitude_deg']:.5f}, {result['longitude_deg']:.5f}")
    return f"{'Azimuths of this frame:  ' * bool(paths)}{listed}\n{'    '.join(facts)}"
