"""The receiver's hardware: its flags, and the radio and the mover that they describe."""

import argparse
from typing import Any

from ..blocks.gpio_mover import gpio_mover
from ..blocks.grbl_mover import grbl_mover
from ..blocks.movement_tagger import movement_tagger
from ..blocks.support.usrp_input import usrp_input
from ..hardware.devices import DEVICES
from ..hardware.pins import ENCODINGS
from ..hardware.radio import LO_SOURCES, RadioSettings, open_usrp
from ..hardware.soapy import SOAPY_DEVICES, lo_offset_hz, open_soapy
from ..hardware.x4xx import route_pins
from ..model.geometry import Geometry
from ..model.schedule import Setup
from ..report import log
from .blind import check_can_lock
from .command import given, listed

_RADIO_FLAGS = (
    "decimation",
    "gain_db",
    "lo_offset_hz",
    "connectors",
    "lo_sources",
    "subdevices",
    "clock_source",
)
_STAGE_FLAGS = ("origin_mm", "axis", "feed_mm_min", "reverse", "home", "zero_here", "baud")
_DRIVEN_FLAGS = ("offset_s", "table", "pins", "bank", "port", "travel", "latency_s", *_STAGE_FLAGS)


def add_rig_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("radio").add_argument
    add(
        "--device",
        choices=(*DEVICES, *SOAPY_DEVICES),
        default="b210",
        help="a USRP's family, or a radio of gr-soapy; soapy takes its driver from --args (default: b210)",
    )
    add("--args", metavar="ADDRESS", help="UHD's or Soapy's device address (default: the first of that type)")
    add("--rate", type=float, metavar="HZ", help="after the channel filter (default: 250e3; X4xx 240e3)")
    add("--decimation", type=int, help="of the channel filter (default: 4; Soapy 8, HackRF 32)")
    add("--gain", dest="gain_db", type=float, metavar="DB", help="the receive gain (default: 30)")
    add(
        "--lo-offset",
        dest="lo_offset_hz",
        type=float,
        metavar="HZ",
        help="the LO's distance from the signal (default: 1.5 times the rate)",
    )
    add(
        "--antenna",
        dest="connectors",
        type=listed(str),
        metavar="PORT,..",
        help="the receive connector, or one per channel (default: RX2; TwinRX RX1,RX2)",
    )
    add(
        "--lo-source",
        dest="lo_sources",
        type=listed(str.lower),
        metavar="NAME,..",
        help=f"per channel: {', '.join(LO_SOURCES)} (default: one LO per TwinRX board)",
    )
    add("--subdevices", metavar="SPEC", help="UHD's subdevice specification")
    add("--clock-source", metavar="NAME", help="such as external")

    add = parser.add_argument_group("mover").add_argument
    add(
        "--mover",
        choices=("gpio", "grbl", "external"),
        help="external runs by itself on device time (default: gpio)",
    )
    add(
        "--start",
        choices=("auto",),
        help="the switch runs freely: find it in the samples (default: auto with Soapy)",
    )
    add(
        "--offset",
        dest="offset_s",
        type=float,
        metavar="SECONDS",
        help="the delay of the samples behind the pins (default: 0)",
    )
    add("--table", type=_table, metavar="binary|one-hot|CODE,..", help="each state's pins (default: binary)")
    add("--pins", type=listed(int), metavar="A,B,..", help="the pin of each bit (default: 0,1,..)")
    add("--bank", metavar="NAME", help="the GPIO bank (default: the device's)")

    add = parser.add_argument_group("stage").add_argument
    add("--port", metavar="DEVICE", help="the stage's serial port")
    add("--baud", type=int, help="the port's speed (default: 115200)")
    add("--travel", type=listed(float), metavar="MM,..", help="each axis's lowest and highest coordinate")
    add(
        "--origin",
        dest="origin_mm",
        type=listed(float),
        metavar="MM,..",
        help="the coordinates of state 0 (default: 0)",
    )
    add("--axis", metavar="LETTERS", help="the axes that carry the array's x, y, z (default: X, XY or XYZ)")
    add("--feed", dest="feed_mm_min", type=float, metavar="MM/MIN", help="the stage's speed (default: 1000)")
    add(
        "--reverse",
        nargs="?",
        const=True,
        metavar="LETTERS",
        help="higher positions lie at lower coordinates, on every axis or on these",
    )
    add("--home", action="store_const", const=True, help="home the stage first")
    add("--zero-here", action="store_const", const=True, help="unhomed: the carriage stands at zero now")
    add(
        "--latency",
        dest="latency_s",
        type=float,
        metavar="SECONDS",
        help="the delay of the samples (default: 0.05)",
    )


def _table(text: str) -> Any:
    return text.lower() if text.lower() in ENCODINGS else listed(lambda word: int(word, 0))(text)


def _radio_settings(arguments: argparse.Namespace, geometry: Geometry) -> RadioSettings:
    options, soapy = given(arguments, *_RADIO_FLAGS), SOAPY_DEVICES.get(arguments.device)
    device = soapy or DEVICES[arguments.device]
    if arguments.args is None and geometry.antennas > device.channels:
        raise ValueError(
            f"the {arguments.device} has {device.channels} receive channel(s), "
            f"and {geometry} needs {geometry.antennas}"
        )
    if soapy:
        if given(arguments, "lo_sources", "subdevices"):
            raise ValueError("--lo-source and --subdevices are for USRPs")
        address, options = soapy.address(arguments.args), {"decimation": soapy.decimation} | options
    else:
        address = DEVICES[arguments.device].address if arguments.args is None else arguments.args
    rate_hz = device.rate_hz if arguments.rate is None else arguments.rate
    radio = RadioSettings(address, geometry.frequency_hz or 0, rate_hz, **options)
    radio.check_channels(geometry.antennas)
    return radio


class Rig:
    """Building it checks every setting, and touches no hardware: `open` does.

    `tagger` tags the dwells, and with GPIO moves the antenna too. `stage` is the GRBL mover, or None.
    `usrp` is the radio's source block once it is open, also where that is gr-soapy's.
    """

    def __init__(self, arguments: argparse.Namespace, setup: Setup) -> None:
        self.arguments, self.setup = arguments, setup
        geometry, schedule = setup.geometry, setup.schedule
        self.is_soapy = arguments.device in SOAPY_DEVICES
        self.is_blind = self.is_soapy or arguments.start == "auto"
        self._mover = arguments.mover or ("external" if self.is_blind else "gpio")
        self.radio = _radio_settings(arguments, geometry)
        self._centre = -lo_offset_hz(self.radio) / self.radio.rate_hz if self.is_soapy else 0.0
        self.usrp: Any = None
        self.stage: grbl_mover | None = None
        self.tagger: movement_tagger
        if self.is_blind:
            if self._mover != "external" or given(arguments, *_DRIVEN_FLAGS):
                cause = f"--device {arguments.device}" if self.is_soapy else "--start auto"
                raise ValueError(
                    f"with {cause} the switch runs by itself, so the flags of a mover do not apply"
                )
            self.tagger = movement_tagger(geometry, schedule, "blind", rate_hz=self.radio.rate_hz)
            check_can_lock(self.tagger)
        elif self._mover == "gpio":
            options = given(arguments, "device", "table", "pins", "bank", "offset_s")
            self.tagger = gpio_mover(geometry, schedule, lambda: self.usrp, self.radio.rate_hz, **options)
        elif self._mover == "external":
            options = given(arguments, "offset_s")
            self.tagger = movement_tagger(geometry, schedule, "time", rate_hz=self.radio.rate_hz, **options)
        elif arguments.port is None or arguments.travel is None:
            raise ValueError("the stage needs --port and --travel")
        else:
            options = given(arguments, *_STAGE_FLAGS)
            self.stage = grbl_mover(geometry, schedule, arguments.port, arguments.travel, **options)
            options = given(arguments, "latency_s")
            self.tagger = movement_tagger(
                geometry, schedule, "message", rate_hz=self.radio.rate_hz, **options
            )

    def open(self) -> None:
        if self.is_soapy:
            self.usrp = open_soapy(self.radio, self.setup.geometry.antennas)
            return
        if DEVICES[self.arguments.device].routed_pins and self._mover == "gpio":
            try:
                route_pins(self.radio.address)
            except ValueError as error:  # They may be connected already, which the mover finds out.
                log.warning("could not connect the GPIO0 pins to the radio: %s", error)
        self.usrp = open_usrp(self.radio, self.setup.geometry.antennas)

    def filtered(self) -> usrp_input:
        """The open radio behind its channel filters."""
        return usrp_input(self.usrp, self.setup.geometry.antennas, self.radio.decimation, self._centre)

    def connect_stage(self, top: Any) -> None:
        if self.stage:
            top.msg_connect(self.stage, "position", self.tagger, "position")
            top.msg_connect(self.tagger, "dwell_done", self.stage, "dwell_done")
