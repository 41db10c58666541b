"""Blocks with the values that they have when dragged in."""

import subprocess
import sys

import pytest
import yaml
from support.apps import ROOT
from support.companion import grcc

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
    """`changes` replace a block's parameters, or with a tuple the block."""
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
            for name, (kind, values) in parts.items()
        ],
        "connections": [[start, port, end, port] for start, end in wires for port in "01"] + MESSAGES,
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


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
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
