"""The flags that the simulator, the replay and the receiver share. One that is not given is None."""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..assembly.settings import AssemblerSettings
from ..estimation.settings import EstimatorSettings
from ..model import checks
from ..model.geometry import MODES, Geometry, in_wavelengths
from ..model.option import Option, declared
from ..model.pilot import MAX_PERIOD, pilot_sequences
from ..model.schedule import Schedule, Setup
from ..options import OPTIONS
from .command import given, listed, word_or


def add_array_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("array and schedule").add_argument
    add("--mode", type=str.lower, choices=MODES, help="ars: a repeating pilot; nars: any signal")
    add("--antennas", type=int, metavar="M", help="antennas, one a receive channel")
    add("--moves", type=int, metavar="G", help="moves in a block; it has G+1 states")
    add("--spacing", type=float, metavar="WAVELENGTHS", help="the step between positions (default 0.5)")
    add("--spacing-m", type=float, metavar="METRES", help="the same in metres; needs the frequency")
    add("--frequency", type=float, metavar="HZ", help="the signal's frequency")
    add("--dwell", type=int, metavar="SAMPLES", help="samples in each state")
    add("--settle", type=int, metavar="SAMPLES", help="samples discarded at the start of a dwell")
    _add_option(add, "blocks", declared(AssemblerSettings)["blocks"])


def _add_option(add: Callable[..., Any], name: str, option: Option) -> None:
    """The flag of a declared option. Lists are of whole numbers."""
    if option.flag == "":
        return
    form: dict[str, Any] = {"type": option.kind or listed(int), "metavar": option.metavar}
    if option.kind is str or (option.kind is bool and option.words):
        form = {"choices": (*option.choices, *option.words)}
    elif option.kind is bool:
        form = {"action": argparse.BooleanOptionalAction}
    elif option.words:
        (word,) = option.words
        form = {"type": word_or(word, form["type"]), "metavar": f"{option.metavar}|{word}"}
    flag = option.flag or "--" + name.replace("_", "-")
    add(flag, dest=name, help=f"{option.help} (default: {option.default_text})", **form)


def add_chain_flags(parser: argparse.ArgumentParser) -> None:
    add_array_flags(parser)
    add = parser.add_argument_group("estimator").add_argument
    for name, option in declared(EstimatorSettings).items():
        _add_option(add, name, option)

    add = parser.add_argument_group("receiver").add_argument
    for name, option in declared(AssemblerSettings).items():
        if name != "blocks":
            _add_option(add, name, option)
    add("--pilot", type=Path, metavar="FILE", help="one period for matched filtering: cf32, or SigMF")
    add("--pilot-users", type=int, metavar="K", help="match K built-in orthogonal pilots of --pilot-period")
    add("--state-order", type=listed(int), metavar="A,B,..", help="the state of each dwell of a block")
    add("--calibration", type=Path, metavar="FILE", help="apply a saved calibration")
    add("--calibrate", type=word_or("splitter", float), metavar="splitter|DEGREES", help="calibrate first")
    add("--calibration-frames", type=int, metavar="N", help="frames that calibrating takes (default 4)")
    add("--save-calibration", type=Path, metavar="FILE", help="save what --calibrate measures")

    add = parser.add_argument_group("output").add_argument
    add("--frames", type=int, metavar="N", help="stop after so many frames")
    add("--json", action="store_true", help="print one JSON object a frame, and nothing else")
    add("--plot", type=Path, metavar="FILE", help="draw the last frame's spectrum")
    add("--log", type=Path, metavar="FILE", help="append the results to a .jsonl or .csv file")


def setup_defaults(setup: Setup) -> dict[str, Any]:
    return setup.geometry.to_dict() | asdict(setup.schedule)


def setup_from(arguments: argparse.Namespace, defaults: dict[str, Any]) -> Setup:
    """`defaults` holds fields of Geometry and of Schedule, for the flags that were not given."""
    values = defaults | given(arguments, "mode", "antennas", "moves", "dwell", "settle", "state_order")
    frequency_hz = values.get("frequency_hz") if arguments.frequency is None else arguments.frequency
    spacing = values.get("spacing", 0.5)
    if given(arguments, "spacing", "spacing_m"):
        spacing = in_wavelengths(arguments.spacing, arguments.spacing_m, frequency_hz)
    return Setup(
        Geometry(values["mode"], values["antennas"], values["moves"], spacing, frequency_hz),
        Schedule(values["dwell"], values.get("settle", 0), values.get("state_order", ())),
    )


def finder_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Arguments for `direction_finder`, from the flags that were given."""
    flags = [name for name, option in OPTIONS.items() if option.flag != ""]
    options = given(arguments, *flags, "calibration", "calibration_frames")
    if arguments.pilot is not None and arguments.pilot_users is not None:
        raise ValueError("give --pilot or --pilot-users, not both")
    if arguments.pilot is not None:
        options["pilot"] = _read_pilot(arguments.pilot)
    if arguments.pilot_users is not None:
        if arguments.pilot_period is None:
            raise ValueError("--pilot-users needs --pilot-period")
        users = checks.whole(
            "--pilot-users", arguments.pilot_users, 1, min(max(arguments.pilot_period, 1), 256)
        )
        options["pilot"] = pilot_sequences(arguments.pilot_period, users)
    if arguments.save_calibration is not None:
        if arguments.calibrate is None:
            raise ValueError("--save-calibration needs --calibrate")
        options["save_calibration_to"] = arguments.save_calibration
    return options


def _read_pilot(path: Path) -> Any:
    from ..files.recording import Recording

    recording = Recording(path)
    try:
        return np.array(
            recording.read(0, checks.whole(f"the length of {path}", recording.length, 1, MAX_PERIOD))
        )
    finally:
        recording.close()
