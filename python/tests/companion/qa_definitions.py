"""Blocks with the values that they have when dragged in."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio.fa_doa.display.fields import FIELDS_OF_FLAGS
from support.companion import grcc
from support.editor import DEFINITIONS, Editor
from support.packets import GRID_M, array_file, json_lines, packets

PARTS = {
    "fa_doa_setup_0": ("fa_doa_setup", {}),
    "source": ("fa_doa_channel_source", {"blocks": "25", "rate_hz": "None"}),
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
    editor = Editor().set("options", id="parts", generate_options="no_gui", run_options="run")
    for name, (kind, values) in filter(lambda item: item[1], parts.items()):
        editor.add(kind, name, **values)
    for start, end in [("source", "tagger"), ("tagger", "assembler"), ("tagger", "recorder")]:
        for port in "01" if parts[start] and parts[end] else "":
            editor.wire(start, port, end)
    for wire in MESSAGES:
        editor.wire(*wire)
    return editor.generate(folder)


@pytest.mark.parametrize(("mode", "sink"), [("ars", "tmrls"), ("nars", "tmr")])
def test_the_parts_run_at_their_defaults_and_replay_their_recording(mode, sink, tmp_path):
    setup = {"mode": mode, "spacing": "0.06", "unit": "metres", "frequency_hz": "2.44e9"}
    common = {"fa_doa_setup_0": setup, "sink": (f"fa_doa_{sink}_music_sink", {})}
    again = {"source": ("fa_doa_recording_source", {"recording": "run"}), "recorder": {"path": "copy"}}
    for changes in (common, common | again):
        build(tmp_path, **changes)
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
    source = {"angles_deg": "[-150, 100]", "elevations_deg": "[30, 30]", "blocks": "200"}
    held, longer = {"elevation_deg": "30"}, {"blocks": "200"}
    build(tmp_path, fa_doa_setup_0=setup, source=source, assembler=longer, sink=held)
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
    build(tmp_path, fa_doa_setup_0=setup, assembler=source, source=(), tagger=(), recorder=())
    assert logged(tmp_path)[0]["angles_deg"] == pytest.approx([150], abs=0.5)


def test_a_flowgraph_that_the_first_release_saved_still_runs(tmp_path):
    saved = shutil.copy(Path(__file__).parent / "version_1" / "chain.grc", tmp_path)
    assert grcc(tmp_path, saved).returncode == 0
    results = [*logged(tmp_path, "chain"), yaml.safe_load((tmp_path / "finder.jsonl").read_text())]
    found = [result["angles_deg"] for result in results]
    assert found == [pytest.approx([-20, 12.5], abs=0.3)] * 2


@pytest.mark.parametrize("name", ["chain", "sim_ars"])
def test_a_flowgraph_that_the_first_release_saved_keeps_its_values_and_wires(name, tmp_path):
    path = Path(__file__).parent / "version_1" / f"{name}.grc"
    before, after = (
        yaml.safe_load(file.read_text()) for file in (path, Editor(path).save(tmp_path / "a.grc"))
    )
    assert sorted(after["connections"]) == sorted(before["connections"])
    saved = {block["name"]: block["parameters"] for block in after["blocks"]}
    for block in before["blocks"]:
        if block["id"].startswith("fa_doa"):
            assert block["parameters"].items() <= saved[block["name"]].items()


def test_a_refusal_at_the_start_takes_one_line(tmp_path):
    program = build(tmp_path, source=("fa_doa_recording_source", {"recording": "gone.cf32"}))
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    [line] = done.stderr.splitlines()
    assert done.returncode == 1
    assert "recording_source" in line and "gone.cf32" in line


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.name)
def test_each_field_has_a_paragraph_in_the_documentation_tab(path):
    definition = yaml.safe_load(path.read_text())
    assert path.name == definition["id"] + ".block.yml"
    block = Editor().add(definition["id"], "block")["block"]
    paragraphs = block.documentation[""].splitlines()
    for field in definition["parameters"]:
        label = block.params[field["id"]].name.removesuffix(" (wavelengths)")
        about = [text for text in paragraphs if text.startswith(f"{label} ")]
        assert any(len(text.split()) >= 8 and text.endswith(".") for text in about), label


def test_remedies_name_fields_that_exist():
    fields = [field for path in DEFINITIONS for field in yaml.safe_load(path.read_text())["parameters"]]
    assert set(FIELDS_OF_FLAGS.values()) <= {field["label"].partition(" (")[0] for field in fields}
