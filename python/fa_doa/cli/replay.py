"""Finds directions in a capture: SigMF, File Meta Sink, raw I/Q, WAV, NumPy, MATLAB or KrakenSDR frames.

A file from the recorder block needs no flags, and gives the defaults. Any other needs --mode, --dwell,
and --moves or --array.
Bluetooth packets (Silicon Labs' JSON lines or TI's CSV) need --array, and --blocks counts packets.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..assembly.settings import AssemblerSettings
from ..blocks.recording_source import recording_source
from ..files.array_file import count_antennas
from ..files.recording import Recording
from ..model import checks
from ..model.marks import GAP
from ..model.schedule import Setup
from ..options import OptionChange, options_from_json
from ..report import log
from .blind import check_can_lock, check_locked
from .command import Parser, given, run_command, word_or
from .flags import add_chain_flags, finder_options
from .packets import add_packet_flags, is_for_packets, replay_packets
from .run import Run
from .setup_flags import setup_defaults, setup_from

_COMMON = ("--mode", "--moves", "--array", "--dwell", "--blocks", "--spacing-m", "--frequency")
_FROM_FILE = dict.fromkeys(("mode", "moves", "dwell"), "the recorder's; needed for other files") | {
    "antennas": "the file's; needed for a single raw file",
    "frequency": "the file's",
    "full_scale": "1 for integer samples; otherwise clipping is known by its flat tops",
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(
        __doc__, "example: %(prog)s capture.sigmf-meta --mode nars --moves 3 --dwell 1024", _COMMON
    )
    parser.add_argument("recording", nargs="+", type=Path, help="one file, or one file per channel")
    add_replay_flags(parser)
    return run_command(lambda: replay(parser.read(argv)))


def add_replay_flags(parser: Parser) -> None:
    add = parser.add_argument_group("file").add_argument
    add(
        "--start",
        type=word_or("auto", int),
        default=0,
        metavar="SAMPLE|auto",
        help="the sample that begins a block; auto finds and follows the switching",
    )
    add(
        "--datatype",
        metavar="TYPE",
        help="of raw files: cf32, sc16, cs8, cu8 and others; TYPE:force skips the check of the bytes "
        "(default: by the extension, or else cf32)",
    )
    add_packet_flags(parser)
    add_chain_flags(parser)
    parser.show_defaults(_FROM_FILE)


def replay(arguments: argparse.Namespace, make_run: Callable[..., Run] = Run) -> int:
    if is_for_packets(arguments):
        return replay_packets(arguments, make_run)
    is_blind = arguments.start == "auto"
    start = 0 if is_blind else checks.whole("--start", arguments.start, 0)
    antennas = count_antennas(arguments.array) if arguments.array else arguments.antennas
    recording = Recording(arguments.recording, arguments.datatype, antennas)
    setup = setup_from(arguments, _defaults(recording, arguments, start))
    options = _stored_options(recording, arguments, start) | finder_options(arguments)
    run = make_run(arguments, setup, options | {"timing": "blind" if is_blind else "tags"})
    for sample, changed in recording.run.changes if recording.run else ():
        kept = {name: value for name, value in changed.items() if not given(arguments, name)}
        run.finder.sink.history.append(OptionChange(sample - start, kept))
    settings = run.finder.assembler.settings
    unused = 0 if is_blind else _unused_samples(recording, setup, settings, start)
    source = recording_source(setup.geometry, setup.schedule, recording, start=arguments.start)
    check_can_lock(run.finder.tagger)
    if calibration := run.finder.calibrator.calibration:
        for frequency_hz in {hz for _, hz in source.retunes}:
            calibration.adapted_to(setup.geometry.at_frequency(frequency_hz))  # It warns, or refuses.
    if unused:
        log.warning(
            "%s ends or is truncated in mid-frame: its last %d samples are unused", recording.name, unused
        )

    run.bearings.date_from(recording.start_unix_s)
    run.feed(source, *run.paced(recording.rate_hz), run.finder)
    run.vital.append(source)
    run.calibrate_first()
    status = run.execute()
    if status == 0:
        check_locked(run.finder.tagger)
    if status == 0 and run.finder.calibrator.is_measuring:
        raise ValueError(f"too few samples: calibrating takes {run.finder.calibrator.frames} frames")
    if status == 0 and not run.finder.assembler.frames:
        between = " between two retunes" if source.retunes else ""
        raise ValueError(
            f"too few samples: {recording.name} has no {settings.blocks} usable blocks{between} (--blocks)"
        )
    return status


def _unused_samples(recording: Recording, setup: Setup, settings: AssemblerSettings, start: int) -> int:
    """Those after the last frame of an unbroken capture. Refuses one that holds no frame at all."""
    runs = recording.runs(setup.geometry, setup.schedule, start)
    samples = max(0, recording.length - recording.first_block(start))
    dwell, block_length = setup.schedule.dwell, setup.schedule.block_length(setup.geometry)
    held = min(samples, dwell * sum(run.dwells for run in runs if run.first != GAP)) // block_length
    if held < settings.blocks:
        raise ValueError(
            f"too few samples: {recording.name} holds {held} whole block(s) in {samples} samples, "
            f"and a frame needs {settings.blocks} (--blocks)"
        )
    if recording.run or len(runs) > 1 or samples - held * block_length >= block_length:
        return 0
    return (samples - settings.blocks * block_length) % (settings.step * block_length)


def _defaults(recording: Recording, arguments: argparse.Namespace, start: int) -> dict[str, Any]:
    if recording.run:
        return setup_defaults(recording.run.setup)
    # A guess at any of these would give confident, wrong angles.
    needed = ["mode", "moves", "dwell"] + ["antennas"] * (recording.is_raw and recording.files == 1)
    needed = needed[:3] if arguments.mode == "doppler" else needed
    needed = ["mode", "dwell"] if arguments.array else needed
    if missing := [f"--{name}" for name in needed if name not in given(arguments, *needed)]:
        raise ValueError(f"{recording.name} does not say how the antenna moved: give {', '.join(missing)}")
    return {"antennas": recording.channels, "frequency_hz": recording.frequency_at(start)}


def _stored_options(recording: Recording, arguments: argparse.Namespace, start: int) -> dict[str, Any]:
    if not recording.run:
        return {"full_scale": recording.full_scale}
    options = dict(options_from_json(recording.run.options))
    if arguments.blocks is not None:
        options.pop("hop", None)
    if given(arguments, "pilot", "pilot_users", "pilot_period"):
        options |= {"pilot": None, "pilot_period": None}
    if not given(arguments, "calibration", "calibrate"):
        changes = recording.run.calibrations
        options["calibration_history"] = [replace(c, sample=c.sample - start) for c in changes]
    return options
