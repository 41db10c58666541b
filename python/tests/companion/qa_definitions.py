"""Blocks with the values that they have when dragged in."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support.apps import ROOT
from support.companion import grcc
from support.packets import GRID_M, array_file, json_lines, packets

PARTS = {
    "fa_doa_setup_0": ("fa_doa_setup", {}),
    "source": ("fa_doa_channel_source", {"blocks": "200", "rate_hz": "None"}),
    "tagger": ("fa_doa_movement_tagger", {}),
    "assembler": ("fa_doa_snapshot_assembler", {}),
    "calibrator": ("fa_doa_calibrator", {}),
    "sink": ("fa_doa_tmrls_music_sink", {}),
    "log": ("fa_doa_doa_log", {}),
    "recorder": ("fa_doa_recorder", {"path": "run"}),
}
MESSAGES = [
    ["assembler", "frames", "calibrator", "frames"],
    ["calibrator", "corrected", "sink", "frames"],
    ["sink", "doa", "log", "doa"],
]


def build(folder, **changes):
    """`changes` replace a block's parameters, or with a tuple the block; an empty one removes it."""
    parts = dict(PARTS)
    for name, change in changes.items():
        parts[name] = change if isinstance(change, tuple) else (parts[name][0], parts[name][1] | change)
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    wires = [("source", "tagger"), ("tagger", "assembler"), ("tagger", "recorder")]
    document = {
        "options": {
            "parameters": {"id": "parts", "generate_options": "no_gui", "run_options": "run"},
            "states": states,
        },
        "blocks": [
            {"name": name, "id": kind, "parameters": values, "states": states}
            for name, (kind, values) in filter(lambda item: item[1], parts.items())
        ],
        "connections": [
            [start, port, end, port] for start, end in wires for port in "01" if parts[end] and parts[start]
        ]
        + MESSAGES,
        "metadata": {"file_format": 1},
    }
    (folder / "parts.grc").write_text(yaml.dump(document))
    return grcc(folder, folder / "parts.grc")


@pytest.mark.parametrize(("mode", "sink"), [("ars", "tmrls"), ("nars", "tmr")])
def test_the_parts_run_at_their_defaults_and_replay_their_recording(mode, sink, tmp_path):
    setup = {"mode": mode, "spacing": "0.06", "unit": "metres", "frequency_hz": "2.44e9"}
    common = {"fa_doa_setup_0": setup, "sink": (f"fa_doa_{sink}_music_sink", {})}
    again = {"source": ("fa_doa_recording_source", {"recording": "run"}), "recorder": {"path": "copy"}}
    for changes in (common, common | again):
        assert build(tmp_path, **changes).returncode == 0
        subprocess.run([sys.executable, "parts.py"], cwd=tmp_path, check=True, timeout=60)
    logged = [
        yaml.safe_load(line)["angles_deg"] for line in (tmp_path / "doa.jsonl").read_text().splitlines()
    ]
    assert logged == [pytest.approx([-20, 12.5], abs=0.1)] * 2


def logged(folder, name="parts"):
    subprocess.run([sys.executable, f"{name}.py"], cwd=folder, check=True, timeout=60)
    return [yaml.safe_load(line) for line in (folder / "doa.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("shape", ["circle", "file"])
def test_other_shapes_see_behind_and_hold_an_elevation(shape, tmp_path):
    rows = [f"{index // 2},{index % 2},{x},{y}" for index, (x, y, _) in enumerate(GRID_M[:8])]
    (tmp_path / "array.csv").write_text("\n".join(["state,antenna,x_m,y_m", *rows]))
    setup = {
        "shape": shape,
        "array_file": str(tmp_path / "array.csv"),
        "frequency_hz": "2.44e9",
        "dwell": "16",
    }
    setup |= {"radius": "0.05", "unit": "metres", "state_order": "(0, 1, 0, 2, 3)"}
    source = {"angles_deg": "[-150, 100]", "elevations_deg": "[30, 30]"}
    done = build(tmp_path, fa_doa_setup_0=setup, source=source, sink={"elevation_deg": "30"})
    assert done.returncode == 0, done.stdout + done.stderr
    [result] = logged(tmp_path)
    assert (result["angles_deg"], result["elevations_deg"]) == (pytest.approx([-150, 100], abs=0.5), [30, 30])


def test_the_packet_source_runs(tmp_path):
    (tmp_path / "packets.jsonl").write_text("\n".join(json_lines(*packets(GRID_M, (150, 35), 100))))
    setup = {
        "shape": "file",
        "array_file": str(array_file(tmp_path / "a.csv", GRID_M)),
        "frequency_hz": "2.44e9",
    }
    source = ("fa_doa_packet_source", {"packets": "packets.jsonl"})
    done = build(tmp_path, fa_doa_setup_0=setup, assembler=source, source=(), tagger=(), recorder=())
    assert done.returncode == 0, done.stdout + done.stderr
    assert logged(tmp_path)[0]["angles_deg"] == pytest.approx([150], abs=0.5)


def test_a_flowgraph_that_the_first_release_saved_still_runs(tmp_path):
    saved = shutil.copy(Path(__file__).parent / "version_1" / "chain.grc", tmp_path)
    assert grcc(tmp_path, saved).returncode == 0
    results = [*logged(tmp_path, "chain"), yaml.safe_load((tmp_path / "finder.jsonl").read_text())]
    found = [result["angles_deg"] for result in results]
    assert found == [pytest.approx([-20, 12.5], abs=0.3)] * 2


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        (
            {"fa_doa_setup_0": {"shape": "file", "array_file": "no.csv", "frequency_hz": "1e9"}},
            "no.csv: No such",
        ),
        ({"fa_doa_setup_0": {"settle": "1024"}}, "0 <= settle < dwell"),
        ({"fa_doa_setup_0": {"moves": "5000"}}, "<= 2048"),
        ({"source": {"angles_deg": "[100]"}}, "-90 <= angle <= 90"),
        ({"assembler": {"pilot_period": "7"}}, "dwell % pilot_period == 0"),
    ],
)
def test_an_impossible_setting_fails_an_assert_and_keeps_the_wires(changes, limit, tmp_path):
    done = build(tmp_path, **changes)
    assert done.returncode != 0
    assert limit in done.stdout + done.stderr
    assert "not connected" not in done.stdout + done.stderr


@pytest.mark.parametrize("path", sorted((ROOT / "grc").glob("*.yml")), ids=lambda path: path.name)
def test_each_definition_is_documented_and_checked(path):
    definition = yaml.safe_load(path.read_text())
    assert path.name == definition["id"] + ".block.yml"
    assert definition["documentation"]
    assert definition["asserts"]
