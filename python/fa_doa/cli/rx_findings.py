"""Turns what the hardware check captured into findings and advice."""

import math
from collections.abc import Sequence

import numpy as np

from ..blocks.support.dwell_capture import Dwell, dwell_capture
from ..blocks.support.usrp_input import FILTER_SAMPLES
from ..hardware.switch_response import (
    LEAST_REPEATS,
    Transition,
    products,
    step_responses,
    stepped,
    transition,
)
from ..model.arrays import Array
from .rx_report import CheckReport
from .rx_rig import Rig

REPEATS = 16
_LEAST_DWELL = 16
"""A shorter dwell leaves too few samples on each side of a move."""
_CLIPPING = 0.95
"""Of full scale. The channel filter rounds off the clipped tops."""
_WEAK_DB = 30.0
"""Like antennas near each other differ by less, even in a fade."""
_ADVICE = (
    "Check the switch's supply, ground and control wires. The test needs a steady transmitter, some 20 "
    "degrees off broadside; on a single channel it must send a carrier or the pilot."
)


def judge_levels(capture: dwell_capture, overflows: int, report: CheckReport) -> bool:
    """Returns whether samples arrive."""
    if not capture.samples:
        report.problem("No samples arrive. Check the cable, the firewall and --clock-source.")
        return False
    levels_db = 10 * np.log10(np.maximum(capture.energies / capture.samples, 1e-30))
    for channel, (level_db, peak) in enumerate(zip(levels_db, capture.peaks, strict=True)):
        text = f"Samples arrive on channel {channel}, at {level_db:.1f} dB of full scale"
        if not peak > 0 or not math.isfinite(level_db):
            report.problem(f"Channel {channel} gives only zeros, or values that are no numbers.")
        elif peak > _CLIPPING:
            report.problem(f"{text}, and they clip. Lower --gain.")
        elif (below_db := np.nanmax(levels_db) - level_db) > _WEAK_DB:
            report.problem(f"{text}, {below_db:.0f} dB below the strongest. Check its cable and --antenna.")
        else:
            report.good(f"{text}.")
    if overflows:
        report.problem(f"Samples were lost {overflows} time(s) (overflow). Lower --rate.")
    return True


def judge_moves(
    rig: Rig, dwells: Sequence[Dwell], slots: int, moves: dict[int, str], report: CheckReport
) -> None:
    """`moves` names the move into each of some slots. A dwell's number is block * `slots` + slot."""
    responses = []
    for slot, name in moves.items():
        windows = _windows(dwells, slots, slot)
        if len(windows) < LEAST_REPEATS or windows.shape[2] < 2 * _LEAST_DWELL:
            report.problem(f"{name} cannot be judged: too few dwells came whole, or they are too short.")
        elif len(response := step_responses(windows)):
            report.good(f"{name} visibly changes the signal.")
            responses.append(response)
        else:
            report.problem(f"{name} makes no visible change in the signal.")
    if len(responses) < len(moves):
        report.note(_ADVICE)
    if not responses:
        return
    report.heading("Delay")
    if found := transition(responses):
        _advise(rig, found, report)
    else:
        most_ms = 1e3 * responses[0].shape[1] / 4 / rig.radio.rate_hz
        report.problem(
            f"The delay cannot be measured: it is over {most_ms:.3g} ms, or the signal is too weak."
        )


def judge_stage(dwells: Sequence[Dwell], report: CheckReport) -> None:
    """Pieces of one dwell stand in for the repeats of a move."""
    channels, length = dwells[0].samples.shape if dwells else (0, 0)
    if channels < 2 or length < REPEATS:
        report.note("Whether the moves change the signal can be told only with a fixed second antenna.")
        return
    pieces = [
        dwell.samples[:, : length // REPEATS * REPEATS].reshape(channels, REPEATS, -1) for dwell in dwells
    ]
    first, *others = (products(piece.swapaxes(0, 1)).mean(2) for piece in pieces)
    if changed := sum(stepped(first, other).any() for other in others):
        report.good(
            f"At {changed} of the {len(others)} later stops, the signal visibly differs from the first."
        )
    else:
        report.problem(
            "Moving makes no visible change in the signal. Check that the motors have power, and that a "
            "steady transmitter stands some 20 degrees off broadside."
        )


def _windows(dwells: Sequence[Dwell], slots: int, slot: int) -> Array:
    """From 1.5 dwells before each move into the slot to half a dwell after it, where nothing was lost."""
    windows = []
    for earlier, before, after in zip(dwells, dwells[1:], dwells[2:], strict=False):
        length = after.samples.shape[1]
        unbroken = (after.offset - earlier.offset, after.number - earlier.number) == (2 * length, 2)
        if unbroken and after.number % slots == slot:
            joined = np.hstack([earlier.samples, before.samples, after.samples])
            windows.append(joined[:, length - length // 2 :][:, : 2 * length])
    return np.array(windows)


def _advise(rig: Rig, found: Transition, report: CheckReport) -> None:
    rate_hz, schedule = rig.radio.rate_hz, rig.setup.schedule
    # Noise may hide the filter's tails, which are there all the same.
    tails = FILTER_SAMPLES / 2 if rig.radio.decimation > 1 else 0
    first = math.floor(min(found.first - found.margin, found.middle - tails - found.margin + 2))
    end = math.ceil(max(found.end + found.margin, found.middle + tails + found.margin - 2))
    settle = max(end - first, round(2 * tails))
    report.good(
        f"The samples follow the pins by {1e6 * found.middle / rate_hz:.0f} us ({found.middle:g} samples, "
        f"give or take {found.margin}), the channel filter included. A change takes "
        f"{found.end - found.first} sample(s)."
    )
    flags = f"--offset={first / rate_hz:.6g} --settle {settle}"
    offset = round((rig.arguments.offset_s or 0) * rate_hz)
    if offset <= found.first and found.end <= offset + schedule.settle:
        report.good(f"The present offset and settle cover it. The tightest safe values are {flags}")
    else:
        longer = ", and a longer --dwell" if 2 * settle > schedule.dwell else ""
        report.problem(f"The present offset and settle do not cover it. Use {flags}{longer}")
