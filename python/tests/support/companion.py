"""Compiles flowgraphs with grcc, away from the user's own blocks and settings."""

import os
import site
import subprocess

from .apps import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))


def environment(home):
    return os.environ | {
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_RUNTIME_DIR": str(home),
    }


def grcc(folder, *flowgraphs):
    command = ["grcc", "-o", folder, *flowgraphs]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, env=environment(folder))
