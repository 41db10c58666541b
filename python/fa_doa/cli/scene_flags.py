"""The flags that describe what is simulated."""

import argparse
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from ..model.scene import Impairments, Scene
from .command import given, listed

DEFAULT_ANGLES_DEG = (-42.0, -11.5, 17.0, 48.0)


def add_scene_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("simulated scene").add_argument
    add(
        "--angles", type=listed(float), metavar="DEG,..", help="true angles in degrees; empty for noise alone"
    )
    add("--elevations", type=listed(float), metavar="DEG,..", help="each path's true elevation (default 0)")
    add(
        "--ranges", type=listed(float), metavar="WAVELENGTHS,..", help="from the array's centre (default inf)"
    )
    add("--turns", type=listed(float), metavar="DEG,..", help="each path's change of azimuth per block")
    add("--snr", type=float, metavar="DB", help="a 0 dB path's, per antenna and sample (default 10)")
    add("--powers", type=listed(float), metavar="DB,..", help="each path's power (default 0)")
    add(
        "--paths-per-user",
        type=int,
        metavar="L",
        help="paths that share a user's signal (default 1; static: all)",
    )
    add("--room", choices=("fading", "static"), help="static paths keep their gains (default: as --channel)")
    add("--phases", type=listed(float), metavar="DEG,..", help="of static paths (default random)")
    add("--seed", type=int, default=0, help="one seed gives one result (default 0)")


def scene_from(arguments: argparse.Namespace) -> Scene:
    angles_deg = DEFAULT_ANGLES_DEG if arguments.angles is None else arguments.angles
    static = (arguments.room or arguments.channel) == "static"
    paths_per_user = arguments.paths_per_user
    if paths_per_user is None:
        paths_per_user = max(1, len(angles_deg)) if static else 1
    snr_db = 10.0 if arguments.snr is None else arguments.snr
    return Scene(
        angles_deg,
        snr_db,
        arguments.powers or (),
        paths_per_user,
        static,
        arguments.phases or (),
        arguments.elevations or (),
        arguments.ranges or (),
        arguments.turns or (),
    )


def add_element_error_flag(add: Callable[..., Any]) -> None:
    text = "Gaussian, in each element: this RMS in phase, and a tenth of it in dB"
    add("--element-error", dest="element_error_deg", type=float, metavar="DEG", help=text)


def add_impairment_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("simulated faults").add_argument
    add(
        "--carrier-offset", type=listed(float), metavar="CYCLES,..", help="per sample; for all users, or each"
    )
    add("--carrier-drift", type=float, metavar="CYCLES", help="the offset's change each sample")
    add("--gain-error", dest="gain_error_db", type=float, metavar="DB", help="of each channel, at most")
    add("--phase-error", dest="phase_error_deg", type=float, metavar="DEG", help="of each channel, at most")
    add("--element-gain-error", dest="element_gain_error_db", type=float, metavar="DB", help="in each state")
    add(
        "--element-phase-error",
        dest="element_phase_error_deg",
        type=float,
        metavar="DEG",
        help="in each state",
    )
    add_element_error_flag(add)
    add("--coupling", dest="coupling_db", type=float, metavar="DB", help="between neighbours, such as -15")
    add("--dc-offset", type=float, metavar="LEVEL", help="on each channel; a 0 dB path has level 1")
    add("--clip", dest="clip_level", type=float, metavar="LEVEL", help="the limit of I and Q")
    add("--dead-channels", type=listed(int), metavar="A,B,..", help="channels that give only zeros")
    add(
        "--duty",
        type=float,
        metavar="SHARE",
        help="of each burst period in which the users transmit (default 1)",
    )
    add("--burst-period", type=int, metavar="SAMPLES", help="(default 100000)")
    add(
        "--impulses",
        dest="impulse_share",
        type=float,
        metavar="SHARE",
        help="of samples that an impulse hits",
    )
    add("--impulse-level", dest="impulse_db", type=float, metavar="DB", help="above the noise (default 30)")
    add(
        "--bandwidth", type=float, metavar="SHARE", help="of the band that a channel filter keeps (default 1)"
    )
    add("--late-start", type=int, metavar="SAMPLES", help="the first block really begins at this sample")
    add("--port-order", type=listed(int), metavar="A,B,..", help="the state really taken in place of each")
    add("--dead-ports", type=listed(int), metavar="A,B,..", help="states in which nothing is received")
    add("--skipped-ports", type=listed(int), metavar="A,B,..", help="states that the switch fails to take")
    add("--stuck-port", type=int, metavar="STATE", help="the switch never leaves this state")
    add(
        "--wiring",
        type=listed(int),
        metavar="A,B,..",
        help="the channel of each antenna (default: as --channel-order)",
    )


def impairments_from(arguments: argparse.Namespace) -> Impairments:
    names = [field.name for field in fields(Impairments) if field.name != "channel_order"]
    return Impairments(
        **given(arguments, *names), channel_order=arguments.wiring or arguments.channel_order or ()
    )
