"""Finds directions with a USRP, and moves the antenna by its GPIO pins or on a GRBL stage.

On new hardware, run it with --check first. No physical radio has run this yet; see docs/hardware.md.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from ..blocks.support.usrp_input import FILTER_SAMPLES, usrp_input
from ..report import log
from .command import Parser, given, run_command
from .flags import add_chain_flags, finder_options, setup_from
from .run import Run
from .rx_check import check
from .rx_rig import Rig, add_rig_flags

_DEFAULTS = {"mode": "nars", "antennas": 2, "moves": 3, "dwell": 2048, "settle": 64, "frequency_hz": 2.44e9}


def main(argv: Sequence[str] | None = None) -> int:
    common = ("--check", "--device", "--frequency", "--gain", "--array", "--calibrate", "--record")
    parser = Parser(__doc__, common=common)
    add = parser.add_argument
    add("--record", type=Path, metavar="NAME", help="save the samples as SigMF")
    add = parser.add_argument_group("checking new hardware").add_argument
    add(
        "--check", action="store_true", help="test the radio and the mover, and measure --offset and --settle"
    )
    add(
        "--step", dest="step_s", type=float, metavar="SECONDS", help="of each state, for a meter (default: 2)"
    )
    add("--report", type=Path, metavar="FILE", help="save the check's report")
    add_rig_flags(parser)
    add_chain_flags(parser)
    parser.show_defaults(
        _DEFAULTS | {"frequency": "2.44G", "blocks": "25, or 1 with the stage", "full_scale": 1}
    )
    return run_command(lambda: _start(parser.read(argv)))


def _start(arguments: argparse.Namespace) -> int:
    if given(arguments, "step_s", "report") and not arguments.check:
        raise ValueError("--step and --report need --check")
    rig = Rig(arguments, setup_from(arguments, _DEFAULTS))
    try:
        return check(rig) if arguments.check else _receive(rig)
    finally:
        if rig.stage:
            rig.stage.wait_until_stopped()


def _receive(rig: Rig) -> int:
    arguments, radio, geometry = rig.arguments, rig.radio, rig.setup.geometry
    defaults = {"blocks": 1 if rig.stage else 25, "full_scale": 1.0, "timing": "tags"}
    run = Run(arguments, rig.setup, defaults | finder_options(arguments))
    run.calibrate_first()
    run.vital += [rig.tagger, rig.stage]
    rig.connect_stage(run.top)
    run.feed(run.recorded(rig.tagger, arguments.record, radio.rate_hz), run.finder)

    rig.open()  # Last, so that bad settings never touch the radio.
    source = usrp_input(rig.usrp, geometry.antennas, radio.decimation)
    run.feed(source, rig.tagger)
    settings = run.finder.assembler.settings
    if rig.setup.schedule.settle < FILTER_SAMPLES and radio.decimation > 1 and not rig.stage:
        log.warning("the channel filter smears each move over %d samples: raise --settle", FILTER_SAMPLES)
    if geometry.mode == "ars" and settings.pilot_period is None and settings.known_offset is None:
        log.warning("without --pilot-period, ARS reads any carrier offset as a direction")
    if geometry.antennas > 1 and not given(arguments, "calibration", "calibrate"):
        log.warning("the channels' phases change at each start, so the angles are wrong without --calibrate")
    return run.execute()
