"""Finds directions with a USRP, and moves the antenna by its GPIO pins or on a GRBL stage.

No physical radio has run this yet; see docs/hardware.md.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..blocks.gpio_mover import gpio_mover
from ..blocks.grbl_mover import grbl_mover
from ..blocks.movement_tagger import movement_tagger
from ..blocks.support.usrp_input import FILTER_SAMPLES, RadioSettings, usrp_input
from ..hardware.devices import DEVICES
from ..hardware.grbl import AXES
from ..hardware.pins import ENCODINGS
from ..report import log
from .command import Parser, given, listed, run_command
from .flags import add_chain_flags, finder_options, setup_from
from .run import Run

_DEFAULTS = {"mode": "nars", "antennas": 2, "moves": 3, "dwell": 2048, "settle": 64, "frequency_hz": 2.44e9}
_ADDRESSES = {
    "b210": "type=b200",
    "x310": "type=x300",
    "n310": "type=n3xx",
    "e320": "type=e3xx",
    "e310": "type=e3xx",
}


def main(argv: Sequence[str] | None = None) -> int:
    defaults = "defaults: --mode nars --antennas 2 --moves 3 --dwell 2048 --settle 64 --frequency 2.44e9"
    parser = Parser(__doc__, defaults + "\n          --blocks 25, or 1 with the stage")
    add = parser.add_argument_group("radio").add_argument
    add(
        "--device",
        type=str.lower,
        choices=DEVICES,
        default="b210",
        help="sets the GPIO limits (default b210)",
    )
    add("--args", metavar="ADDRESS", help="UHD's device address (default: the first of that type)")
    add("--rate", type=float, default=250e3, metavar="HZ", help="after the channel filter (default 250e3)")
    add("--decimation", type=int, help="of the channel filter (default 4)")
    add("--gain", dest="gain_db", type=float, metavar="DB", help="(default 30)")
    add("--lo-offset", dest="lo_offset_hz", type=float, metavar="HZ", help="(default 1.5 times the rate)")
    add("--antenna", metavar="PORT", help="the receive connector (default RX2)")
    add("--subdevices", metavar="SPEC", help="UHD's subdevice specification")
    add("--clock-source", metavar="NAME", help="such as external")
    add("--record", type=Path, metavar="NAME", help="save the samples as SigMF")
    add = parser.add_argument_group("mover").add_argument
    add("--mover", choices=("gpio", "grbl", "external"), default="gpio", help="external: runs on device time")
    add(
        "--offset",
        dest="offset_s",
        type=float,
        metavar="SECONDS",
        help="delay of the samples behind the pins",
    )
    add("--table", type=_table, metavar="binary|one-hot|CODE,..", help="each state's pins (default binary)")
    add("--pins", type=listed(int), metavar="A,B,..", help="the pin of each bit (default 0,1,..)")
    add("--bank", metavar="NAME", help="the GPIO bank (default: the device's)")
    add("--port", metavar="DEVICE", help="the stage's serial port")
    add("--travel", type=listed(float), metavar="LOW,HIGH", help="the stage's range, in machine millimetres")
    add("--origin", dest="origin_mm", type=float, metavar="MM", help="the coordinate of state 0 (default 0)")
    add("--axis", type=str.upper, choices=AXES, help="(default X)")
    add("--feed", dest="feed_mm_min", type=float, metavar="MM/MIN", help="(default 1000)")
    add("--reverse", action="store_const", const=True, help="higher positions lie at lower coordinates")
    add("--home", action="store_const", const=True, help="home the stage first")
    add(
        "--latency",
        dest="latency_s",
        type=float,
        metavar="SECONDS",
        help="of samples in flight (default 0.05)",
    )
    add_chain_flags(parser)
    return run_command(lambda: _receive(parser.read(argv)))


def _table(text: str) -> Any:
    return text if text in ENCODINGS else listed(lambda word: int(word, 0))(text)


def _receive(arguments: argparse.Namespace) -> int:
    setup = setup_from(arguments, _DEFAULTS)
    geometry, schedule = setup.geometry, setup.schedule
    radio = RadioSettings(
        _ADDRESSES[arguments.device] if arguments.args is None else arguments.args,
        geometry.frequency_hz or 0,
        arguments.rate,
        **given(arguments, "decimation", "gain_db", "lo_offset_hz", "antenna", "subdevices", "clock_source"),
    )
    defaults = {"blocks": 1 if arguments.mover == "grbl" else 25, "full_scale": 1.0, "timing": "tags"}
    run = Run(arguments, setup, defaults | finder_options(arguments))
    run.calibrate_first()
    tagger = _tagger(run, arguments, radio.rate_hz, lambda: source.usrp)
    run.vital.append(tagger)
    run.feed(run.recorded(tagger, arguments.record, radio.rate_hz), run.finder)

    # Last, so that bad settings never touch the radio.
    source: usrp_input = usrp_input(radio, geometry.antennas)
    run.feed(source, tagger)
    settings = run.finder.assembler.settings
    if schedule.settle < FILTER_SAMPLES and radio.decimation > 1 and arguments.mover != "grbl":
        log.warning("the channel filter smears each move over %d samples: raise --settle", FILTER_SAMPLES)
    if geometry.is_ars and settings.pilot_period is None and settings.known_offset is None:
        log.warning("without --pilot-period, ARS reads any carrier offset as a direction")
    if geometry.antennas > 1 and not given(arguments, "calibration", "calibrate"):
        log.warning("the channels' phases change at each start, so the angles are wrong without --calibrate")
    return run.execute()


def _tagger(run: Run, arguments: argparse.Namespace, rate_hz: float, usrp: Any) -> movement_tagger:
    geometry, schedule = run.setup.geometry, run.setup.schedule
    if arguments.mover == "gpio":
        options = given(arguments, "device", "table", "pins", "bank", "offset_s")
        return gpio_mover(geometry, schedule, usrp, rate_hz, **options)
    if arguments.mover == "external":
        return movement_tagger(geometry, schedule, "time", rate_hz=rate_hz, **given(arguments, "offset_s"))
    if arguments.port is None or arguments.travel is None:
        raise ValueError("the stage needs --port and --travel")
    options = given(arguments, "origin_mm", "axis", "feed_mm_min", "reverse", "home")
    stage = grbl_mover(geometry, schedule, arguments.port, arguments.travel, **options)
    tagger = movement_tagger(geometry, schedule, "message", rate_hz=rate_hz, **given(arguments, "latency_s"))
    run.top.msg_connect(stage, "position", tagger, "position")
    run.top.msg_connect(tagger, "dwell_done", stage, "dwell_done")
    run.vital.append(stage)
    return tagger
