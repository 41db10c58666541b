"""Each fault that the manual shows how to simulate must print what the manual says."""

import re

import pytest
from support import apps

PAGE = (apps.ROOT / "docs" / "troubleshooting.md").read_text()
COMMAND = re.search(r"fa_doa_sim\.py (.*)", PAGE)[1]
ROWS = re.findall(r"^\| `(\w+)` \| ([^|]*) \| [^|]* \| `(--[^`]*)` \|$", PAGE, re.MULTILINE)


def test_the_table_was_read():
    assert len(ROWS) >= 12


@pytest.mark.parametrize(("flag", "words", "fault"), ROWS, ids=[row[0] for row in ROWS])
def test_the_program_prints_it(flag, words, fault):
    printed = apps.run("sim", COMMAND, fault).stdout
    assert flag in printed
    assert words in printed
