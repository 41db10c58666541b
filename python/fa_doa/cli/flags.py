"""The flags that the simulator, the replay and the receiver share. One that is not given is None."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..assembly.settings import AssemblerSettings
from ..estimation.settings import EstimatorSettings
from ..model import checks
from ..model.option import Option, declared
from ..model.pilot import MAX_PERIOD, pilot_sequences
from ..options import OPTIONS
from .bearing_flags import add_bearing_flags
from .command import given, listed, word_or
from .setup_flags import add_setup_flags, setup_from

__all__ = ["add_array_flags", "add_chain_flags", "finder_options", "setup_from"]


def add_array_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("array and schedule").add_argument
    add_setup_flags(add)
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
    add(
        "--pilot", type=Path, metavar="FILE", help="one period for matched filtering, in any format of replay"
    )
    add("--pilot-users", type=int, metavar="K", help="match K built-in orthogonal pilots of --pilot-period")
    add(
        "--state-order",
        type=listed(int),
        metavar="A,B,..",
        help="the state of each dwell of a block; a state may repeat (default: 0,1,..)",
    )
    add("--calibration", type=Path, metavar="FILE", help="apply a saved calibration")
    add("--calibrate", type=word_or("splitter", float), metavar="splitter|DEGREES", help="calibrate first")
    add(
        "--calibration-elevation",
        dest="calibration_elevation_deg",
        type=float,
        metavar="DEG",
        help="of the source that --calibrate measures (default: as --elevation, or 0)",
    )
    add("--calibration-frames", type=int, metavar="N", help="frames that calibrating takes (default: 4)")
    add("--save-calibration", type=Path, metavar="FILE", help="save what --calibrate measures")

    add = parser.add_argument_group("output").add_argument
    add("--frames", type=int, metavar="N", help="stop after so many frames")
    add("--json", action="store_true", help="print one JSON object per frame, and nothing else")
    add("--plot", type=Path, metavar="FILE", help="draw the last frame's spectrum")
    add("--log", type=Path, metavar="FILE", help="append the results to a .jsonl or .csv file")
    add_bearing_flags(parser)


def finder_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Arguments for `direction_finder`, from the flags that were given."""
    flags = [name for name, option in OPTIONS.items() if option.flag != ""]
    options = given(arguments, *flags, "calibration", "calibration_frames", "calibration_elevation_deg")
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


def _as_for_a_pilot(refusal: str) -> str:
    refusal = re.sub(r"give --datatype \w+, or ", "", refusal)
    return re.sub(r"give --datatype \w+:force", "save it as a NumPy array", refusal)


def _read_pilot(path: Path) -> Any:
    from ..files.recording import Recording

    try:
        recording = Recording(path)
    except ValueError as error:  # --datatype is the recording's, so a pilot goes by its extension.
        raise ValueError(_as_for_a_pilot(f"the pilot: {error}")) from None
    try:
        recording.warn_of_damage()
        return np.array(
            recording.read(0, checks.whole(f"the length of {path}", recording.length, 1, MAX_PERIOD))
        )
    finally:
        recording.close()
