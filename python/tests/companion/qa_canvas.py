"""The examples as Companion draws them."""

import itertools
import json
import subprocess
import sys
from pathlib import Path

import yaml
from support.companion import EXAMPLES, environment

CANVAS = (1160, 500)
"""What a screen of 1366 x 768 leaves beside Companion's list of blocks, and above its console."""


def overlap(first, second):
    return all(first[axis] < second[axis + 2] and second[axis] < first[axis + 2] for axis in (0, 1))


def test_each_example_fits_a_laptop_with_nothing_covered_and_no_length_in_milli(tmp_path):
    command = ["xvfb-run", "-a", sys.executable, Path(__file__).with_name("measure_canvas.py")]
    done = subprocess.run(command, env=environment(tmp_path), capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    canvases, faults = json.loads(done.stdout.splitlines()[-1]), []
    for example in EXAMPLES:
        boxes = canvases[example.stem]["boxes"]
        for name, (left, top, right, bottom) in boxes.items():
            if min(left, top) < 0 or right > CANVAS[0] or bottom > CANVAS[1]:
                faults.append(f"{example.stem}: {name} is out of sight")
        for first, second in itertools.combinations(boxes, 2):
            if overlap(boxes[first], boxes[second]):
                faults.append(f"{example.stem}: {first} covers {second}")
    assert faults == []
    assert "Step (wavelengths): 0.5" in canvases["sim_ars"]["faces"]["setup"]
    assert "Radius (metres): 0.25" in canvases["rtlsdr_doppler"]["faces"]["setup"]


def test_each_example_says_what_it_shows_and_what_to_try():
    for example in EXAMPLES:
        comment = yaml.safe_load(example.read_text())["options"]["parameters"]["comment"]
        assert [len(part.split()) > 15 for part in comment.split("Try it:")] == [True, True], example.stem
