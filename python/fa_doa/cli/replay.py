"""Finds directions in a recording: SigMF (meta, data, base name, archive or collection) or raw samples.

A file from the recorder block needs no flags. Any other needs --mode, --moves and --dwell.
Bluetooth packets (Silicon Labs' JSON lines or TI's CSV) need --array, and --blocks counts packets.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..blocks.recording_source import recording_source
from ..files.array_file import count_antennas
from ..files.recording import Recording
from ..model.marks import GAP
from ..options import OptionChange, options_from_json
from ..report import log
from .command import Parser, given, run_command
from .flags import add_chain_flags, finder_options
from .packets import add_packet_flags, is_for_packets, replay_packets
from .run import Run
from .setup_flags import setup_defaults, setup_from


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(__doc__, "example: %(prog)s capture.sigmf-meta --mode nars --moves 3 --dwell 1024")
    parser.add_argument("recording", nargs="+", type=Path, help="one interleaved file, or one file a channel")
    add_replay_flags(parser)
    return run_command(lambda: replay(parser.read(argv)))


def add_replay_flags(parser: Parser) -> None:
    parser.add_argument(
        "--start", type=int, default=0, metavar="SAMPLE", help="the sample that begins a block"
    )
    parser.add_argument("--datatype", metavar="TYPE", help="of raw files, such as ci16_le (default cf32_le)")
    add_packet_flags(parser)
    add_chain_flags(parser)


def replay(arguments: argparse.Namespace, make_run: Callable[..., Run] = Run) -> int:
    if is_for_packets(arguments):
        return replay_packets(arguments, make_run)
    antennas = count_antennas(arguments.array) if arguments.array else arguments.antennas
    recording = Recording(arguments.recording, arguments.datatype, antennas)
    setup = setup_from(arguments, _defaults(recording, arguments))
    geometry, schedule = setup.geometry, setup.schedule
    run = make_run(
        arguments,
        setup,
        _stored_options(recording, arguments) | finder_options(arguments) | {"timing": "tags"},
    )
    if recording.run:
        for sample, options in recording.run.changes:
            kept = {name: value for name, value in options.items() if not given(arguments, name)}
            run.finder.sink.history.append(OptionChange(sample - arguments.start, kept))
    settings = run.finder.assembler.settings

    runs = recording.runs(geometry, schedule, arguments.start)
    samples = max(0, recording.length - arguments.start)
    held = min(samples // schedule.dwell, sum(part.dwells for part in runs if part.first != GAP)) // len(
        schedule.order(geometry)
    )
    if held < settings.blocks:
        raise ValueError(
            f"too few samples: {recording.name} holds {held} block(s) in {samples} samples, "
            f"and a frame needs {settings.blocks} (--blocks)"
        )
    source = recording_source(geometry, schedule, recording, start=arguments.start)
    block_length = schedule.block_length(geometry)
    unused = (samples - settings.blocks * block_length) % (settings.step * block_length)
    if unused and not recording.run and len(runs) == 1:
        log.warning(
            "%s ends or is truncated in mid-frame: its last %d samples are unused", recording.name, unused
        )

    run.feed(source, run.finder)
    run.vital.append(source)
    run.calibrate_first()
    status = run.execute()
    if status == 0 and run.finder.calibrator.is_measuring:
        raise ValueError(f"too few samples: calibrating takes {run.finder.calibrator.frames} frames")
    if status == 0 and not run.finder.assembler.frames:
        raise ValueError(
            f"too few samples: {recording.name} has no {settings.blocks} usable blocks (--blocks)"
        )
    return status


def _defaults(recording: Recording, arguments: argparse.Namespace) -> dict[str, Any]:
    if recording.run:
        return setup_defaults(recording.run.setup)
    # A guess at any of these would give confident, wrong angles.
    needed = ["mode", "moves", "dwell"] + ["antennas"] * (recording.is_raw and len(arguments.recording) == 1)
    needed = ["mode", "dwell"] if arguments.array else needed
    if missing := [f"--{name}" for name in needed if name not in given(arguments, *needed)]:
        raise ValueError(f"{recording.name} does not say how the antenna moved: give {', '.join(missing)}")
    return {"antennas": recording.channels, "frequency_hz": recording.frequency_hz}


def _stored_options(recording: Recording, arguments: argparse.Namespace) -> dict[str, Any]:
    if not recording.run:
        return {"full_scale": recording.full_scale}
    options = dict(options_from_json(recording.run.options))
    if arguments.blocks is not None:
        options.pop("hop", None)
    if given(arguments, "pilot", "pilot_users", "pilot_period"):
        options |= {"pilot": None, "pilot_period": None}
    if not given(arguments, "calibration", "calibrate"):
        changes = recording.run.calibrations
        options["calibration_history"] = [replace(c, sample=c.sample - arguments.start) for c in changes]
    return options
