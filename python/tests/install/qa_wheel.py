import email
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from support.installing import APPS, BLOCKS, EXAMPLES, MODULES, Account, copy_sources, files


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    pytest.importorskip("hatchling")
    pytest.importorskip("pip")
    folder = tmp_path_factory.mktemp("wheel")
    sources = copy_sources(folder / "sources")
    build = "import os, sys, hatchling.build as b; os.chdir(sys.argv[1]); b.build_wheel(sys.argv[2])"
    Account(folder).run(sys.executable, "-c", build, sources, folder)
    [path] = folder.glob("*.whl")
    return path


@pytest.fixture(scope="module")
def requirements(wheel):
    with zipfile.ZipFile(wheel) as archive:
        [name] = [name for name in archive.namelist() if name.endswith("/METADATA")]
        return [
            Requirement(line)
            for line in email.message_from_bytes(archive.read(name)).get_all("Requires-Dist")
        ]


@pytest.fixture
def account(tmp_path):
    return Account(tmp_path)


def pip(account, venv, *arguments):
    return account.run(venv / "bin" / "python", "-m", "pip", "--disable-pip-version-check", *arguments)


def make_venv(account, *options):
    account.run(sys.executable, "-m", "venv", "--without-pip", *options, "venv")
    return account.home / "venv"


@pytest.mark.parametrize("version", ["1.21.5", "1.24.2", "1.26.4", "2.0.0", "2.2.4", "3.0.0"])
def test_any_numpy_that_gnu_radio_came_with_will_do(requirements, version):
    assert {version in wanted.specifier for wanted in requirements if wanted.name == "numpy"} == {True}


def test_the_display_is_declared_but_brings_no_second_qt(requirements):
    def wanted(extra):
        return {r.name.lower() for r in requirements if not r.marker or r.marker.evaluate({"extra": extra})}

    assert "pyqtgraph" in wanted("")
    assert wanted("display") - wanted("") == {"pyqt5"}


def test_it_installs_runs_in_companion_and_leaves_nothing(wheel, account):
    venv = make_venv(account, "--system-site-packages")
    before = files(venv)
    # Without an index, pip fails if it wants another version of anything that is there.
    pip(account, venv, "install", "--no-index", wheel)
    [package] = venv.glob("lib/*/site-packages/gnuradio")
    assert files(package, "*.py") == MODULES
    assert set(APPS) <= files(venv / "bin")
    assert account.simulated_angles(venv / "bin" / "fa_doa_sim.py") == pytest.approx([-20, 35], abs=1)

    printed = account.run(venv / "bin" / "fa_doa_install_grc")
    examples = Path(printed.split("the examples are in ")[1].strip())
    assert examples == venv / "share" / "gnuradio" / "examples" / "fa_doa"
    assert files(examples, "*.grc") == EXAMPLES
    assert not files(examples, "*.py")
    assert {Path(name).name for name in files(account.home, "*.block.yml") if name.startswith(".")} == BLOCKS
    account.run("grcc", "-o", ".", examples / "sim_ars.grc")
    assert "fa_doa.direction_finder(" in (account.home / "sim_ars.py").read_text()

    account.run(venv / "bin" / "fa_doa_install_grc", "--remove")
    pip(account, venv, "uninstall", "--yes", "gr-fa_doa")
    assert files(venv) == before
    assert not list(account.home.rglob("*fa_doa*"))


def test_without_a_venv_no_other_python_is_shown_the_packages(wheel, account):
    """As in a conda environment, whose NumPy must not reach the system's GNU Radio."""
    python = Path(sys.executable).resolve()
    user_site = Path(account.run(python, "-c", "import site; print(site.getusersitepackages())").strip())
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(user_site)
    printed = account.run(python, "-c", "from gnuradio.fa_doa.cli.install_grc import main; exit(main())")
    assert f"copied {len(BLOCKS)} blocks" in printed
    assert not files(account.home, "*.pth")


def test_a_venv_that_does_not_fit_gnu_radio_is_told_so(wheel, account):
    venv = make_venv(account)
    pip_folder = Path(pytest.importorskip("pip").__file__).parent
    account.run(
        venv / "bin" / "python", pip_folder, "install", "--no-index", "--no-deps", "--no-compile", wheel
    )
    done = account.attempt(venv / "bin" / "fa_doa_sim.py")
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1), done.stderr
    assert "--system-site-packages" in done.stderr
    assert "./run" not in done.stderr

    # As if pip had fetched them, because it did not see the system's.
    [packages] = venv.glob("lib/*/site-packages")
    shutil.rmtree(account.packages)
    for name in ("numpy", "scipy", "threadpoolctl"):
        source = Path(__import__(name).__file__)
        source = source.parent if source.stem == "__init__" else source
        (packages / source.name).symlink_to(source)
    done = account.attempt(venv / "bin" / "fa_doa_install_grc")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1), done.stderr
    assert "would hide the one that GNU Radio was built with" in done.stderr
    assert not files(account.home, "fa_doa.pth")
