"""Learns an array's element gains and mutual coupling from recordings of a source in known directions.

The list is a CSV file with the columns recording, azimuth_deg and, unless it is 0, elevation_deg.
The recordings take the flags of fa_doa_replay.py. It says how much the calibration helps on
captures that it left out. Apply the saved file with --calibration.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..blocks.support.consumer import MessageConsumer
from ..blocks.support.messages import frame_from_pmt
from ..estimation.calibration.many_directions import CalibrationReport, calibrate_from_directions
from ..files.calibration import check_replaceable, load_calibration, save_calibration
from ..files.capture_list import Capture, read_captures
from ..model.frame import Frame
from ..model.schedule import Setup
from ..options import ESTIMATOR_OPTIONS
from .bearing_flags import BEARING_FLAGS
from .command import INTERRUPTED, Parser, given, run_command
from .replay import add_replay_flags, replay
from .run import Run

_REPLAY_ALONE = (
    "calibrate",
    "calibration_frames",
    "calibration_elevation_deg",
    "plot",
    "log",
    *BEARING_FLAGS,
)
_HELP = {
    "calibration": "keep this file's channel gains, so that a restart needs only the splitter",
    "save_calibration": "the file to write",
    "frames": "use only so many frames of each recording",
    "json": "print the errors of each capture as JSON",
}


def main(argv: Sequence[str] | None = None) -> int:
    example = "example: %(prog)s turntable.csv --save-calibration array.json"
    parser = Parser(__doc__, example, common=("--save-calibration", "--array", "--blocks"))
    parser.add_argument("list", type=Path, help="the recordings and their directions")
    add_replay_flags(parser)
    parser.redescribe(_HELP | dict.fromkeys(_REPLAY_ALONE))
    return run_command(lambda: _calibrate(parser.read(argv)))


def _calibrate(arguments: argparse.Namespace) -> None:
    if (target := arguments.save_calibration) is not None:
        check_replaceable(target.expanduser())
    earlier = load_calibration(arguments.calibration) if arguments.calibration else None
    captures = read_captures(arguments.list)
    collected = [_collect(capture, arguments) for capture in captures]
    report = calibrate_from_directions(
        [frames for _, frames in collected],
        [capture.azimuth_deg for capture in captures],
        [capture.elevation_deg for capture in captures],
        earlier=earlier,
        geometry=collected[0][0].geometry if collected else None,
        **given(arguments, *ESTIMATOR_OPTIONS),
    )
    if target is not None:
        save_calibration(report.calibration, target)
    if arguments.json:
        print(json.dumps(_as_json(report, captures)))
    else:
        print(report)
        print(f"Wrote {target}." if target else "Nothing was saved: give --save-calibration FILE.")


def _as_json(report: CalibrationReport, captures: Sequence[Capture]) -> dict[str, Any]:
    errors = {name: values.tolist() for name, values in vars(report).items() if name.endswith("_deg")}
    return {"recordings": [str(capture.path) for capture in captures], "helps": report.helps} | errors


def _collect(capture: Capture, arguments: argparse.Namespace) -> tuple[Setup, list[Frame]]:
    """A recording's uncorrected frames, exactly as a replay makes them."""
    runs: list[_QuietRun] = []

    def make_run(*parts: Any) -> Run:
        runs.append(_QuietRun(*parts))
        return runs[0]

    own = {"recording": [capture.path], "calibration": None, "save_calibration": None}
    own |= dict.fromkeys(BEARING_FLAGS)
    try:
        status = replay(argparse.Namespace(**vars(arguments) | own), make_run)
    except ValueError as error:
        named = capture.path.stem in str(error)
        raise ValueError(str(error) if named else f"{capture.path}: {error}") from None
    if status == INTERRUPTED:
        raise KeyboardInterrupt
    if status:
        raise OSError(f"{capture.path} could not be replayed")
    return runs[0].setup, runs[0].store.frames[: arguments.frames]


class _FrameStore(MessageConsumer):
    def __init__(self) -> None:
        self.frames: list[Frame] = []
        super().__init__("frame_store", "frames")

    def handle(self, message: Any) -> None:
        frame = frame_from_pmt(message)
        if frame.snapshots and not frame.reception.user:
            self.frames.append(frame)


class _QuietRun(Run):
    def __init__(self, *parts: Any) -> None:
        super().__init__(*parts)
        self.store = _FrameStore()
        self.top.msg_connect(self.finder, "frames", self.store, "frames")

    def _print(self, result: dict[str, Any]) -> None:
        """Only the frames are wanted."""
