"""Writes captures as other programs do."""

import json
import struct

import numpy as np
from gnuradio import blocks, fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.files.recording import Recording

from .flowgraph import Graph
from .reference import as_streams, draw

GEOMETRY, ANGLES = Geometry.nars(3, 2), [-31.0, 12.0]
FLAGS = "--mode nars --moves 2 --dwell 16 --blocks 100"
STREAMS = 0.08 * as_streams(draw(GEOMETRY, ANGLES, 15, 200, 16, seed=0), 16)
LAYOUTS = {
    "cf32": ("f4", 1, 0),
    "cf64": ("f8", 1, 0),
    "ci16": ("i2", 2**15, 0),
    "ci8": ("i1", 128, 0),
    "cu8": ("u1", 128, 127.5),
}


def encode(streams, datatype="cf32_le"):
    layout, scale, zero = LAYOUTS[datatype.split("_")[0]]
    parts = np.ascontiguousarray(streams.T).view(float) * scale + zero
    return (
        (parts if scale == 1 else parts.round())
        .astype((">" if "_be" in datatype else "<") + layout)
        .tobytes()
    )


def save(base, streams=STREAMS, datatype="cf32_le", captures=({"core:sample_start": 0},), **fields):
    common = {"core:datatype": datatype, "core:num_channels": len(streams), "core:version": "1.0.0"}
    common |= {f"core:{name}": value for name, value in fields.items()}
    meta = base.with_name(base.name + ".sigmf-meta")
    meta.write_text(json.dumps({"global": common, "captures": captures, "annotations": []}, indent=1))
    base.with_name(base.name + ".sigmf-data").write_bytes(encode(streams, datatype.replace("rf", "cf")))
    return meta


def read(*arguments):
    recording = Recording(*arguments)
    return np.array(recording.read(0, recording.length))


def replayed(paths, blocks=50, geometry=GEOMETRY, **options):
    """The results of a real flowgraph."""
    graph = Graph(geometry.antennas)
    finder = fa_doa.direction_finder(geometry, Schedule(16), blocks, timing="tags")
    graph.chain(fa_doa.recording_source(geometry, Schedule(16), paths, **options), finder)
    results = graph.results(finder)
    graph.run()
    return results


def assert_found(results, frames=2):
    np.testing.assert_allclose([result["angles_deg"] for result in results], [ANGLES] * frames, atol=0.15)


def meta_sink(path, stream, tags=(), detached=False, segment=1000, relative_rate=1):
    """Through GNU Radio's own block."""
    sink = blocks.file_meta_sink(
        8, str(path), 1e6, relative_rate, blocks.GR_FILE_FLOAT, True, segment, detached_header=detached
    )
    graph = Graph()
    graph.play([stream], sink, tags=tags)
    graph.run()
    sink.close()
    return path


def kraken_frame(streams, number, frame_type=0, frequency_hz=433_920_000, synchronised=1):
    """In the layout of the Heimdall firmware's iq_header.py, which C's alignment pads."""
    channels, length = streams.shape
    fields = (0x2BF7B95A, frame_type, b"kraken5", 0, channels, 0, frequency_hz, 2_400_000, 1_200_000, length)
    fields += (
        1_700_000_000_000,
        number,
        number,
        0,
        3,
        32,
        0,
        *[157] * 32,
        1,
        synchronised,
        6,
        frame_type == 3,
    )
    header = struct.pack("II16sIIIQQQIQIIQIII" + "I" * 229, *fields, *[0] * 192, 7)
    return header + streams.astype("<c8").tobytes()
