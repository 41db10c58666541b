import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa import Calibration, Geometry

GEOMETRY = Geometry.nars(2, 1, frequency_hz=2.44e9)
CALIBRATION = Calibration(GEOMETRY, np.array([1, 2j]), np.array([[1, -1], [1, 0.5j]]))


@pytest.fixture
def saved(tmp_path):
    fa_doa.save_calibration(CALIBRATION, tmp_path / "radio.json")
    return tmp_path / "radio.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_reads_back(saved, encoding):
    saved.write_bytes(saved.read_text().replace("\n", "\r\n").encode(encoding))
    assert fa_doa.load_calibration(saved, GEOMETRY).gains.tolist() == [[1, -2j], [1, -1]]


def test_a_small_mismatch_warns(saved):
    with pytest.warns(UserWarning, match="2440000000, not 2460000000"):
        fa_doa.load_calibration(saved, Geometry.nars(2, 1, frequency_hz=2.46e9))


@pytest.mark.parametrize(
    ("other", "cause"),
    [(Geometry.nars(2, 1, frequency_hz=915e6), "at most 5%"), (Geometry.nars(3, 1), "not for NARS with 3")],
)
def test_a_large_mismatch_is_refused(saved, other, cause):
    with pytest.raises(ValueError, match=cause):
        fa_doa.load_calibration(saved, other)


def test_a_newer_version_is_refused(saved):
    saved.write_text(json.dumps(json.loads(saved.read_text()) | {"version": 3}))
    with pytest.raises(ValueError, match="version 3"):
        fa_doa.load_calibration(saved)


def test_saving_keeps_the_previous_one_and_spares_other_files(saved):
    before = saved.read_text()
    fa_doa.save_calibration(Calibration(GEOMETRY, np.array([1, 3.0])), saved)
    assert saved.with_name("radio.json.previous").read_text() == before
    saved.write_text("my notes")
    with pytest.raises(ValueError, match="not a calibration"):
        fa_doa.save_calibration(CALIBRATION, saved)


def test_version_1_still_opens():
    path = Path(__file__).parent / "version_1" / "calibration.json"
    stored = np.array(json.loads(path.read_text())["element_gains"]) @ [1, 1j]
    np.testing.assert_array_equal(fa_doa.load_calibration(path).gains, stored)


def test_version_2_still_opens():
    calibration = fa_doa.load_calibration(Path(__file__).parent / "version_2" / "calibration.json")
    assert calibration.geometry.polarisations == (("V",), ("V",), ("V",), ("H",), ("H",))
    assert np.isnan(calibration.geometry.coordinates[2]).all()
    assert calibration.gains.ravel().tolist() == [1, 2j, 1, -1, 0.5]
    assert calibration.coupling[0, :2].tolist() == [[1, 0.25j, 0, 0], [-0.125, 1, 0, 0]]


def test_coupling_that_cannot_be_undone_is_refused(saved):
    saved.write_text(json.dumps(json.loads(saved.read_text()) | {"coupling": np.ones((2, 2, 2, 2)).tolist()}))
    with pytest.raises(ValueError, match="damaged: coupling must hold invertible"):
        fa_doa.load_calibration(saved)
