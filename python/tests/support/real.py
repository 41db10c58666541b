"""Where the real recordings are. FA_DOA_RECORDINGS names the folder that holds their sets, or one set."""

import csv
import os
from pathlib import Path

import pytest


def folder(name):
    root = Path(os.environ.get("FA_DOA_RECORDINGS", ""))
    return (root.resolve().parent if (root / "truth.csv").is_file() else root) / name


def needs(name):
    reason = f"FA_DOA_RECORDINGS names no folder with the real recordings '{name}'"
    return pytest.mark.skipif(not (folder(name) / "truth.csv").is_file(), reason=reason)


def truth(name):
    return list(csv.DictReader((folder(name) / "truth.csv").read_text().splitlines()))
