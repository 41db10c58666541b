"""Values as people type them."""

import re
import signal
from importlib import import_module

import pytest
from gnuradio.fa_doa.cli.command import Parser, listed
from gnuradio.fa_doa.cli.flags import add_chain_flags, setup_from
from support import apps


def read(*words):
    parser = Parser("")
    add_chain_flags(parser)
    parser.add_argument("--angles", type=listed(float), metavar="DEG,..")
    parser.add_argument("--offset", type=float, metavar="SECONDS")
    return parser.read(words)


@pytest.mark.parametrize(
    ("flag", "texts", "value"),
    [
        ("frequency", ["2.44G", "2.44ghz", "2440 MHz", "2,44GHz", "2.44E9", "2,440,000,000"], 2.44e9),
        ("frequency", ["433.92MHz", "433.92m", "433920k", "433_920_000"], 433_920_000),
        ("spacing-m", ["61mm", "6.1CM", "0.061", "0,061 m"], 0.061),
        ("dwell", ["1e3", "1k", "1000.0", "1 000"], 1000),
        ("offset", ["50us", "50\u00b5s", "0.05MS"], 5e-5),
        ("elevation", ["-5", "\u22125", "-5\u00b0", "-5 deg"], -5),
        ("angles", ["-20,12.5", "-20 12.5", "[-20, 12.5]", "-20;12,5", "-20 deg, 12.5 deg"], (-20, 12.5)),
        ("refine", ["ML", "Ml"], "ml"),
        ("counter", ["LS-MDL", "ls_mdl"], "ls-mdl"),
        ("sources", ["AUTO"], "auto"),
    ],
)
def test_spellings(flag, texts, value):
    name = {"elevation": "elevation_deg"}.get(flag, flag.replace("-", "_"))
    assert [getattr(read(f"--{flag}", text), name) for text in texts] == [value] * len(texts)


def test_a_unit_after_a_space():
    assert read("--frequency", "2.44", "GHz").frequency == 2.44e9


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--spacing 61mm", "is in wavelengths, but '61mm' is a length"),
        ("--dwell 1ms", "is in samples, but '1ms' is a time"),
        ("--frequency 12cm", "is in hertz, but '12cm' is a length"),
        ("--dwell 1,024", "write 1024 or 1.024"),
        ("--dwell 2.5", "whole number"),
        ("--dwell 1e9999", "whole number"),
        ("--frequency nan", "needs a frequency"),
        ("--spacing-m 0.061 --frequency 2440", "the frequency is in hertz; for 2440 MHz, write 2440M"),
        ("--spacing-m 61 --frequency 2.44G", "write 61mm"),
        ("--radius 0.4 --spacing 0.5", "not both"),
        ("--radius-m 5cm", "give --frequency"),
        ("--freq 2G", "did you mean --frequency"),
    ],
)
def test_a_wrong_value_is_named(words, cause):
    with pytest.raises(ValueError, match=cause):
        setup_from(read(*words.split()), {"mode": "ars", "antennas": 1, "moves": 7, "dwell": 8})


@pytest.mark.parametrize("app", sorted(path.stem[7:] for path in (apps.ROOT / "apps").glob("*.py")))
def test_the_help_begins_with_a_few_flags_and_shows_every_default(app, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with pytest.raises(SystemExit):
        import_module(f"gnuradio.fa_doa.cli.{app}").main(["--help"])
    text = re.sub(r"\n {6,}", "  ", capsys.readouterr().out)
    first = next(section for section in text.split("\n\n") if "\n  --" in section)
    assert first.startswith("most runs need") and first.count("\n") <= 10
    valued = re.findall(r"^  --[\w-]+ \S.*", text, re.MULTILINE)
    assert valued and all(line.count("default") >= 1 for line in valued)
