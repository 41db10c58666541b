"""Bluetooth captures by Yi Jin; docs/bluetooth.md credits them."""

import numpy as np
import pytest
from gnuradio import fa_doa
from support import real

FOLDER = real.folder("ble-4x4")
pytestmark = real.needs("ble-4x4")


@pytest.fixture(scope="module")
def report():
    geometry = fa_doa.load_array(FOLDER / "array.csv", "ars", 2.44e9)
    rows = real.truth("ble-4x4")
    frames = [
        fa_doa.packet_frames(fa_doa.read_packets(FOLDER / f"{row['recording']}.jsonl"), geometry)
        for row in rows
    ]
    directions = [[float(row[name]) for row in rows] for name in ("azimuth_deg", "elevation_deg")]
    return fa_doa.calibrate_from_directions(frames, *directions, geometry=geometry)


def test_uncalibrated_packets_are_within_a_tenth_of_a_beamformer(report):
    assert (np.percentile(report.before_deg, [50, 90]) < 1.1 * np.array([10.4, 28.9])).all()
    assert (np.percentile(report.azimuth_before_deg, [50, 90]) < 1.1 * np.array([3.8, 10.6])).all()


def test_calibration_helps_the_azimuth_on_captures_that_it_left_out(report):
    assert np.median(report.azimuth_after_deg) < 0.85 * np.median(report.azimuth_before_deg)
