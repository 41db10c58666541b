"""Simulates a fluid antenna, and finds the directions in a real flowgraph.

With no flags, 2 antennas that make 3 moves locate 4 paths.
"""

import argparse
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..blocks.channel_source import channel_source
from ..blocks.direction_finder import direction_finder
from ..blocks.movement_tagger import movement_tagger
from ..estimation.calibration.gains import Calibration
from ..model.channel import SIGNALS, ChannelSimulator
from ..model.response import wrapped_deg
from ..model.scene import Scene
from ..model.schedule import Setup
from .blind import check_can_lock, check_locked
from .command import Parser, run_command
from .flags import add_chain_flags, finder_options, setup_from
from .run import Run, run_flowgraph
from .scene_flags import (
    DEFAULT_ANGLES_DEG,
    add_impairment_flags,
    add_scene_flags,
    impairments_from,
    scene_from,
)

_DEFAULTS = {"mode": "ars", "antennas": 2, "moves": 3, "dwell": 64}
_SPARE_BLOCKS = 2
"""With blind timing, the stream may begin and end within a block."""
_FRAMES, _TRACKED_FRAMES, _SERVED_FRAMES_PER_S = 3, 10, 5


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(
        __doc__,
        "example: %(prog)s --mode nars --antennas 3 --moves 2 --angles=-20,12.5 --snr 0",
        common=("--mode", "--antennas", "--moves", "--radius", "--array", "--angles", "--snr"),
    )
    parser.show_defaults(_DEFAULTS | {"angles": DEFAULT_ANGLES_DEG})
    add_chain_flags(parser)
    add_scene_flags(parser)
    add_impairment_flags(parser)
    parser.add_argument(
        "--signal",
        choices=SIGNALS,
        default="auto",
        help="(default: pilot in ARS, data in NARS, fm in doppler)",
    )
    parser.add_argument(
        "--start", choices=("auto",), help="find the switching in the samples (default: at sample 0)"
    )
    parser.add_argument("--record", type=Path, metavar="NAME", help="save the samples as SigMF")
    parser.show_defaults({"frames": f"{_FRAMES}; {_TRACKED_FRAMES} with --track; no end with --serve"})
    return run_command(lambda: _simulate(parser.read(argv)))


class _SimulatedRun(Run):
    """A source that moves is compared with where it was in the middle of each frame."""

    def follow(self, simulator: ChannelSimulator) -> None:
        self._scene, self._first_sample = simulator.scene, simulator.position
        self.true_angles_deg, self.true_elevations_deg = self._scene.angles_deg, self._scene.elevations_deg

    def _print(self, result: dict[str, Any]) -> None:
        if self._scene.turns_deg and not self._enough.is_set():
            first = (self._first_sample + result["sample"]) / self.setup.schedule.block_length(
                self.setup.geometry
            )
            middle = first + (self.finder.assembler.settings.blocks - 1) / 2
            self.true_angles_deg = wrapped_deg(self._scene.angles_at(middle)).tolist()
        super()._print(result)


def _simulate(arguments: argparse.Namespace) -> int:
    if arguments.mode == "doppler" and arguments.angles is None:
        arguments.angles = DEFAULT_ANGLES_DEG[-1:]  # This mode follows one signal.
    setup, scene, options = setup_from(arguments, _DEFAULTS), scene_from(arguments), finder_options(arguments)
    geometry, schedule = setup.geometry, setup.schedule
    if arguments.frames is None and not arguments.serve:
        arguments.frames = _TRACKED_FRAMES if arguments.track else _FRAMES
    timing = "blind" if arguments.start else "count"
    # A recorder stores the tags, so only it needs a tagger of its own.
    run = _SimulatedRun(arguments, setup, options | {"timing": "tags" if arguments.record else timing})
    geometry.check_paths(len(scene.angles_deg))
    settings = run.finder.assembler.settings
    served_hz = _SERVED_FRAMES_PER_S * settings.step * schedule.block_length(geometry)
    source = channel_source(
        geometry,
        schedule,
        **vars(scene),
        signal=arguments.signal,
        pilot_period=settings.pilot_period,
        pilot=settings.pilot,
        impairments=impairments_from(arguments),
        seed=arguments.seed,
        rate_hz=served_hz if arguments.serve else None,
    )
    tagger = run.finder.tagger or movement_tagger(geometry, schedule, timing)
    check_can_lock(tagger)
    run.feed(source, run.entrance(tagger, arguments.record))
    run.vital += [source, tagger]
    if arguments.calibrate is not None:
        run.finder.calibrator.calibration = _calibrated(source, setup, options, arguments)
        if run.finder.calibrator.calibration is None:
            return 1
    run.follow(source.simulator)
    # The squelch decides how many blocks a frame takes, so only the frames can be counted then.
    if settings.squelch_db is not None or arguments.frames is None:
        source.set_blocks(None)
    else:
        spare = _SPARE_BLOCKS * bool(arguments.start)
        source.set_blocks(settings.blocks + (arguments.frames - 1) * settings.step + spare)
    status = run.execute(
        f"{geometry}: {geometry.elements} virtual elements, {len(scene.angles_deg)} path(s) at "
        f"{scene.snr_db:g} dB, "
        f"{settings.blocks} blocks of {len(schedule.order(geometry))} x {schedule.dwell} samples a frame"
    )
    if status == 0:
        check_locked(tagger)
    return status


def _calibrated(
    source: channel_source, setup: Setup, options: dict[str, Any], arguments: argparse.Namespace
) -> Calibration | None:
    """Run the same simulated receiver on a splitter, or on one source at the known angle."""
    scene, splitter = source.simulator.scene, arguments.calibrate == "splitter"
    unslid: dict[str, Any] = options | {"hop": None}
    finder = direction_finder(setup.geometry, setup.schedule, **unslid)
    finder.calibrator.request(None if splitter else arguments.calibrate)
    settings = finder.assembler.settings
    angles_deg = (0.0 if splitter else arguments.calibrate,)
    elevations_deg = (finder.calibrator.elevation_deg,)
    source.simulator.scene = Scene(
        angles_deg, scene.snr_db, static=scene.static, elevations_deg=elevations_deg
    )
    source.set_splitter(splitter)
    spare = 1 if settings.squelch_db is None else 20
    source.set_blocks(settings.blocks * finder.calibrator.frames * spare)
    top = gr.top_block()
    for channel in range(setup.geometry.antennas):
        top.connect((source, channel), (finder, channel))
    if run_flowgraph(top, threading.Event()):
        raise KeyboardInterrupt
    top.disconnect_all()
    source.simulator.scene = scene
    source.set_splitter(False)
    if finder.calibrator.is_measuring:
        raise ValueError("cannot calibrate: too few blocks passed the squelch")
    return None if finder.calibrator.error else finder.calibrator.calibration
