"""`fa_doa_rx.py --check`: tests the radio and the mover, and says what it finds in plain words."""

import math
import platform
import threading
import time
from itertools import combinations
from typing import Any

import numpy as np
from gnuradio import gr

from .. import __version__
from ..blocks.gpio_mover import gpio_mover
from ..blocks.movement_tagger import movement_tagger
from ..blocks.support.dwell_capture import dwell_capture
from ..blocks.support.usrp_input import usrp_input
from ..hardware.gpio import GpioBank
from ..hardware.pins import PinTable, pins_in
from ..hardware.radio import describe
from ..model import checks
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..report import explain
from .run import run_flowgraph
from .rx_findings import REPEATS, judge_levels, judge_moves, judge_stage
from .rx_report import CheckReport
from .rx_rig import Rig

_RUN_S = 3.0
"""How long the antenna is switched on the user's own schedule."""
_PATIENCE_S = 10.0
"""Allowed on top of each step's own time, for the stream to start."""
_PROBE_DWELL_S = 0.02
"""A quarter of this is the longest delay that is measured."""
_MOST_STEPS = 8
"""With more states than this, a meter is shown one pin at a time, and fewer moves are measured."""
_MOST_KEPT = 2**15
"""Samples of a dwell on the stage."""
_MOST_LOST = 0.1
"""The share of the dwells that may be lost before the user should hear of it as a problem."""


def check(rig: Rig) -> int:
    """The exit status: 0, or 1 if a problem was found."""
    step_s = checks.number("--step", 2.0 if rig.arguments.step_s is None else rig.arguments.step_s, 0, 600)
    report = CheckReport(rig.arguments.report)
    _describe_settings(rig, report)
    try:
        rig.open()
        _describe_radio(rig, report)
        if isinstance(rig.tagger, gpio_mover):
            _step_pins(rig, rig.tagger, step_s, report)
        if rig.stage:
            _visit_positions(rig, report)
        elif _run_schedule(rig, report) and rig.setup.geometry.moves:
            _measure_moves(rig, report)
    except (ValueError, RuntimeError) as error:
        report.problem(f"The check cannot go on: {explain(error)}.")
    report.heading(f"{report.problems} problem(s) found." if report.problems else "No problem found.")
    return int(report.problems > 0)


def _describe_settings(rig: Rig, report: CheckReport) -> None:
    from gnuradio import uhd

    flags = {
        name: value for name, value in vars(rig.arguments).items() if value is not None and value is not False
    }
    report.line(f"gr-fa_doa {__version__}, GNU Radio {gr.version()}, UHD {uhd.get_version_string()}")
    report.line(f"Python {platform.python_version()} on {platform.platform()}")
    report.heading("Settings")
    geometry, schedule = rig.setup.geometry, rig.setup.schedule
    report.note(
        f"{geometry}, at {geometry.frequency_hz:g} Hz; dwell {schedule.dwell}, settle {schedule.settle}."
    )
    report.note(" ".join(f"{name}={value}" for name, value in flags.items()))
    report.heading("Radio")


def _describe_radio(rig: Rig, report: CheckReport) -> None:
    report.good(f"{describe(rig.usrp, 0)[0] or 'The USRP'} samples at {rig.usrp.get_samp_rate():.10g} S/s.")
    for channel in range(rig.setup.geometry.antennas):
        frontend, connector = describe(rig.usrp, channel)[1], rig.usrp.get_antenna(channel)
        report.note(f"Channel {channel} is front end {frontend}, on connector {connector}.")


def _step_pins(rig: Rig, mover: gpio_mover, step_s: float, report: CheckReport) -> None:
    table = mover.table
    bank = GpioBank(rig.usrp, mover.device, table.mask)
    report.heading(f"Pins of bank {bank.name}, {step_s:g} s per step: follow them with a meter")
    steps = {f"State {state}": levels for state, levels in enumerate(table.values)}
    if len(steps) > _MOST_STEPS:
        steps = {"All off": 0} | {f"Pin {pin} alone": 1 << pin for pin in pins_in(table.mask)}
    wrong: set[int] = set()
    for name, levels in steps.items():
        wrong.update(bank.disobedient_pins(levels))
        words = [f"pin {pin} {'high' if levels >> pin & 1 else 'low'}" for pin in pins_in(table.mask)]
        report.note(f"{name}: {', '.join(words)}.")
        time.sleep(step_s)
    if wrong:
        report.problem(
            f"Pin(s) {', '.join(map(str, sorted(wrong)))} did not read back as set. Look for a short circuit "
            "or too heavy a load, and check --bank."
        )
    else:
        report.good("Every pin reads back as it was set.")


def _stream(rig: Rig, tagger: Any, capture: dwell_capture, patience_s: float | None) -> None:
    """Run the radio into the capture, until that has enough or the patience ends."""
    top, channels = gr.top_block(catch_exceptions=True), rig.setup.geometry.antennas
    source = usrp_input(rig.usrp, channels, rig.radio.decimation)
    for channel in range(channels):
        top.connect((source, channel), (tagger, channel), (capture, channel))
    rig.connect_stage(top)

    def give_up() -> None:
        if patience_s is not None or not capture.samples:
            capture.enough.set()

    timer = threading.Timer(_PATIENCE_S + (patience_s or 0), give_up)
    timer.start()
    vital = [block for block in (tagger, rig.stage, capture) if block]
    try:
        if run_flowgraph(top, capture.enough, vital):
            raise KeyboardInterrupt
    finally:
        timer.cancel()
    top.disconnect_all()
    source.disconnect_all()
    if error := next((block.error for block in vital if block.error), None):
        raise ValueError(error)


def _run_schedule(rig: Rig, report: CheckReport) -> bool:
    """Returns whether samples arrive."""
    dwell, rate_hz, tagger = rig.setup.schedule.dwell, rig.radio.rate_hz, rig.tagger
    wanted = max(2, math.ceil(_RUN_S * rate_hz / dwell))
    block_s = rig.setup.schedule.block_length(rig.setup.geometry) / rate_hz
    report.heading("Samples")
    capture = dwell_capture(rig.setup.geometry.antennas, 1, wanted)
    _stream(rig, tagger, capture, wanted * dwell / rate_hz + block_s)
    if not judge_levels(capture, tagger.overflows, report):
        return False
    if isinstance(tagger, gpio_mover):
        report.heading("Timed commands")
        dwells, late = capture.dwells, tagger.late_commands
        spanned = (dwells[-1].offset - dwells[0].offset) // dwell + 1 if dwells else 0
        lost = 1 - len(dwells) / spanned if spanned else 1.0
        span_s = spanned * dwell / rate_hz
        text = f"{late} late command(s) in {span_s:.1f} s; {lost:.0%} of the dwells were lost."
        if lost > _MOST_LOST:
            report.problem(f"{text} Use a longer --dwell, or a host with less else to do.")
        else:
            report.good(text)
    return True


def _measure_moves(rig: Rig, report: CheckReport) -> None:
    geometry, schedule, rate_hz = rig.setup.geometry, rig.setup.schedule, rig.radio.rate_hz
    tagger: movement_tagger
    if isinstance(mover := rig.tagger, gpio_mover):
        # Each pair of states is run as a, a, b, so that the move follows two like dwells.
        pairs = _pair_for_each_pin(geometry, mover.table)
        if not pairs:
            return
        levels = [
            mover.table.values[state] for first, second in pairs.values() for state in (first, first, second)
        ]
        moves = {
            3 * index + 2: f"Pin {pin}, from state {a} to {b},"
            for index, (pin, (a, b)) in enumerate(pairs.items())
        }
        dwell, slots = _probe_dwell(rig), len(levels)
        probe, table = Geometry.ars(geometry.antennas, slots - 1), PinTable(tuple(levels), mover.table.mask)
        tagger = gpio_mover(probe, Schedule(dwell), rig.usrp, rate_hz, device=mover.device, table=table)
    else:
        order, dwell = schedule.order(geometry), schedule.dwell
        slots, places = len(order), geometry.coordinates
        differing = [slot for slot in range(slots) if not _same(places, order[slot - 1], order[slot])]
        moves = {
            slot: f"The move from state {order[slot - 1]} to {order[slot]}"
            for slot in differing[:_MOST_STEPS]
        }
        tagger = movement_tagger(
            Geometry.ars(geometry.antennas, slots - 1), Schedule(dwell), "time", rate_hz=rate_hz
        )
    report.heading("Switch")
    capture = dwell_capture(geometry.antennas, dwell, (REPEATS + 1) * slots)
    _stream(rig, tagger, capture, 2 * (REPEATS + 1) * slots * dwell / rate_hz)
    judge_moves(rig, capture.dwells, slots, moves, report)


def _same(places: Any, first: int, second: int) -> bool:
    return np.array_equal(places[first], places[second], equal_nan=True)


def _pair_for_each_pin(geometry: Geometry, table: PinTable) -> dict[int, tuple[int, int]]:
    """Two states at different positions whose codes differ in that pin, and in as few others as can be."""
    best: dict[int, tuple[int, int, int]] = {}
    for first, second in combinations(range(geometry.states), 2):
        differing = table.values[first] ^ table.values[second]
        better = [
            pin for pin in pins_in(differing) if pin not in best or differing.bit_count() < best[pin][0]
        ]
        if better and not _same(geometry.coordinates, first, second):
            best |= dict.fromkeys(better, (differing.bit_count(), first, second))
    return {pin: best[pin][1:] for pin in sorted(best)}


def _probe_dwell(rig: Rig) -> int:
    """Long enough for any likely delay, and a whole number of the pilot's periods."""
    dwell, least = rig.setup.schedule.dwell, max(64, _PROBE_DWELL_S * rig.radio.rate_hz)
    unit = dwell if dwell <= 4 * least else rig.arguments.pilot_period or math.gcd(dwell, 1024)
    return unit * math.ceil(least / checks.whole("--pilot-period", unit, 1))


def _visit_positions(rig: Rig, report: CheckReport) -> None:
    geometry, schedule = rig.setup.geometry, rig.setup.schedule
    report.heading("Stage: it now visits each position once")
    capture = dwell_capture(geometry.antennas, min(schedule.dwell, _MOST_KEPT), len(schedule.order(geometry)))
    began_s = time.monotonic()
    _stream(rig, rig.tagger, capture, None)
    if rig.stage and capture.dwells:
        report.good(
            f"{rig.stage.firmware} made {len(capture.dwells)} stops in {time.monotonic() - began_s:.1f} s."
        )
    report.heading("Samples")
    if judge_levels(capture, rig.tagger.overflows, report) and geometry.moves:
        judge_stage(capture.dwells, report)
