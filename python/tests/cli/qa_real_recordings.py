"""Bluetooth captures by Yi Jin; docs/accuracy.md credits them."""

import numpy as np
from support import apps, real

FOLDER = real.folder("ble-indoor")
pytestmark = real.needs("ble-indoor")


def errors(column, flags):
    """Of the strongest path, with each whole file as one frame."""
    for row in real.truth("ble-indoor"):
        array = f"--mode ars --moves 3 --dwell 1 --blocks 3200 --spacing {row['spacing']}"
        [result] = apps.results("replay", FOLDER / row["recording"], array, flags)
        yield abs(result["angles_deg"][np.argmax(result["powers_db"])] - float(row[column]))


def test_one_path_agrees_with_plain_music(record_property):
    found = list(errors("plain_music_deg", "--sources 1"))
    record_property("worst_deg", max(found))
    assert len(found) == 12
    assert max(found) < 1


def test_counting_is_no_worse_than_plain_music(record_property):
    median = np.median(list(errors("surveyed_deg", "--sources auto")))
    record_property("median_deg", median)
    assert median <= 3.9 + 0.5
