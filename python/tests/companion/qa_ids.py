"""Each release of Companion forbids more IDs, so the examples keep clear of all that any of them forbids."""

import builtins
import keyword
import re

import pytest
import yaml
from gnuradio import gr
from support.companion import EXAMPLES


def forbidden_ids():
    top = gr.top_block()
    # From 3.10.12 on, a top block has a logger, and lists the members of the C++ object that it wraps.
    members = {*dir(top), *dir(top._impl), "logger", "dot_graph", "flatten"}
    return {"self", "gnuradio", *dir(builtins), *keyword.kwlist, *keyword.softkwlist, *members}


def test_the_list_holds_all_that_the_installed_companion_forbids():
    import gnuradio.grc.core.platform  # noqa: F401 (on 3.10.12, the next import is circular without it)
    from gnuradio.grc.core.params.dtypes import ID_BLACKLIST

    assert {"name", *ID_BLACKLIST} <= forbidden_ids()


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_no_id_is_forbidden(example):
    document = yaml.safe_load(example.read_text())
    ids = {document["options"]["parameters"]["id"], *(block["name"] for block in document["blocks"])}
    assert not ids & forbidden_ids()
    assert all(re.fullmatch(r"[a-z]\w*", name) for name in ids)
