"""Results as text for people."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.frame import FAULT_CHANNELS
from ..model.response import unit_vectors

_COUNTERS = ("dropped_blocks", "dropped_frames", "squelched_blocks")
_TRACK_WORDS = {
    "track_elevations_deg": ", elevation {:.3f}",
    "track_bearings_deg": ", bearing {:.2f}",
    "track_mirror_bearings_deg": " or {:.2f}",
}


class _Column(NamedTuple):
    title: str
    values: Sequence[float | None]
    width: int
    decimals: int = 3

    def cell(self, index: int) -> str:
        value = self.values[index]
        return f"{'-':>{self.width}}" if value is None else f"{value:{self.width}.{self.decimals}f}"


def format_result(
    result: dict[str, Any], true_angles_deg: Sequence[float] | None, true_elevations_deg: Sequence[float] = ()
) -> str:
    """A heading and a row per path. True directions are paired with the nearest estimates."""
    columns = _columns(result, "angle deg" if true_angles_deg is None else "estimated deg")
    titles = " ".join(f"{column.title:>{column.width}}" for column in columns)
    rows = [" ".join(column.cell(path) for column in columns) for path in range(len(result["angles_deg"]))]
    if true_angles_deg is None:
        table = [titles, *rows] if rows else []
    else:
        table = _beside_truth(result, titles, rows, true_angles_deg, true_elevations_deg)
    return "\n".join([_heading(result), *table, *_tracks(result), *_notes(result)]) + "\n"


def _columns(result: dict[str, Any], angle_title: str) -> list[_Column]:
    ranges = _Column("range m", result["ranges_m"], 9, 2)
    columns = [
        _Column(angle_title, result["angles_deg"], 13),
        _Column("std deg", result["std_deg"], 8),
        _Column("elevation", result["elevations_deg"], 10),
        _Column("std deg", result["elevation_std_deg"], 8),
        _Column("power dB", result["powers_db"], 9, 1),
        ranges if ranges.values else _Column("range wavelengths", result["ranges_wavelengths"], 18, 1),
        _Column("bearing", result.get("bearings_deg", ()), 8, 2),
        _Column("or", result.get("mirror_bearings_deg", ()), 7, 2),
        _Column("track", [track or None for track in result.get("path_tracks", ())], 6, 0),
    ]
    return [column for column in columns if column.values] or [columns[0], columns[1], columns[4]]


def _beside_truth(
    result: dict[str, Any], titles: str, rows: list[str], angles: Sequence[float], elevations: Sequence[float]
) -> list[str]:
    if not rows and not len(angles):
        return []
    from scipy.optimize import linear_sum_assignment  # It is slow to load, and only a simulation needs it.

    truths = np.array(sorted(zip(angles, elevations or [0.0] * len(angles), strict=True))).reshape(-1, 2)
    found = np.column_stack([result["angles_deg"], result["elevations_deg"] or np.zeros(len(rows))])
    axes = 2 if result["elevations_deg"] else 1
    if axes == 1:
        truths[:, 1] = 0
    chords = unit_vectors(*truths.T)[:, None] - unit_vectors(*found.T)
    partner = dict(zip(*linear_sum_assignment((chords**2).sum(2)), strict=True))

    def cells(values: Sequence[Any], form: str = "10.3f") -> str:
        return " ".join(f"{value:{form}}" for value in values[:axes])

    lines = [f"{cells(('true deg', 'true el'), '>10')} {titles} {cells(('error deg', 'error el'), '>10')}"]
    for index, truth in enumerate(truths):
        if (path := partner.get(index)) is None:
            lines.append(f"{cells(truth)} {'missed':>13}")
        else:
            lines.append(f"{cells(truth)} {rows[path]} {cells((found[path] - truth + 180) % 360 - 180)}")
    unpaired = [row for path, row in enumerate(rows) if path not in partner.values()]
    return lines + [f"{cells(('none', ''), '>10')} {row}" for row in unpaired]


def _heading(result: dict[str, Any]) -> str:
    user = "" if result["user"] is None else f", user {result['user']}"
    facts = [f"frame {result['frame']}{user}: {result['status']}"]
    if result["angles_deg"]:
        facts += [
            f"{len(result['angles_deg'])} {result['channel']} path(s)",
            f"SNR {result['snr_db']:.1f} dB",
            f"fit {result['fit']:.3f}",
        ]
        facts += [f"array error {result['array_error_deg']:.1f} deg"] if result["array_error_deg"] else []
    elif result["detail"]:
        facts.append(result["detail"])
    facts += [
        f"{flag} on {result[FAULT_CHANNELS[flag]]}" if flag in FAULT_CHANNELS else flag
        for flag in result["flags"]
    ]
    facts += [f"{name.replace('_', ' ')} {result[name]}" for name in _COUNTERS if result[name]]
    return ", ".join(facts)


def _tracks(result: dict[str, Any]) -> list[str]:
    lines = []
    for place, track in enumerate(result.get("track_ids", ())):
        own = {key: values[place] for key, values in result.items() if key.startswith("track_") and values}
        text = f"  track {track}: {own['track_angles_deg']:.3f} deg, std {own['track_std_deg']:.3f}"
        for key, words in _TRACK_WORDS.items():
            text += words.format(own[key]) if key in own else ""
        lines.append(text + f", coasting for {own['track_missed']} frame(s)" * bool(own["track_missed"]))
    return lines


def _notes(result: dict[str, Any]) -> list[str]:
    notes = []
    if alternatives := [f"{angle:.3f}" for angle in result["alternatives_deg"]]:
        for index, elevation in enumerate(result["alternative_elevations_deg"]):
            alternatives[index] += f" at elevation {elevation:.3f}"
        notes.append("or: " + ", ".join(alternatives))
    if result["self_calibrated"]:
        phases, gains = (
            ", ".join(f"{value:.1f}" for value in result[key])
            for key in ("channel_phases_deg", "channel_gains_db")
        )
        notes.append(f"self-calibrated: channel phases {phases} deg, gains {gains} dB")
    if result["angles_deg"] and result["detail"]:
        notes.append(result["detail"])
    return [f"  {note}" for note in notes]
