"""The manual's options, names, arguments and keys are those of the product, and none is left out."""

import dataclasses
import doctest
import inspect
import re
from functools import reduce

import pytest
import yaml
from gnuradio import fa_doa
from support import manual
from support.apps import ROOT

SETTINGS = manual.rows("docs/apps.md", "Option", "Python", "Companion")
CALLS = [span for span in manual.spans("docs/python.md") if re.fullmatch(r"[\w.]+\(.*\)", span)]
PUBLIC = sorted(
    name
    for name in dir(fa_doa)
    if getattr(getattr(fa_doa, name), "__module__", "").startswith(fa_doa.__name__) and name[0] != "_"
)
FLAGS_OF_OTHER_PAGES = {"docs/installing.md", "CONTRIBUTING.md"}
"""Their flags are those of pip, CMake and pytest."""


def all_flags():
    return frozenset().union(*map(manual.flags_of, manual.APPS))


def names_in(text):
    return re.findall(r"`([\w.]+)`", text)


def arguments_of(thing):
    return inspect.signature(thing.__init__ if inspect.isclass(thing) else thing).parameters


@pytest.mark.parametrize("page", sorted(manual.PAGES.keys() - FLAGS_OF_OTHER_PAGES))
def test_every_option_in_the_text_exists(page):
    spans = [span for span in manual.spans(page) if "pytest" not in span]
    assert set(manual.FLAG.findall(" ".join(spans))) - all_flags() == set()


def test_every_option_is_explained():
    spans = " ".join(
        span for page in ("apps", "hardware", "files") for span in manual.spans(f"docs/{page}.md")
    )
    assert len(all_flags()) > 100
    assert all_flags() - set(manual.FLAG.findall(spans)) == set()


def test_the_settings_have_those_names_in_python():
    things = [getattr(fa_doa, name) for name in PUBLIC] + [fa_doa.Geometry.ars, fa_doa.Geometry.circle]
    known = {*PUBLIC, *dir(fa_doa.Geometry)}.union(*map(arguments_of, things))
    assert {name for row in SETTINGS for name in names_in(row[1])} - known == set()


def test_the_settings_have_those_labels_in_companion():
    blocks = [yaml.safe_load(path.read_text(encoding="utf-8")) for path in ROOT.glob("grc/*.block.yml")]
    labels = {part.get("label", "") for block in blocks for part in (block, *block["parameters"])}
    labels |= set(re.findall(r"'(\w+) \(%s\)'", " ".join(labels)))  # These end in the unit that is chosen.
    assert {label for row in SETTINGS for label in row[2].split("; ") if label} - labels == set()


@pytest.mark.parametrize("kind", ["AssemblerSettings", "EstimatorSettings", "Scene", "Impairments"])
def test_every_setting_is_explained(kind):
    explained = {name for row in SETTINGS for name in names_in(row[1])} | {"keep_y"}
    assert set(arguments_of(getattr(fa_doa, kind))) - {"self"} - explained == set()


def test_every_public_name_is_in_the_reference():
    assert {*fa_doa.__all__, "direction_finder", "read_log"} <= set(PUBLIC)
    listed = {span.partition("(")[0] for span in manual.spans("docs/python.md")}
    assert set(PUBLIC) - listed == set()


@pytest.mark.parametrize("call", [call for call in CALLS if call.partition("(")[0].split(".")[0] in PUBLIC])
def test_the_arguments_and_their_defaults_are_as_shown(call):
    name, _, rest = call.partition("(")
    real = [
        (argument.name, argument.kind, argument.default)
        for argument in arguments_of(reduce(getattr, name.split("."), fa_doa)).values()
        if argument.name != "self"
    ]
    shown = inspect.signature(eval(f"lambda {rest[:-1]}: None")).parameters.values()
    assert [(argument.name, argument.kind, argument.default) for argument in shown] == real


@pytest.mark.parametrize("page", manual.PAGES)
def test_the_names_in_the_text_exist(page):
    owners = "|".join(["fa_doa", *(name for name in PUBLIC if name[0].isupper())])
    for span in manual.spans(page):
        if (found := re.match(rf"({owners})\.(\w+)(\(|$)", span)) and found[2] not in ("pth", "calibration"):
            owner = fa_doa if found[1] == "fa_doa" else getattr(fa_doa, found[1])
            fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
            assert found[2] in [*dir(owner), *(field.name for field in fields)], span


def test_the_examples_in_the_help_work():
    outcome = doctest.testmod(fa_doa.api)
    assert outcome.attempted > 0
    assert outcome.failed == 0


def test_every_key_of_a_result_is_explained():
    circle = fa_doa.Geometry.circle("ars", 1, 7)
    keys = fa_doa.estimate(fa_doa.simulate(circle, fa_doa.Scene((30,))), circle).as_dict()
    keys |= fa_doa.Compass(circle, heading_deg=90).apply(keys)
    keys |= fa_doa.Tracker(circle).update(keys)
    pages = ("docs/blocks.md", "docs/bearings.md")
    rows = [row for page in pages for row in manual.rows(page, "Key of a result")]
    assert {name for row in rows for name in names_in(row[0])} == set(keys)
