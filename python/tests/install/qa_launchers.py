import shutil
import subprocess
import sys

import pytest
from support.apps import ROOT
from support.installing import APPS


def complaint(app):
    """-I and -S hide every installed package."""
    done = subprocess.run([sys.executable, "-I", "-S", app], capture_output=True, text=True, timeout=200)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1), done.stderr
    assert "No module named 'gnuradio'" in done.stderr
    return done.stderr


@pytest.mark.parametrize("app", APPS)
def test_the_advice_fits_the_route(app, tmp_path):
    in_a_checkout, installed = (
        complaint(ROOT / "apps" / app),
        complaint(shutil.copy(ROOT / "apps" / app, tmp_path)),
    )
    assert "./run" in in_a_checkout and "--system-site-packages" not in in_a_checkout
    assert "--system-site-packages" in installed and "./run" not in installed
