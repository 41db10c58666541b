import csv
import re
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fa_doa
from gnuradio.fa_doa.blocks.support.messages import to_dict_message
from gnuradio.fa_doa.estimation.result import DoaResult, plain
from gnuradio.fa_doa.files.result_log import ResultLog
from support import apps
from support.flowgraph import post

EITHER = pytest.mark.parametrize("name", ["log.jsonl", "log.csv"])


@EITHER
def test_runs_are_appended_and_read_back(name, tmp_path):
    printed = apps.results("sim", "--log", tmp_path / name)
    printed += apps.results("sim", "--angles= --frames 1 --log", tmp_path / name)
    logged = fa_doa.read_log(tmp_path / name)
    assert [record["status"] for record in logged] == ["ok"] * 3 + ["no_signal"]
    for record, result in zip(logged, printed, strict=True):
        assert datetime.fromisoformat(record["utc"]).tzinfo
        assert all(
            record[key] == result[key] for key in ("angles_deg", "std_deg", "powers_db", "snr_db", "frame")
        )


@EITHER
def test_version_1_still_opens_and_a_torn_line_loses_only_itself(name, tmp_path):
    stored = (Path(__file__).parent / "version_1" / name).read_text()
    (tmp_path / name).write_text(stored + stored.splitlines()[-1][:40])
    log = ResultLog(tmp_path / name)
    log.write(plain(DoaResult("no_signal").as_dict()))
    log.close()
    with pytest.warns(UserWarning, match="not a whole record"):
        old, new = fa_doa.read_log(tmp_path / name)
    assert (old["angles_deg"], new["status"]) == ([pytest.approx(20, abs=0.5)], "no_signal")


def test_results_that_wait_at_a_stop_are_logged(tmp_path):
    log = fa_doa.doa_log(tmp_path / "log.jsonl")
    for frame in range(3):
        post(log, "doa", to_dict_message(DoaResult("no_signal").as_dict() | {"frame": frame}))
    log.stop()
    assert [record["frame"] for record in fa_doa.read_log(tmp_path / "log.jsonl")] == [0, 1, 2]


def test_a_csv_log_saved_by_a_spreadsheet(tmp_path):
    path = tmp_path / "log.csv"
    apps.results("sim", "--log", path)
    clean = fa_doa.read_log(path)
    text = re.sub(r"(;-?\d+)\.", r"\1,", path.read_text().replace(",", ";")).replace("\n", "\r\n")
    path.write_bytes(text.encode("utf-8-sig"))
    assert fa_doa.read_log(path) == clean
    path.write_text(text.replace(";51200;", ";51.000;"))
    with pytest.raises(ValueError, match="sample must be a plain number"):
        fa_doa.read_log(path)


def test_text_is_no_formula_to_a_spreadsheet(tmp_path):
    log, detail = ResultLog(tmp_path / "log.csv"), '=1+1, "x"'
    log.write(plain(DoaResult("bad_input", detail).as_dict()))
    log.close()
    [row] = csv.DictReader(log.path.read_text().splitlines())
    assert row["detail"] == "'" + detail
    assert fa_doa.read_log(log.path)[0]["detail"] == detail


@EITHER
def test_another_file_is_left_alone(name, tmp_path):
    (tmp_path / name).write_text("my notes\n")
    with pytest.raises(ValueError, match="choose another name"):
        fa_doa.doa_log(tmp_path / name)


NEAR = DoaResult(
    "ok",
    "",
    *np.array([[-170.5, 20.25], [0.5, 0.25], [0, -3]]),
    elevations_deg=np.array([10.0, 35.5]),
    elevation_std_deg=np.array([1.0, 2.0]),
    ranges_wavelengths=np.array([np.inf, 12.5]),
    array_error_deg=3.5,
    self_calibrated=True,
    channel_phases_deg=np.array([-4.0, 4.0]),
    channel_gains_db=np.array([0.5, -0.5]),
)


def assert_near(record):
    assert (record["angles_deg"], record["elevations_deg"]) == ([-170.5, 20.25], [10, 35.5])
    assert (record["ranges_wavelengths"], record["ranges_m"]) == ([None, 12.5], [])
    assert (record["self_calibrated"], record["channel_phases_deg"]) == (True, [-4, 4])
    assert (record["version"], record["array_error_deg"]) == (2, 3.5)


def written(path, frames):
    log = ResultLog(path)
    for frame in range(frames):
        log.write(plain(NEAR.as_dict()) | {"frame": frame})
    log.close()
    return path


@EITHER
def test_version_2_still_opens(name):
    [record] = fa_doa.read_log(Path(__file__).parent / "version_2" / name)
    assert_near(record)
    assert (record["bearings_deg"], record["path_tracks"]) == ([200.5, 9.75], [1, 2])
    assert (record["track_ids"], record["track_bearings_deg"]) == ([1, 2], [200.5, 9.75])
    assert (record["latitude_deg"], record["unix_time_s"], record["station"]) == (48.5, 1.8e9, "North")


@EITHER
def test_appending_to_version_1_loses_nothing_of_either(name, tmp_path):
    stored = Path(__file__).parent / "version_1" / name
    old, new = fa_doa.read_log(written(shutil.copy(stored, tmp_path / name), 1))
    old, new = sorted((old, new), key=lambda record: record["version"])
    assert [old] == fa_doa.read_log(stored)
    assert_near(new)
    assert "Infinity" not in (tmp_path / name).read_text()


@pytest.mark.parametrize("column", ["angle_deg", "path", "status"])
def test_a_sorted_log_with_a_column_of_notes(column, tmp_path):
    path = written(tmp_path / "log.csv", 3)
    clean, rows = fa_doa.read_log(path), list(csv.DictReader(path.read_text().splitlines()))
    with path.open("w", encoding="cp1252", newline="") as file:
        writer = csv.DictWriter(file, ["Notiz", *reversed(rows[0])], restval="Tür\nauf", delimiter=";")
        writer.writeheader()
        writer.writerows(sorted(rows, key=lambda row: row[column], reverse=True))
    assert fa_doa.read_log(path) == clean


def test_an_emptied_cell_shifts_no_value_to_another_path(tmp_path):
    path = written(tmp_path / "log.csv", 1)
    text = path.read_text()
    path.write_text(text.replace(",-170.5,0.5,", ",-170.5,,"))
    assert fa_doa.read_log(path)[0]["std_deg"] == [None, 0.25]
    path.write_text(text.replace(",-170.5,", ",,"))
    with pytest.warns(UserWarning, match="line 2 .* has no angle"):
        [record] = fa_doa.read_log(path)
    assert (record["angles_deg"], record["std_deg"]) == ([20.25], [0.25])


def test_a_line_torn_inside_quotes_loses_only_itself(tmp_path):
    path = written(tmp_path / "log.csv", 1)
    path.write_text(path.read_text() + '2,2026-01-01,1,,bad_input,,,,,,,,,,,0,,,0,0,0,"torn, he')
    with pytest.warns(UserWarning, match="line 4 .* not a whole record"):
        assert len(fa_doa.read_log(written(path, 2))) == 3
