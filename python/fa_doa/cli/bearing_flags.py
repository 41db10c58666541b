"""The flags for tracks, compass bearings and the bearing server, and the blocks that they ask for."""

import argparse
from typing import Any

from ..bearings.address import LOOPBACK
from ..bearings.compass import SIDES
from ..model.checks import MAX_PORT
from ..model.geometry import Geometry
from ..report import log
from .command import given, listed

_COMPASS_FLAGS = ("heading", "heading_std", "location", "side", "station", "serve")
BEARING_FLAGS = ("track", *_COMPASS_FLAGS)


def add_bearing_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("tracks and compass bearings").add_argument
    add("--track", action="store_true", help="follow the paths from frame to frame, and smooth them")
    add("--heading", type=float, metavar="DEG", help="of the array's +y, clockwise from true north")
    add("--heading-std", type=float, metavar="DEG", help="the heading's own error (default: 0)")
    add("--location", type=listed(float), metavar="LAT,LON", help="in degrees; south and west are negative")
    add("--side", choices=SIDES, help="of a line, on which the sources are; front is +y (default: both)")
    add("--station", metavar="NAME", help="for logs and map software")
    add(
        "--serve",
        type=_address,
        metavar="[HOST:]PORT",
        help=f"serve the bearing to map software, by default only on {LOOPBACK}",
    )


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.strip().rpartition(":")
    if not (port.isdecimal() and len(port) <= 5 and int(port) <= MAX_PORT):
        raise argparse.ArgumentTypeError(
            f"needs a port up to {MAX_PORT}, as 8081 or 0.0.0.0:8081, got {text!r}"
        )
    return host.strip("[]") or LOOPBACK, int(port)


class Bearings:
    """`chain` goes in series behind the direction finder, and `outputs` take what leaves it."""

    def __init__(self, arguments: argparse.Namespace, geometry: Geometry) -> None:
        from ..blocks.compass import compass

        if arguments.heading is None and given(arguments, "side", "heading_std"):
            raise ValueError("--side and --heading-std need --heading")
        self.chain: list[Any] = []
        self.outputs: list[Any] = []
        self._compass, station = None, arguments.station or ""
        if given(arguments, *_COMPASS_FLAGS):
            place = arguments.heading, arguments.location, arguments.side or "both"
            self._compass = compass(
                geometry, *place, station=station, heading_std_deg=arguments.heading_std or 0
            )
            self.chain.append(self._compass)
        if arguments.track:
            from ..blocks.tracker import tracker

            self.chain.append(tracker(geometry))
        if arguments.serve:
            from ..blocks.bearing_server import bearing_server

            host, port = arguments.serve
            self.outputs.append(bearing_server(port, station, host))

    def date_from(self, start_unix_s: float | None) -> None:
        if self._compass:
            self._compass.compass.start_unix_s = start_unix_s

    def announce(self) -> None:
        for server in self.outputs:
            log.info("serving %s/doa.xml, /DOA_value.html and /doa.json", server.url)
