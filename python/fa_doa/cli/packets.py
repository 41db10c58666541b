"""The replay of Bluetooth packets."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from gnuradio import gr

from ..blocks.calibrator import calibrator
from ..blocks.packet_source import packet_source
from ..blocks.tmrls_music_sink import tmrls_music_sink
from ..bluetooth.packet import BAND_CENTRE_HZ, DEFAULT_PACKETS, Packet
from ..files.packets import holds_packets, read_packets
from ..model.geometry import Geometry
from ..model.schedule import Schedule
from ..options import ASSEMBLER_OPTIONS, ESTIMATOR_OPTIONS
from ..report import log
from .command import given
from .flags import finder_options, setup_from
from .run import Run

_DEFAULTS = {"mode": "ars", "antennas": 1, "dwell": 1, "frequency_hz": BAND_CENTRE_HZ}
_CALIBRATOR_OPTIONS = {
    "calibration": "calibration",
    "save_calibration_to": "save_to",
    "calibration_frames": "frames",
    "calibration_elevation_deg": "elevation_deg",
}


def add_packet_flags(parser: argparse.ArgumentParser) -> None:
    text = "the length of Bluetooth slots in microseconds (default: as the packets tell)"
    parser.add_argument("--slot", type=int, metavar="1|2", help=text)


def is_for_packets(arguments: argparse.Namespace) -> bool:
    paths = arguments.recording
    found = any(holds_packets(path) or path.suffix.lower() == ".jsonl" for path in paths)
    if arguments.slot is not None and not found:
        raise ValueError(f"--slot is for Bluetooth packets, and {paths[0]} holds none")
    return found


def replay_packets(arguments: argparse.Namespace, make_run: Callable[..., Run]) -> int:
    """Several files are played one after the other."""
    _refuse_stream_flags(arguments)
    if not given(arguments, "array", "moves"):
        raise ValueError(
            "no packet says where the antennas are: give --array, with the cycle from sample 8 on"
        )
    setup = setup_from(arguments, _DEFAULTS)
    packets = [packet for path in arguments.recording for packet in read_packets(path, arguments.slot)]
    options = {"blocks": min(DEFAULT_PACKETS, len(packets))} | finder_options(arguments)
    run = make_run(arguments, setup, options, partial(_PacketFinder, packets))
    run.calibrate_first()
    status, source = run.execute(), run.finder.assembler
    if status == 0 and run.finder.calibrator.is_measuring:
        raise ValueError(f"too few packets: calibrating takes {run.finder.calibrator.frames} frames")
    unused = len(packets) - source.settings.blocks - (source.frames - 1) * source.settings.step
    if status == 0 and unused > 0 and arguments.frames is None:
        log.warning("%d of the %d packets are in no frame", unused, len(packets))
    return status


def _refuse_stream_flags(arguments: argparse.Namespace) -> None:
    flags = {name: option.flag or f"--{name}" for name, option in ASSEMBLER_OPTIONS.items()}
    flags |= {name: f"--{name}" for name in ("start", "settle", "datatype", "pilot", "pilot_users")}
    for name, flag in flags.items():
        value = getattr(arguments, name, None)
        if name not in ("blocks", "hop") and value not in (None, 0):
            raise ValueError(f"{flag.replace('_', '-')} is for streams of samples, not for Bluetooth packets")
    if arguments.dwell not in (None, 1):
        raise ValueError("a Bluetooth packet has one sample per slot, so --dwell must be 1")


class _PacketFinder(gr.hier_block2):
    """A direction finder with a packet source in place of its tagger and assembler."""

    def __init__(
        self, packets: Sequence[Packet], geometry: Geometry, schedule: Schedule, blocks: int, **options: Any
    ) -> None:
        gr.hier_block2.__init__(self, "packet_finder", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        self.tagger = None
        self.assembler = packet_source(
            geometry, packets, blocks, hop=options.get("hop"), state_order=schedule.state_order
        )
        self.sink = tmrls_music_sink(**{name: options[name] for name in ESTIMATOR_OPTIONS if name in options})
        geometry.check_paths(self.sink.settings.sources or 0)
        own: dict[str, Any] = {"elevation_deg": self.sink.settings.elevation_deg or 0.0}
        own |= {name: options[key] for key, name in _CALIBRATOR_OPTIONS.items() if key in options}
        self.calibrator = calibrator(geometry, **own)
        for block, port in ((self.assembler, "frames"), (self.sink, "doa")):
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)
        self.msg_connect(self.assembler, "frames", self.calibrator, "frames")
        self.msg_connect(self.calibrator, "corrected", self.sink, "frames")
