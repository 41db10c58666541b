import csv
import re
from datetime import datetime
from pathlib import Path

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
