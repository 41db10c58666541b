from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Geometry, Schedule
from gnuradio.fa_doa.blocks.support import messages
from gnuradio.fa_doa.model.frame import Frame, Reception

MATRIX = (np.arange(9) * (1 + 0.5j)).reshape(1, 3, 3)
RECEIVED = {"frame": 3, "sample": 4096, "time_s": 1.5, "carrier_offset": 0.01, "dc_channels": (0,)}
VERSION_1 = Frame(
    Geometry.ars(1, 2, 0.4, frequency_hz=1e9), MATRIX, 640, 10, 2.0, 0.1, MATRIX[0], Reception(**RECEIVED)
)
VERSION_2 = Frame(
    Geometry.custom("ars", [[(0, 0)], [None], [(0.4, 0, 0.1)], [(0, 0.3)]], polarisations=list("VVVH")),
    MATRIX,
    640,
    10,
    reception=Reception(**RECEIVED, late_start=-2, stream_flags=("bursts",), stream_detail="7 bursts"),
    carrier_offset_std=1e-6,
    oversampling=4.5,
    trend=-MATRIX,
    schedule=Schedule(64, 2, (0, 1, 0, 2, 3)),
)


def over_the_wire(message):
    return pmt.deserialize_str(pmt.serialize_str(message))


@pytest.mark.parametrize(("version", "expected"), [(1, VERSION_1), (2, VERSION_2)])
def test_a_stored_frame_of_every_version_is_read_whole(version, expected):
    stored = pmt.deserialize_str((Path(__file__).parent / f"frames/version_{version}.pmt").read_bytes())
    assert messages.lookup(stored, "version") == version
    np.testing.assert_equal(vars(fa_doa.frame_from_pmt(stored)), vars(expected))


@pytest.mark.parametrize("frame", [VERSION_1, VERSION_2])
def test_a_frame_survives_the_wire(frame):
    np.testing.assert_equal(
        vars(fa_doa.frame_from_pmt(over_the_wire(fa_doa.frame_to_pmt(frame)))), vars(frame)
    )


def test_free_text_makes_a_bounded_number_of_symbols_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(messages, "_texts", {""})
    monkeypatch.setattr(messages, "MOST_TEXTS", 10)
    texts = [f"use --start {number} \N{DEGREE SIGN}" for number in range(50)]
    sent = [over_the_wire(messages.to_dict_message({"detail": text})) for text in texts]
    assert len({pmt.to_python(message)["detail"] for message in sent}) == 10
    assert [messages.from_dict_message(message) for message in sent] == [{"detail": text} for text in texts]
    assert [messages.lookup(message, "detail") for message in sent] == texts
