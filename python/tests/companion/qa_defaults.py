"""Companion reads its own copy of each default, so a test keeps the two the same."""

import ast

import pytest
import yaml
from gnuradio.fa_doa.options import OPTIONS
from support.apps import ROOT

CHAIN = ("direction_finder", "snapshot_assembler", "tmr_music_sink", "tmrls_music_sink")
# A flowgraph is watched, so its frames are shorter. qa_tutorial.py holds them to several a second.
SHARED = OPTIONS.keys() - {"blocks"}


@pytest.mark.parametrize("block", CHAIN)
def test_a_block_has_the_declared_defaults_and_choices(block):
    definition = yaml.safe_load((ROOT / "grc" / f"fa_doa_{block}.block.yml").read_text())
    shown = [parameter for parameter in definition["parameters"] if parameter["id"] in SHARED]
    assert len(shown) > 3
    for parameter in shown:
        option, default = OPTIONS[parameter["id"]], parameter["default"]
        assert (default if option.choices else ast.literal_eval(default)) == option.default, parameter["id"]
        assert not option.choices or tuple(parameter["options"]) == option.choices
