"""A user's account and a copy of the sources, in a temporary folder and without the network."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
from pathlib import Path

from .apps import ROOT

APPS = sorted(path.name for path in (ROOT / "apps").glob("*.py"))
BLOCKS = {path.name for path in (ROOT / "grc").glob("*.yml")}
EXAMPLES = {path.name for path in (ROOT / "examples").glob("*.grc")}
MODULES = {str(path.relative_to(ROOT / "python")) for path in (ROOT / "python" / "fa_doa").rglob("*.py")}


def files(folder, pattern="*"):
    return {str(path.relative_to(folder)) for path in folder.rglob(pattern) if not path.is_dir()}


def copy_sources(folder):
    """With a program among the examples, as Companion leaves one."""
    for name in ("apps", "cmake", "docs", "examples", "grc", "python"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (ROOT / "CMakeLists.txt", ROOT / "LICENSE", ROOT / "pyproject.toml", *ROOT.glob("*.md")):
        shutil.copy(path, folder)
    (folder / "examples" / "sim_ars.py").touch()
    return folder


class Account:
    """It sees GNU Radio and the packages that the tests see, but not this checkout."""

    def __init__(self, folder):
        self.home, self.packages = folder / "home", folder / "packages"
        self.home.mkdir()
        self.packages.mkdir()
        borrowed = [site.getusersitepackages()]
        if sys.prefix != sys.base_prefix:
            borrowed.insert(0, sysconfig.get_path("purelib"))
        for path in (path for source in borrowed for path in Path(source).glob("*")):
            link = self.packages / path.name
            if path.name != "gnuradio" and "fa_doa" not in path.name and not link.exists():
                link.symlink_to(path)

    def attempt(self, *command, **variables):
        kept = {name: os.environ[name] for name in ("PATH", "LD_LIBRARY_PATH") if name in os.environ}
        own = {"HOME": self.home, "PYTHONPATH": self.packages, "LANG": "C.UTF-8", "OMP_NUM_THREADS": "1"}
        return subprocess.run(
            command, cwd=self.home, env=kept | own | variables, capture_output=True, text=True, timeout=200
        )

    def run(self, *command, **variables):
        done = self.attempt(*command, **variables)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def simulated_angles(self, app, **variables):
        printed = self.run(app, "--angles", "-20,35", "--frames", "1", "--json", **variables)
        return json.loads(printed)["angles_deg"]
