import numpy as np
import pytest
from gnuradio import fa_doa

FREQUENCY_HZ = 2997924580.0  # A wavelength of 0.1 m.
CLEAN = """state,antenna,x_m,y_m,z_m,polarisation
0,0,0,0,0,V
0,1,0.04,0,0,V
1,0,0,0,0,V
1,1,-0.012,0.035,0.01,V
2,0,0,0,0,V
2,1,,,,
3,0,0,0,0,V
3,1,0.04,0,0,H
"""
HEADER, *ROWS = CLEAN.splitlines()


def load(folder, content, mode="nars", frequency_hz=FREQUENCY_HZ):
    path = folder / "array.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return fa_doa.load_array(path, mode, frequency_hz)


def test_positions_blanks_and_polarisations(tmp_path):
    geometry = load(tmp_path, CLEAN)
    moving = [(0.4, 0, 0), (-0.12, 0.35, 0.1), (np.nan,) * 3, (0.4, 0, 0)]
    np.testing.assert_allclose(geometry.coordinates[:, 1], moving)
    assert (geometry.antennas, geometry.moves, geometry.elements) == (2, 3, 4)
    assert geometry.frequency_hz == FREQUENCY_HZ


SAVED = {
    "German spreadsheet": CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "title and empty rows": ("Büro, state of May,,\n\n" + CLEAN.replace("\n", "\n,,,,,\n")).encode("cp1252"),
    "capitals": CLEAN.upper().replace("X_M", " X (m) ").replace("ISATION", "ization").replace("V", "v", 2),
    "quoted decimal commas": CLEAN.replace("0.04", '"0,04"').replace("-", "\u2212"),
    "sorted with its header": "\n".join([*ROWS[::-1], HEADER]),
    "millimetres": CLEAN.replace("_m", "_mm").replace("0.04", "40").replace("-0.012,0.035,0.01", "-12,35,10"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "notes": CLEAN.replace("ion\n", "ion,note\n# the mast\n").replace("0,H", '0,H,"two\nlines"'),
}


@pytest.mark.parametrize("way", SAVED)
def test_it_reads_the_same_however_it_was_saved(way, tmp_path):
    saved, clean = load(tmp_path, SAVED[way]), load(tmp_path, CLEAN)
    np.testing.assert_allclose(saved.coordinates, clean.coordinates)
    assert saved.polarisations == clean.polarisations


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1,1,-0.012,0.035,0.01", "1,1,0,0,0", "rows 4 and 5 of .* share a position"),
        ("1,0,0,0,0", "1,0,0.01,0,0", "row 4 of .* must stay"),
        ("-0.012,0.035", "-0.012,", "row 5 of .* y_m is missing"),
        ("2,1,,,,\n", "", "no row for state 2, antenna 1"),
        ("3,1,", "2,1,", "row 9 of .* in row 7 already"),
        ("0.035", "35 mm", "row 5 of .* mixed units"),
        ("-0.012,0.035,0.01", "-12,35,10", "row 5 of .* mixed units"),
        ("y_m", "y_mm", "mixed units"),
        ("x_m", "x", "name it x_m"),
        ("0.035", "0,035", "row 5 of .* decimal commas"),
        ("0.035", "wide", "row 5 of .* y_m must be a length"),
        ("state", "stage", "no header with the column state"),
    ],
)
def test_a_mistake_is_named_with_its_row(old, new, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        load(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("states", "step", "frequency_hz", "limit"),
    [(3000, 0.05, 3e9, "2048"), (10**5, 0.05, 3e9, "8192"), (4, 50, 3e9, "x_mm"), (4, 0.05, 2440, "hertz")],
)
def test_an_impossible_size_names_the_limit(states, step, frequency_hz, limit, tmp_path):
    text = "state,x_m,y_m\n" + "".join(f"{state},{state * step},0\n" for state in range(states))
    with pytest.raises(ValueError, match=limit):
        load(tmp_path, text, "ars", frequency_hz)
