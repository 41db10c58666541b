"""What Companion shows, and keeps, while a user edits a flowgraph."""

import pytest
import yaml
from gnuradio import fa_doa
from support.apps import ROOT
from support.editor import DEFINITIONS, Editor


def example(name):
    return Editor(ROOT / "examples" / f"{name}.grc")


def sentences(editor):
    return {message for _, message in editor.errors()}


def rename(editor):
    editor.set("setup", id="array")


def disable(editor):
    editor["setup"].state = "disabled"
    editor.update()


NEEDS_SETUP = "This block needs a Fluid Antenna Setup: add or enable one, and enter its ID in this field."


@pytest.mark.parametrize(
    ("edit", "sentence"),
    [
        (rename, 'No Fluid Antenna Setup has the ID "setup": enter array in the Setup field.'),
        (disable, NEEDS_SETUP),
        (lambda editor: editor.remove("setup"), NEEDS_SETUP),
        (lambda editor: editor.set("setup", antennas="0"), "Antennas in NARS must be at least 2, not 0."),
    ],
    ids=["renamed", "disabled", "deleted", "wrong"],
)
def test_without_a_good_setup_the_wires_stay_even_in_the_saved_file(edit, sentence, tmp_path):
    editor = example("usrp_x310_nars")
    wires = editor.wires()
    edit(editor)
    for state in (editor, Editor(editor.save(tmp_path / "saved.grc"))):
        assert state.wires() == wires
        assert sentences(state) == {sentence}


def test_a_renamed_setup_works_once_the_blocks_name_it():
    editor = example("sim_calibration")
    wires = editor.wires()
    rename(editor)
    for name in ("source", "finder", "display"):
        editor.set(name, setup="array")
    assert (editor.errors(), editor.wires()) == ([], wires)


def test_the_ports_follow_a_good_setup():
    editor = example("sim_ars")
    for antennas in (4, 1):
        assert len(editor.set("setup", antennas=str(antennas))["source"].sources) == antennas


@pytest.mark.parametrize(
    ("block", "fields", "label", "words"),
    [
        ("setup", {"unit": "metres"}, "Frequency (Hz)", "Frequency is needed for lengths in metres"),
        ("setup", {"shape": "circle", "unit": "metres"}, "Frequency (Hz)", "such as 2.44e9"),
        ("setup", {"shape": "file", "array_file": "no.csv"}, "Array File", "no.csv does not exist"),
        ("setup", {"settle": "64"}, "Settle (samples)", "less than the dwell of 64"),
        ("setup", {"moves": "5000"}, "Moves", "at most 2048"),
        ("setup", {"spacing": "500m"}, "Step (wavelengths)", "must be a finite number"),
        ("setup", {"frequency_hz": ""}, "Frequency (Hz)", "is empty"),
        ("source", {"angles_deg": "[100]"}, "Angles (deg)", "at most 90"),
        ("source", {"dead_ports": "2"}, "Dead Ports", "the Documentation tab says what it takes"),
        ("finder", {"pilot_period": "7"}, "Pilot Period", "must divide the dwell of 64"),
        ("finder", {"sources": "8"}, "Paths", "at most 7"),
    ],
)
def test_an_impossible_setting_gets_one_sentence_on_its_field(block, fields, label, words):
    editor = example("sim_ars").set(block, **fields)
    [(place, sentence)] = editor.errors()
    assert place == label
    assert words in sentence
    assert len(editor.wires()) == 3


@pytest.mark.parametrize("path", DEFINITIONS, ids=lambda path: path.name)
def test_every_block_checks_its_fields_in_words(path):
    definition = yaml.safe_load(path.read_text())
    editor = Editor().add("variable", "samp_rate", value="250e3")
    editor.add("fa_doa_setup", antennas="1", frequency_hz="2.44e9").add(definition["id"], "block")
    files = [field["id"] for field in definition["parameters"] if field["label"] == "File"]
    before = sentences(editor.set("block", **dict.fromkeys(files, "name")))
    assert before <= {"Port is not connected."}
    refused = set()
    for field in definition["parameters"]:
        if field["dtype"] in ("int", "real", "raw") or field["id"] in files:
            text = editor["block"].params[field["id"]].value
            refused |= sentences(
                editor.set("block", **{field["id"]: "" if field["id"] in files else "-1000"})
            )
            editor.set("block", **{field["id"]: text})
    assert refused - before
    assert not [sentence for sentence in refused if "Assertion" in sentence]


def test_a_step_may_be_an_expression_of_variables(tmp_path):
    editor = example("zmq_assembler").add("variable", "step", value="2 * third")
    editor.add("variable", "third", value="0.3").set("setup", spacing="step / 2")
    program = Editor(editor.save(tmp_path / "saved.grc")).generate(tmp_path).read_text()
    assert program.index("self.third =") < program.index("self.step =") < program.index("spacing=step / 2,")
    assert editor.graph.namespace["setup"].geometry == fa_doa.Geometry.ars(2, 3, 0.3)


def test_an_array_file_is_found_beside_the_flowgraph(tmp_path):
    (tmp_path / "array.csv").write_text("state,antenna,x_m,y_m\n0,0,0,0\n0,1,0.1,0\n1,0,0,0.1\n1,1,0.1,0.1")
    editor = example("sim_ars").set("setup", shape="file", array_file="array.csv", frequency_hz="1e9")
    assert Editor(editor.save(tmp_path / "saved.grc")).errors() == []


def test_the_first_releases_preview_still_counts_the_ports():
    good = fa_doa.preview_setup("ars", 3, 1, 0.5, "wavelengths", None, 64, 4, ())
    assert (good.geometry, good.schedule) == (fa_doa.Geometry.ars(3, 1), fa_doa.Schedule(64, 4))
    assert fa_doa.preview_setup("ars", 3, 1, 0.5, "metres", None, 64, 4, ()).geometry.antennas == 3
