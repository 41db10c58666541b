"""Finds directions with a USRP, an RTL-SDR, a HackRF or another radio of gr-soapy.

A USRP moves the antenna by its GPIO pins or on a GRBL stage; on new hardware, run it with --check first.
The others follow a switch that runs by itself. No physical radio has run this yet; see docs/hardware.md
and docs/one-receiver.md.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..blocks.support.usrp_input import FILTER_SAMPLES
from ..hardware.soapy import SOAPY_DEVICES
from ..report import log
from .command import Parser, given, run_command
from .flags import add_chain_flags, finder_options, setup_from
from .run import Run
from .rx_check import check
from .rx_rig import Rig, add_rig_flags

_DEFAULTS = {"mode": "nars", "antennas": 2, "moves": 3, "dwell": 2048, "settle": 64, "frequency_hz": 2.44e9}
_DOPPLER_SETTLE = 4
"""The middle of the channel filter's step. To wait for its tails would let the signal change too much."""
_FREE_DWELL = 125
"""Half a millisecond, which is shorter than a USRP's pins allow."""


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
        _DEFAULTS
        | {
            "mode": "nars; doppler with Soapy",
            "antennas": "2; 1 with Soapy or doppler",
            "dwell": f"2048; {_FREE_DWELL} with Soapy",
            "settle": f"64; {_DOPPLER_SETTLE} with doppler, else {FILTER_SAMPLES} with Soapy",
            "frequency": "2.44G; needed with Soapy",
            "blocks": "25; 200 with Soapy, 1 with the stage",
            "full_scale": 1,
        }
    )
    return run_command(lambda: _start(parser.read(argv)))


def _setup_defaults(arguments: argparse.Namespace) -> dict[str, Any]:
    defaults = dict(_DEFAULTS)
    if arguments.device in SOAPY_DEVICES:
        if arguments.frequency is None:
            raise ValueError(f"--device {arguments.device} needs --frequency")
        defaults |= {"mode": "doppler", "dwell": _FREE_DWELL, "settle": FILTER_SAMPLES}
        defaults["antennas"] = 2 if arguments.mode == "nars" else 1
    if (arguments.mode or defaults["mode"]) == "doppler":
        defaults["settle"] = _DOPPLER_SETTLE
    return defaults


def _start(arguments: argparse.Namespace) -> int:
    if given(arguments, "step_s", "report") and not arguments.check:
        raise ValueError("--step and --report need --check")
    rig = Rig(arguments, setup_from(arguments, _setup_defaults(arguments)))
    if arguments.check and rig.is_blind:
        raise ValueError(
            "--check tests a mover that a USRP times. With a switch that runs freely, run without it: "
            "the log says whether the timing locks, and the dwell that it measures"
        )
    try:
        return check(rig) if arguments.check else _receive(rig)
    finally:
        if rig.stage:
            rig.stage.wait_until_stopped()


def _receive(rig: Rig) -> int:
    arguments, radio, geometry = rig.arguments, rig.radio, rig.setup.geometry
    defaults = {
        "blocks": 1 if rig.stage else 200 if rig.is_soapy else 25,
        "full_scale": 1.0,
        "timing": "tags",
    }
    if rig.is_blind and not arguments.record:
        # A free-running switch has short dwells, and a tag for each would cost more than all the rest.
        defaults |= {"timing": "blind", "rate_hz": radio.rate_hz}
    run = Run(arguments, rig.setup, defaults | finder_options(arguments))
    run.calibrate_first()
    tagger = run.finder.tagger or rig.tagger
    run.vital += [tagger, rig.stage]
    rig.connect_stage(run.top)
    entrance = run.entrance(tagger, arguments.record, radio.rate_hz)

    rig.open()  # Last, so that bad settings never touch the radio.
    run.feed(rig.filtered(), entrance)
    settings = run.finder.assembler.settings
    smear = _DOPPLER_SETTLE if geometry.mode == "doppler" else FILTER_SAMPLES
    if rig.setup.schedule.settle < smear and radio.decimation > 1 and not rig.stage:
        log.warning("the channel filter smears each move over %d samples: raise --settle", smear)
    if geometry.mode == "ars" and settings.pilot_period is None and settings.known_offset is None:
        log.warning("without --pilot-period, ARS reads any carrier offset as a direction")
    if geometry.antennas > 1 and not given(arguments, "calibration", "calibrate"):
        harm = "must be learnt from the traffic" if geometry.moves else "make the angles wrong"
        log.warning("the channels' phases change at each start, and without --calibrate they %s", harm)
    return run.execute()
