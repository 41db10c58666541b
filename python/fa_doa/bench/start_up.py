"""Time from starting a replay of a short file, in a new process, to its first answer."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ..model.channel import ChannelSimulator
from ..model.geometry import Geometry
from ..model.scene import Scene
from ..model.schedule import Schedule

_GEOMETRY, _DWELL, _BLOCKS, _ANGLE_DEG = Geometry.ars(2, 3), 64, 200, 23.4
_TOLERANCE_DEG = 0.5
_PATIENCE_S = 120
_REPLAY = "from gnuradio.fa_doa.cli.replay import main; raise SystemExit(main())"


def first_answer_s(runs: int) -> float:
    """The median."""
    schedule = Schedule(_DWELL)
    samples = ChannelSimulator(_GEOMETRY, schedule, Scene((_ANGLE_DEG,), 10), seed=1).read(
        _BLOCKS * schedule.block_length(_GEOMETRY)
    )
    with tempfile.TemporaryDirectory() as folder:
        samples.T.astype(np.complex64).tofile(path := Path(folder) / "short.cf32")
        flags = (
            f"--mode ars --antennas {_GEOMETRY.antennas} --moves {_GEOMETRY.moves} --dwell {_DWELL} --json"
        )
        command = [sys.executable, "-c", _REPLAY, str(path), *flags.split()]
        return float(np.median([_time(command) for _ in range(runs)]))


def _time(command: list[str]) -> float:
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as replay:
        line = replay.stdout.readline() if replay.stdout else ""
        elapsed = time.perf_counter() - began
        replay.wait(_PATIENCE_S)
    angles = json.loads(line)["angles_deg"] if line else []
    if len(angles) != 1 or abs(angles[0] - _ANGLE_DEG) > _TOLERANCE_DEG:
        raise ValueError(f"the replay gave the angles {angles}, and not {_ANGLE_DEG}")
    return elapsed
