"""Results as text for people."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..model.frame import FAULT_CHANNELS

_COUNTERS = ("dropped_blocks", "dropped_frames", "squelched_blocks")


def format_result(result: dict[str, Any], true_angles_deg: Sequence[float] | None) -> str:
    """A heading and a row a path. True angles are paired with the nearest estimates."""
    lines = [_heading(result)]
    angles = result["angles_deg"]
    estimates = [
        f"{angle:13.3f} {std:8.3f} {power:9.1f}"
        for angle, std, power in zip(angles, result["std_deg"], result["powers_db"], strict=True)
    ]
    if true_angles_deg is None:
        lines += [f"{'angle deg':>13} {'std deg':>8} {'power dB':>9}", *estimates] if angles else []
    elif angles or true_angles_deg:
        lines.append(
            f"{'true deg':>10} {'estimated deg':>13} {'std deg':>8} {'power dB':>9} {'error deg':>10}"
        )
        truths = sorted(true_angles_deg)
        partner = dict(zip(*linear_sum_assignment(np.subtract.outer(truths, angles) ** 2), strict=True))
        for index, truth in enumerate(truths):
            path = partner.get(index)
            found = f"{'missed':>13}" if path is None else f"{estimates[path]} {angles[path] - truth:10.3f}"
            lines.append(f"{truth:10.3f} {found}")
        lines += [f"{'none':>10} {row}" for path, row in enumerate(estimates) if path not in partner.values()]
    if result["alternatives_deg"]:
        lines.append("  or: " + ", ".join(f"{angle:.3f}" for angle in result["alternatives_deg"]))
    return "\n".join(lines) + "\n"


def _heading(result: dict[str, Any]) -> str:
    user = "" if result["user"] is None else f", user {result['user']}"
    facts = [f"frame {result['frame']}{user}: {result['status']}"]
    if result["angles_deg"]:
        facts += [
            f"{len(result['angles_deg'])} {result['channel']} path(s)",
            f"SNR {result['snr_db']:.1f} dB",
            f"fit {result['fit']:.3f}",
        ]
    else:
        facts.append(result["detail"])
    facts += [
        f"{flag} on {result[FAULT_CHANNELS[flag]]}" if flag in FAULT_CHANNELS else flag
        for flag in result["flags"]
    ]
    facts += [f"{name.replace('_', ' ')} {result[name]}" for name in _COUNTERS if result[name]]
    return ", ".join(facts)
