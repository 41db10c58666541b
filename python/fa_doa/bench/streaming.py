"""Samples a second through whole flowgraphs. Every timed frame must give the right angle."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks.movement_tagger import movement_tagger
from ..blocks.snapshot_assembler import snapshot_assembler
from ..blocks.support.messages import lookup
from ..blocks.tmr_music_sink import tmr_music_sink
from ..blocks.tmrls_music_sink import tmrls_music_sink
from ..model.arrays import Array
from ..model.channel import ChannelSimulator
from ..model.geometry import Geometry
from ..model.scene import Scene
from ..model.schedule import Schedule

CHANNELS, MOVES, BLOCKS, ANGLE_DEG = 4, 3, 50, 23.4
_RECORDED = 4 * BLOCKS * (MOVES + 1) * 1024
_BUFFER = 2**18
_TOLERANCE_DEG = 0.5
_PEER_GRID = 1024

Check = Callable[[], None]
Attach = Callable[[Any, list[Any], int], Check]
"""Connects a chain to the sources, for so many samples. Returns the check of its output."""


@dataclass(frozen=True)
class Chain:
    samples: Array
    attach: Attach
    long_buffers: bool = True

    def rate(self, repeats: int) -> float:
        """MS/s a channel, over `repeats` passes of the recording."""
        top, length = gr.top_block(), repeats * _RECORDED
        sources = [blocks.vector_source_c(channel, True) for channel in self.samples]
        heads = [blocks.head(gr.sizeof_gr_complex, length) for _ in sources]
        for source, head in zip(sources, heads, strict=True):
            top.connect(source, head)
            for block in (source, head) if self.long_buffers else ():
                block.set_min_output_buffer(0, _BUFFER)
        check = self.attach(top, heads, length)
        began = time.perf_counter()
        top.run()
        elapsed = time.perf_counter() - began
        check()
        return length / elapsed / 1e6


def _recorded(geometry: Geometry, dwell: int) -> Array:
    simulator = ChannelSimulator(geometry, Schedule(dwell), Scene((ANGLE_DEG,), 10), seed=1)
    return simulator.read(_RECORDED).astype(np.complex64)


def _check_angles(found: list[Any], frames: int, name: str) -> None:
    right = sum(len(angles) == 1 and abs(angles[0] - ANGLE_DEG) < _TOLERANCE_DEG for angles in found)
    if not right == len(found) == frames:
        raise ValueError(f"{name} gave {len(found)} of {frames} frames, and the right angle in {right}")


def ceiling() -> Chain:
    def attach(top: Any, heads: list[Any], length: int) -> Check:
        sinks = [blocks.null_sink(gr.sizeof_gr_complex) for _ in heads]
        for head, sink in zip(heads, sinks, strict=True):
            top.connect(head, sink)

        def check() -> None:
            if any(sink.nitems_read(0) != length for sink in sinks):
                raise ValueError("the null sinks did not get every sample")

        return check

    return Chain(_recorded(Geometry.ars(CHANNELS, 0), 1024), attach)


def ours(mode: str, dwell: int, long_buffers: bool = True) -> Chain:
    """Tagger, assembler and sink at their defaults, so the paths are counted and refined."""
    geometry, schedule = Geometry(mode, CHANNELS, MOVES), Schedule(dwell)

    def attach(top: Any, heads: list[Any], length: int) -> Check:
        tagger, assembler = (
            movement_tagger(geometry, schedule),
            snapshot_assembler(geometry, schedule, BLOCKS),
        )
        sink, store = tmrls_music_sink() if geometry.is_ars else tmr_music_sink(), blocks.message_debug()
        for channel, head in enumerate(heads):
            top.connect(head, (tagger, channel), (assembler, channel))
        top.msg_connect(assembler, "frames", sink, "frames")
        top.msg_connect(sink, "doa", store, "store")
        top.python_blocks = (tagger, assembler, sink)  # The flowgraph holds no reference to them itself.
        frames = length // (BLOCKS * geometry.states * dwell)

        def check() -> None:
            found = [lookup(store.get_message(index), "angles_deg") for index in range(store.num_messages())]
            _check_angles(found, frames, f"{mode.upper()} with dwell {dwell}")

        return check

    return Chain(_recorded(geometry, dwell), attach, long_buffers)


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
            peaks = np.reshape(sink.data(), (-1, _PEER_GRID)).argmax(1)
            # Its angle runs from 0 to 180 degrees along the array.
            _check_angles(list(180 * peaks[:, None] / _PEER_GRID - 90), length // snapshots, "gr-aoa")

        return check

    return Chain(_recorded(Geometry.ars(CHANNELS, 0), 1024), attach)
