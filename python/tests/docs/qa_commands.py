"""Runs the manual's commands and Python examples, and compares what they print with what it shows.

A page's `sh` and `python` blocks run in order, in one folder and one namespace. So do the commands in its
text that begin with `./run`. A command for a radio runs up to the moment at which it would open the device.
"""

import re
import shlex
import socket
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa.cli.rx_rig import Rig
from support import apps, captures, manual, packets
from support.reference import as_streams

LANGUAGES = {"sh", "python", "text", "csv", "json", ""}
CHECKED_ELSEWHERE = {
    "pytest": "it is running",
    ".ci/run": "it runs these tests",
    "gnuradio-companion": "tests/companion compiles the examples, and runs the simulated ones",
    "hackrf_operacake": "it needs a HackRF",
}
INSTALLING = "docs/installing.md"
"""Its other commands change the system. The tests of each route run them in a temporary prefix."""
SHORTER = {
    "study": "--trials 2 --workers 1",
    "bench": "--quick --only estimation --sizes 16",
}


class RadioReached(BaseException):
    """Every setting has been accepted."""


def bluetooth_log(folder):
    packets.array_file(folder / "array.csv", packets.GRID_M)
    lines = packets.json_lines(*packets.packets(packets.GRID_M, (40, 50), count=100))
    (folder / "packets.jsonl").write_text("\n".join(lines))


def turntable(folder):
    circle, rows = fa_doa.Geometry.circle("ars", 1, 7), ["recording,azimuth_deg,elevation_deg"]
    for azimuth in range(0, 360, 60):
        scene = fa_doa.Scene(((azimuth + 179) % 360 - 179,), 20, elevations_deg=(10,))
        samples = fa_doa.simulate(circle, scene, 200, 4, impairments=fa_doa.Impairments(element_error_deg=5))
        captures.save(folder / f"turn-{azimuth:03}", as_streams(samples.astype(np.complex128), 4))
        rows.append(f"turn-{azimuth:03},{azimuth},10")
    (folder / "turntable.csv").write_text("\n".join(rows))


READERS_FILES = {"docs/bluetooth.md": bluetooth_log, "docs/calibration.md": turntable}


def steps(page):
    blocks = [code for code in manual.code_blocks(page) if code.language in ("sh", "python")]
    spans = [span for span in manual.spans(page) if re.match(r"\./run \S*[^/\s](\s|$)", span)]
    return blocks + [manual.Code("sh", span, None) for span in spans]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def run_app(app, arguments):
    arguments += SHORTER.get(app, "").split()
    if arguments[:1] == ["all"]:  # It takes a minute even so, and tests/study runs it.
        arguments[0] = "shrinkage"
    if "--serve" in arguments:
        arguments[arguments.index("--serve") + 1] = free_port()
        arguments += ["--frames", "3"]
    if app == "rx":
        with pytest.raises(RadioReached):
            manual.main_of(app)(arguments)
    else:
        assert manual.main_of(app)(arguments) == 0, shlex.join([app, *arguments])


def run_command(page, words):
    program, *arguments = words[1:] if words[0] == "./run" else words
    if app := re.fullmatch(r"apps/fa_doa_(\w+)\.py", program):
        run_app(app[1], arguments)
    elif page != INSTALLING:
        assert program in CHECKED_ELSEWHERE, f"no test runs {shlex.join(words)}"
        assert all((apps.ROOT / word).exists() for word in arguments if re.match(r"(examples|python)/", word))


@pytest.mark.parametrize("page", [page for page in manual.PAGES if steps(page)])
def test_the_page_works_as_written(page, monkeypatch, capfd, tmp_path):
    def stop_here(_):
        raise RadioReached

    monkeypatch.setattr(Rig, "open", stop_here)
    if page in READERS_FILES:
        READERS_FILES[page](tmp_path)
    namespace = {}
    for code in steps(page):
        if code.language == "python":
            exec(compile(code.source, page, "exec"), namespace)
        else:
            for words in manual.commands(code.source):
                run_command(page, words)
        manual.assert_prints(code.printed or "", capfd.readouterr().out)


def test_no_block_escapes_by_its_language():
    assert {code.language for page in manual.PAGES for code in manual.code_blocks(page)} <= LANGUAGES


def test_the_array_files_load():
    tables = [code.source for code in manual.code_blocks("docs/arrays.md") if code.language == "csv"]
    found = []
    for table, mode in zip(tables, ("ars", "nars"), strict=True):
        Path("array.csv").write_text(table)
        geometry = fa_doa.load_array("array.csv", mode, 2.44e9)
        found.append((geometry.antennas, geometry.states, geometry.elements))
    assert found == [(1, 5, 3), (2, 3, 3)]


@pytest.mark.parametrize("printed", ["angle 12.7", "angle -12.5", "angle 12.5 poor_fit", "angle", ""])
def test_other_output_is_noticed(printed):
    manual.assert_prints("angle 12.5", "first\n angle  12.4")
    with pytest.raises(AssertionError):
        manual.assert_prints("angle 12.5", printed)
