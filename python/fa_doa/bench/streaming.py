"""Samples a second through whole flowgraphs. Every timed frame must give the right angle."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr

from ..blocks.direction_finder import direction_finder
from ..blocks.movement_tagger import movement_tagger
from ..blocks.snapshot_assembler import snapshot_assembler
from ..blocks.support.messages import lookup
from ..blocks.tmr_music_sink import tmr_music_sink
from ..blocks.tmrls_music_sink import tmrls_music_sink
from ..model.arrays import Array
from ..model.channel import ChannelSimulator
from ..model.geometry import Geometry
from ..model.scene import Impairments, Scene
from ..model.schedule import Schedule

CHANNELS, MOVES, BLOCKS, ANGLE_DEG = 4, 3, 50, 23.4
_RECORDED = 4 * BLOCKS * (MOVES + 1) * 1024
_BUFFER = 2**18
_TOLERANCE_DEG = 0.5
_PEER_GRID = 1024

Check = Callable[[], None]
Attach = Callable[[Any, list[Any], int], Check]
"""Connects a chain to the sources, for so many samples. Returns the check of its output."""


class Speed(NamedTuple):
    """Millions of samples a channel: in a second, and in a second of one core's time, sources included."""

    rate: float
    rate_of_a_core: float


@dataclass(frozen=True)
class Chain:
    samples: Array
    attach: Attach
    long_buffers: bool = True

    def speed(self, repeats: int) -> Speed:
        """Over `repeats` passes of the recording."""
        top, length = gr.top_block(), repeats * self.samples.shape[1]
        sources = [blocks.vector_source_c(channel, True) for channel in self.samples]
        heads = [blocks.head(gr.sizeof_gr_complex, length) for _ in sources]
        for source, head in zip(sources, heads, strict=True):
            top.connect(source, head)
            for block in (source, head) if self.long_buffers else ():
                block.set_min_output_buffer(0, _BUFFER)
        check = self.attach(top, heads, length)
        began, busy = time.perf_counter(), time.process_time()
        top.run()
        elapsed, busy = time.perf_counter() - began, time.process_time() - busy
        check()
        return Speed(length / elapsed / 1e6, length / busy / 1e6)


def _recorded(geometry: Geometry, schedule: Schedule, per_frame: int = BLOCKS, error_deg: float = 0) -> Array:
    """Whole frames, so that it can be repeated."""
    faults, frame = Impairments(element_error_deg=error_deg), per_frame * schedule.block_length(geometry)
    simulator = ChannelSimulator(geometry, schedule, Scene((ANGLE_DEG,), 10), impairments=faults, seed=1)
    return simulator.read(max(1, _RECORDED // frame) * frame).astype(np.complex64)


def _check_angles(found: list[Any], frames: range, name: str, tolerance_deg: float = _TOLERANCE_DEG) -> None:
    right = sum(len(angles) == 1 and abs(angles[0] - ANGLE_DEG) < tolerance_deg for angles in found)
    if right != len(found) or right not in frames:
        raise ValueError(f"{name} gave {len(found)} of {frames[-1]} frames, and the right angle in {right}")


def ceiling() -> Chain:
    def attach(top: Any, heads: list[Any], length: int) -> Check:
        sinks = [blocks.null_sink(gr.sizeof_gr_complex) for _ in heads]
        for head, sink in zip(heads, sinks, strict=True):
            top.connect(head, sink)

        def check() -> None:
            if any(sink.nitems_read(0) != length for sink in sinks):
                raise ValueError("the null sinks did not get every sample")

        return check

    return Chain(_recorded(Geometry.ars(CHANNELS, 0), Schedule(1024)), attach)


def ours(
    geometry: Geometry,
    dwell: int,
    *,
    timing: str = "count",
    separate: bool = False,
    long_buffers: bool = True,
    error_deg: float = 0,
    per_frame: int = BLOCKS,
) -> Chain:
    """The direction finder, or its `separate` blocks, at the defaults: the paths are counted and refined."""
    schedule = Schedule(dwell)

    def attach(top: Any, heads: list[Any], length: int) -> Check:
        chain: list[Any]
        if separate:
            chain = [
                movement_tagger(geometry, schedule, timing),
                snapshot_assembler(geometry, schedule, per_frame),
            ]
            last: Any = tmrls_music_sink() if geometry.is_ars else tmr_music_sink()
            top.msg_connect(chain[-1], "frames", last, "frames")
        else:
            chain = [last := direction_finder(geometry, schedule, per_frame, timing=timing)]
        for channel, head in enumerate(heads):
            top.connect(head, *[(block, channel) for block in chain])
        top.msg_connect(last, "doa", store := blocks.message_debug(), "store")
        most = length // (per_frame * schedule.block_length(geometry))
        frames = range(most - (timing == "blind"), most + 1)  # Blind timing may lose the outermost blocks.

        def check() -> None:
            found = [lookup(store.get_message(index), "angles_deg") for index in range(store.num_messages())]
            tolerance_deg = _TOLERANCE_DEG + error_deg / 2 + 3 * (geometry.mode == "doppler")
            _check_angles(found, frames, f"{geometry} and dwell {dwell}", tolerance_deg)

        return check

    return Chain(_recorded(geometry, schedule, per_frame, error_deg), attach, long_buffers)


def gr_aoa(snapshots: int) -> Chain | None:
    """Covariance and MUSIC of a fixed array in gr-aoa, or None if that is not installed."""
    try:
        from gnuradio import aoa
    except ImportError:
        return None

    def attach(top: Any, heads: list[Any], length: int) -> Check:
        correlate = aoa.correlate(CHANNELS, snapshots, 0, 0)
        music, sink = aoa.MUSIC_lin_array(0.5, 1, CHANNELS, _PEER_GRID), blocks.vector_sink_f(_PEER_GRID)
        for channel, head in enumerate(heads):
            top.connect(head, (correlate, channel))
        top.connect(correlate, music, sink)

        def check() -> None:
            peaks, frames = np.reshape(sink.data(), (-1, _PEER_GRID)).argmax(1), length // snapshots
            # Its angle runs from 0 to 180 degrees along the array.
            _check_angles(list(180 * peaks[:, None] / _PEER_GRID - 90), range(frames, frames + 1), "gr-aoa")

        return check

    return Chain(_recorded(Geometry.ars(CHANNELS, 0), Schedule(1024)), attach)
