"""Compiles flowgraphs with grcc, away from the user's own blocks and settings."""

import os
import site
import subprocess
import tempfile
from pathlib import Path

from .apps import ROOT

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
# Without its cache, grcc spends seconds on reading the definitions of all GNU Radio's blocks.
_CACHE = tempfile.TemporaryDirectory(prefix="fa_doa_cache_")


def environment(home):
    cache = Path(home) / ".cache"
    if not cache.exists():
        cache.symlink_to(_CACHE.name)
    return os.environ | {
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": str(cache),
        "XDG_RUNTIME_DIR": str(home),
    }


def grcc(folder, *flowgraphs):
    command = ["grcc", "-o", folder, *flowgraphs]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, env=environment(folder))
