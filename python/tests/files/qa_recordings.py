"""Recordings as other programs write them."""

import json
import subprocess
import sys
import tarfile

import numpy as np
import pytest
import sigmf
from gnuradio import fa_doa
from gnuradio.fa_doa import Schedule
from support import apps
from support.captures import FLAGS, GEOMETRY, LAYOUTS, STREAMS, assert_found, encode, read, save
from support.flowgraph import Graph


@pytest.mark.parametrize("kind", LAYOUTS)
@pytest.mark.parametrize("order", ["_le", "_be"])
def test_every_datatype(kind, order, tmp_path):
    step = 1 / max(LAYOUTS[kind][1], 1e6 * ("f" in kind))
    np.testing.assert_allclose(read(save(tmp_path / "a", datatype=kind + order)), STREAMS, atol=step)


@pytest.mark.parametrize(
    "name", ["2.4 GHz", "2.4 GHz.sigmf-meta", "2.4 GHz.sigmf-data", "kept.sigmf", "kept.tar.gz"]
)
def test_every_name(name, tmp_path):
    meta = save(tmp_path / "2.4 GHz")
    sigmf.sigmffile.fromfile(meta).archive(tmp_path / "kept.sigmf")
    with tarfile.open(tmp_path / "kept.tar.gz", "w:gz") as archive:
        for path in tmp_path.glob("2.4*"):
            archive.add(path, path.name)
    np.testing.assert_allclose(read(tmp_path / name), STREAMS, atol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_metadata_saved_on_windows(encoding, tmp_path):
    meta = save(tmp_path / "a")
    meta.write_bytes(meta.read_text().replace("\n", "\r\n").encode(encoding))
    np.testing.assert_allclose(read(meta), STREAMS, atol=1e-6)


def test_one_file_a_channel(tmp_path):
    metas = [save(tmp_path / f"rx{index}", STREAMS[[index]], "ci16_le") for index in range(3)]
    assert_found(apps.results("replay", *metas, FLAGS))


def test_file_sink_output_with_a_start_offset(tmp_path):
    paths = [tmp_path / f"rx{index}.bin" for index in range(3)]
    for path, stream in zip(paths, np.pad(STREAMS, ((0, 0), (21, 0))), strict=True):
        path.write_bytes(encode(stream[None]))
    assert_found(apps.results("replay", *paths, FLAGS, "--start 21"))


def test_lost_samples_that_the_metadata_declares(tmp_path):
    captures = [{"core:sample_start": 0}, {"core:sample_start": 1000, "core:global_index": 1021}]
    meta = save(tmp_path / "a", np.delete(STREAMS, np.s_[1000:1021], axis=1), captures=captures)
    graph, source = Graph(3), fa_doa.recording_source(GEOMETRY, Schedule(16), meta)
    finder = fa_doa.direction_finder(GEOMETRY, Schedule(16), 99, timing="tags")
    graph.chain(source, finder)
    results = graph.results(finder)
    graph.run()
    assert_found(results)
    assert results[0]["dropped_blocks"] == 2


def test_a_truncated_file_gives_its_whole_frames(tmp_path):
    meta = save(tmp_path / "a")
    (tmp_path / "a.sigmf-data").write_bytes(encode(STREAMS)[:-1001])
    done = apps.run("replay", meta, FLAGS, "--json")
    assert_found(map(json.loads, done.stdout.splitlines()), 1)
    assert done.returncode == 0
    assert "truncated" in done.stderr


@pytest.mark.parametrize(
    ("options", "flags", "cause"),
    [
        ({"datatype": "rf32_le"}, FLAGS, "real-valued"),
        ({}, FLAGS + " --antennas 2", "has 3 channel(s)"),
        ({"streams": STREAMS[:, :100]}, FLAGS, "too few samples"),
        ({"sample_rate": "fast"}, FLAGS, "core:sample_rate"),
        ({}, "--mode nars", "give --moves, --dwell"),
    ],
)
def test_a_refusal_is_one_line_with_the_cause(options, flags, cause, tmp_path):
    assert cause in apps.refusal("replay", save(tmp_path / "a", **options), flags)


def test_memory_is_flat_on_a_recording_ten_times_larger(tmp_path, record_property):
    def peak_kib(repeats):
        path, piece = tmp_path / "long.bin", encode(STREAMS, "ci8")
        with path.open("wb") as file:
            file.writelines([piece] * repeats)
        replay = apps.command(
            "replay", path, "--datatype ci8 --antennas 3 --mode nars --moves 2 --dwell 4800"
        )
        script = (
            f"import resource, subprocess; subprocess.run({replay}, check=True, capture_output=True);"
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        return int(subprocess.check_output([sys.executable, "-c", script]))

    small, large = peak_kib(300), peak_kib(3000)
    record_property("peak_kib", (small, large))
    assert large < 1.2 * small
