"""Damaged files give a result or a clear error: never another exception, and never a hang."""

import json
import random
import re
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule, units
from gnuradio.fa_doa.files.recording import Recording
from support.captures import STREAMS, encode, kraken_frame, meta_sink, save
from support.flowgraph import time_tags

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.timeout(120)]
STORED = Path(__file__).parent / "version_2"
SHORT = STREAMS[:, :400]
TRIALS = 150
ODD_VALUES = (
    None,
    True,
    "",
    "x",
    "\0",
    "..",
    -1,
    0,
    1.5,
    1e300,
    10**30,
    10**400,
    float("nan"),
    [],
    [[]],
    {},
    {"a": 1},
)
ODD_TEXTS = (b"", b"-1", b"1e999", b"9" * 5000, b"nan", b'"', b",", b";", b"\n", b"\0", b"\xff", b"[" * 5000)


def damaged(raw, rng):
    """Most of a binary file is samples, so its first bytes get most of the damage."""
    raw = bytearray(raw)
    at = rng.randrange(min(len(raw), rng.choice((160, 1100, len(raw)))))
    numbers = list(re.finditer(rb"[-\d.]+", raw))
    match rng.randrange(5):
        case 0:
            del raw[at:]
        case 1:
            del raw[at : at + rng.randrange(1, 40)]
        case 2:
            raw[at : at + 4] = rng.choice((b"\xff" * 4, bytes(4), rng.randbytes(4)))
        case 3 if numbers:
            raw[slice(*rng.choice(numbers).span())] = rng.choice(ODD_TEXTS)
        case _:
            raw[at] ^= 1 << rng.randrange(8)
    return bytes(raw)


def with_an_odd_value(raw, rng):
    document, places = json.loads(raw), []

    def visit(node):
        for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
            places.append((node, key))
            visit(node[key])

    visit(document)
    node, key = rng.choice(places)
    node[key] = rng.choice(ODD_VALUES)
    return json.dumps(document).encode()


def play(path):
    recording = Recording(path)
    setup = (
        recording.run.setup
        if recording.run
        else fa_doa.Setup(Geometry.ars(recording.channels, 1), Schedule(16))
    )
    recording.times(recording.runs(setup.geometry, setup.schedule))
    recording.retunes(0, None)
    assert np.shape(recording.read(0, recording.length)) == (recording.channels, recording.length)
    recording.close()


def sigmf(folder):
    captures = [
        {"core:sample_start": start, "core:frequency": 1e9 + start * 1e6, "core:header_bytes": 24}
        | {"core:datetime": f"2026-03-01T12:00:00.{2 * start:06}Z", "spatial:phase_offset": 1}
        | ({"core:global_index": 600} if start == 300 else {})
        for start in (0, 100, 300)
    ]
    fields = {"sample_rate": 1e6, "offset": 0, "trailing_bytes": 24, "sha512": "00", "collection": "set"}
    return save(folder / "a", SHORT, captures=captures, dataset="a.sigmf-data", **fields)


def collection(folder):
    for channel in range(2):
        save(folder / f"rx{channel}", SHORT[[channel]])
    streams = [{"name": "rx0", "hash": "00"}, ["rx1", "00"]]
    return written(
        folder / "set.sigmf-collection", json.dumps({"collection": {"core:streams": streams}}).encode()
    )


def archive(folder, kind):
    (folder / "in").mkdir()
    collection(folder / "in")
    return Path(shutil.make_archive(folder / "set", kind, folder / "in"))


def written(path, raw):
    path.write_bytes(raw)
    return path


def sink(folder, detached):
    tags = time_tags(200, Fraction(1, 1000), 1e6)
    return folder / (meta_sink(folder / "rx", SHORT[0], tags, detached, 150).name + ".hdr" * detached)


def through(library_save, path):
    library_save(path)
    return path


def stored(name):
    return lambda folder: shutil.copytree(STORED, folder / "copy") / name


ARRAY = b"state,antenna,x_m,y_m,pol\n0,0,0,0,V\n0,1,0.05,0,V\n1,0,0,0,V\n1,1,0,0.05,V\n2,0,0,0,V\n2,1,,,\n"
PARSERS = {
    "SigMF": (sigmf, play),
    "recorder": (stored("run.sigmf-meta"), play),
    "collection": (collection, play),
    "tar": (lambda folder: archive(folder, "tar"), play),
    "gztar": (lambda folder: archive(folder, "gztar"), play),
    "zip": (lambda folder: archive(folder, "zip"), play),
    "inline": (lambda folder: sink(folder, False), play),
    "detached": (lambda folder: sink(folder, True), play),
    "raw": (lambda folder: written(folder / "a.cs16", encode(SHORT, "ci16")), play),
    "Kraken": (
        lambda folder: written(folder / "a.iq", kraken_frame(SHORT, 0) + kraken_frame(SHORT, 2)),
        play,
    ),
    "WAV": (
        lambda folder: through(lambda path: soundfile.write(path, SHORT[:2].real.T, 8000), folder / "a.wav"),
        play,
    ),
    "NumPy": (lambda folder: through(lambda path: np.save(path, SHORT), folder / "a.npy"), play),
    "array": (
        lambda folder: written(folder / "a.csv", ARRAY),
        lambda path: fa_doa.load_array(path, "nars", 2e9),
    ),
    "CSV log": (stored("log.csv"), fa_doa.read_log),
    "JSON log": (stored("log.jsonl"), fa_doa.read_log),
}


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_file(name, tmp_path):
    make, parse = PARSERS[name]
    path, rng, refused = make(tmp_path), random.Random(name), 0
    parse(path)
    clean = path.read_bytes()
    for trial in range(TRIALS):
        path.write_bytes((with_an_odd_value if trial % 3 and clean[:1] == b"{" else damaged)(clean, rng))
        try:
            parse(path)
        except ValueError as error:
            refused += 1
            raised_here = "fa_doa" in str(pytest.ExceptionInfo.from_current().traceback[-1].path)
            assert type(error) is ValueError and raised_here, f"trial {trial}: {error!r}"
    assert refused or name == "raw"


def test_a_mistyped_value():
    rng = random.Random(0)
    for _ in range(3000):
        text = "".join(rng.choices("0123456789.,eE-+ _kMGHzm\u00b5\u0663", k=rng.randrange(9)))
        try:
            assert units.quantity(text, rng.choice(units.UNITS)).is_finite()
        except ValueError as error:
            assert repr(text) in str(error)
