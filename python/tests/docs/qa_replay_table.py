"""Each row of the table of captures, on a file such as that row's tool writes."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import soundfile
from gnuradio.fa_doa import Geometry
from support import captures, manual, packets
from support.reference import as_streams, draw

ANGLE_DEG, DWELL, BLOCKS = 25, 16, 50
ONE, TWO = Geometry.ars(1, 3), Geometry.ars(2, 3)
FLAGS = f"--mode ars --moves 3 --dwell {DWELL} --blocks {BLOCKS}"
KRAKEN_HZ, KRAKEN_STEP_M = 433_920_000, 299_792_458 / 433_920_000 / 2


def streams(geometry, blocks=BLOCKS, dwell=DWELL):
    return 0.1 * as_streams(draw(geometry, [ANGLE_DEG], 20, blocks, dwell, seed=0), dwell)


def recorded():
    assert manual.main_of("sim")(f"{FLAGS} --angles {ANGLE_DEG} --frames 1 --record run1".split()) == 0


def raw(name, datatype, geometry):
    for channel, stream in enumerate(streams(geometry)):
        Path(name.format(channel)).write_bytes(captures.encode(stream[None], datatype))


def meta_sink():
    for channel, stream in enumerate(streams(TWO)):
        captures.meta_sink(Path(f"rx{channel}.dat"), stream)


def numpy_files():
    np.save("iq.npy", streams(TWO))
    np.savez("iq.npz", rx=streams(TWO), other=streams(ONE))


def matlab():
    first, second = streams(TWO)
    scipy.io.savemat("iq.mat", {"rx": streams(TWO)})
    scipy.io.savemat("two.mat", {"rx0": first, "rx1": second})


def kraken():
    rows = [f"0,{antenna},{antenna * KRAKEN_STEP_M},0" for antenna in range(5)]
    Path("kraken.csv").write_text("\n".join(["state,antenna,x_m,y_m", *rows]))
    for number, part in enumerate(np.split(streams(Geometry.ars(5, 0), 100_000, 1), 2, axis=1)):
        Path(f"cpi_{number}.iqf").write_bytes(captures.kraken_frame(part, number, frequency_hz=KRAKEN_HZ))


def bluetooth():
    packets.array_file(Path("board.csv"), packets.GRID_M)
    lines = packets.json_lines(*packets.packets(packets.GRID_M, (ANGLE_DEG, 40)))
    Path("packets.jsonl").write_text("\n".join(lines))


WRITERS = {
    "recorder": recorded,
    "SigMF": lambda: captures.save(Path("capture"), streams(TWO)),
    "File Sink": lambda: raw("rx{}.bin", "cf32", TWO),
    "File Meta Sink": meta_sink,
    "rx_samples_to_file": lambda: raw("rx{}.dat", "ci16", TWO),
    "hackrf_transfer": lambda: raw("capture.cs8", "ci8", ONE),
    "rtl_sdr": lambda: raw("capture.cu8", "cu8", ONE),
    "WAV": lambda: soundfile.write("baseband.wav", streams(ONE).T.copy().view(float), 8000, "PCM_16"),
    "NumPy": numpy_files,
    "MATLAB": matlab,
    "KrakenSDR": kraken,
    "Bluetooth": bluetooth,
}
ROWS = manual.rows("docs/files.md", "Made by")


@pytest.mark.parametrize(("tool", "cell"), ROWS, ids=[row[0] for row in ROWS])
def test_the_command_finds_the_angle(tool, cell, capfd):
    [write] = [write for name, write in WRITERS.items() if name in tool]
    write()
    capfd.readouterr()
    for command in re.findall(r"`([^`]+)`", cell):
        words = []
        for word in command.replace("FLAGS", FLAGS).split():
            words += sorted(map(str, Path().glob(word))) if "*" in word else [word]
        assert manual.main_of("replay")([*words, "--json"]) == 0
        assert json.loads(capfd.readouterr().out)["angles_deg"] == pytest.approx([ANGLE_DEG], abs=0.5)
