"""Flags and error bars on Bluetooth captures by Yi Jin; docs/accuracy.md credits them."""

import numpy as np
import pytest
from gnuradio import fa_doa
from support import built, real

BAD_DEG = 10


def packets(blocks, every):
    geometry = fa_doa.load_array(real.folder("ble-4x4") / "array.csv", "ars", 2.44e9)
    for row in real.truth("ble-4x4"):
        read = fa_doa.read_packets(real.folder("ble-4x4") / f"{row['recording']}.jsonl")
        for frame in fa_doa.packet_frames(read, geometry, blocks)[::every]:
            yield float(row["azimuth_deg"]), fa_doa.estimate_frame(frame, fa_doa.EstimatorSettings())


def line(blocks):
    for row in real.truth("ble-indoor"):
        samples = np.fromfile(real.folder("ble-indoor") / f"{row['recording']}.sigmf-data", np.complex64)
        for frame in samples.reshape(-1, blocks, 4):
            geometry = fa_doa.Geometry.ars(1, 3, float(row["spacing"]))
            yield float(row["surveyed_deg"]), fa_doa.estimate(frame.T[:, None], geometry, dwell=1)


@pytest.mark.parametrize(
    ("frames", "separates"),
    [
        pytest.param(lambda: packets(100, 1), True, id="100 packets", marks=real.needs("ble-4x4")),
        pytest.param(lambda: packets(1, 25), True, id="1 packet", marks=real.needs("ble-4x4")),
        pytest.param(lambda: line(800), False, id="line", marks=real.needs("ble-indoor")),
    ],
)
def test_good_frames_are_seldom_flagged(frames, separates, record_property):
    rows = []
    for surveyed, result in frames():
        if len(result.angles_deg):
            strongest = result.powers_db.argmax()
            error = abs(built.turn_deg(result.angles_deg[strongest], surveyed))
            rows.append(
                (error > BAD_DEG, built.flagged(surveyed, result), error <= 2 * result.std_deg[strongest])
            )
    bad, flagged, covered = np.array(rows).T
    counts = [int(part.sum()) for part in (bad & flagged, bad, ~bad & flagged, ~bad)]
    record_property("flagged_of_bad_flagged_of_good_covered", (counts, covered.mean()))
    assert flagged[~bad].mean() < 1 / 3
    assert covered.mean() >= 0.7
    assert not separates or flagged[bad].mean() > 1.5 * flagged[~bad].mean()
