import os
import shutil
import sys

import pytest
from support.installing import APPS, BLOCKS, EXAMPLES, MODULES, Account, copy_sources, files

pytestmark = pytest.mark.skipif(not shutil.which("cmake"), reason="CMake is not installed")


class Project(Account):
    def __init__(self, folder):
        super().__init__(folder)
        self.sources, self.prefix = copy_sources(folder / "the sources"), folder / "the prefix"
        self.python = os.path.realpath(sys.executable)

    def configure(self, build="build"):
        options = [f"-DCMAKE_INSTALL_PREFIX={self.prefix}", f"-DPYTHON_EXECUTABLE={self.python}"]
        self.run("cmake", "-S", self.sources, "-B", build, *options)

    def make(self, target, build="build", **variables):
        self.run("make", "-C", build, target, **variables)

    @property
    def python_dir(self):
        [folder] = self.prefix.glob("lib/*/site-packages")
        return folder


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.configure()
    project.make("install")
    return project


def test_it_installs_everything_runs_and_leaves_only_the_users_files(project):
    shared, app = project.prefix / "share", project.prefix / "bin" / "fa_doa_sim.py"
    assert files(project.python_dir / "gnuradio") >= MODULES
    assert files(project.prefix / "bin") == set(APPS)
    assert files(shared / "gnuradio/grc/blocks") == BLOCKS
    assert files(shared / "gnuradio/examples/fa_doa", "*.grc") == EXAMPLES
    assert not files(shared, "*.py")
    assert files(shared / "doc/gr-fa_doa/docs") == files(project.sources / "docs")
    path = f"{project.python_dir}:{project.packages}"
    assert project.simulated_angles(app, PYTHONPATH=path) == pytest.approx([-20, 35], abs=1)
    assert files(project.prefix, "*.pyc")

    (shared / "gnuradio/examples/fa_doa/mine.grc").touch()
    project.make("uninstall")
    assert files(project.prefix) == {"share/gnuradio/examples/fa_doa/mine.grc"}
    assert list(project.prefix.rglob("*fa_doa*")) == [shared / "gnuradio/examples/fa_doa"]


def test_an_app_that_lacks_the_package_names_its_folder(project):
    for app in APPS:
        # -S hides a copy that is installed for the whole system.
        done = project.attempt(project.python, "-S", project.prefix / "bin" / app)
        assert done.returncode == 1
        assert f"PYTHONPATH names {project.python_dir}," in done.stderr


def test_a_second_install_follows_the_sources(project):
    package = project.sources / "python" / "fa_doa"
    (package / "units").mkdir()
    (package / "units.py").rename(package / "units" / "__init__.py")
    (project.sources / "examples" / "sim_ars.grc").rename(project.sources / "examples" / "renamed.grc")
    with (project.sources / "apps" / "fa_doa_sim.py").open("a") as app:
        app.write("# changed\n")
    # As under sudo, which does not see the packages that the user installed.
    project.make("install", PYTHONPATH="")
    assert files(project.python_dir / "gnuradio" / "fa_doa") == files(package)
    assert files(project.prefix / "share/gnuradio/examples/fa_doa", "*.grc") == files(
        project.sources / "examples", "*.grc"
    )
    assert (project.prefix / "bin" / "fa_doa_sim.py").read_text().endswith("# changed\n")


def test_no_module_of_an_older_version_stays(project):
    (project.python_dir / "gnuradio" / "fa_doa" / "older.py").touch()
    project.configure("another")
    project.make("install", "another")
    assert files(project.python_dir / "gnuradio", "*.py") == MODULES


def test_a_staged_install_does_not_touch_the_real_one(project, tmp_path):
    before, stage = files(project.prefix), tmp_path / "stage"
    project.make("install", DESTDIR=stage)
    assert len(files(stage)) == len(before)
    project.make("uninstall", DESTDIR=stage)
    assert (files(stage), files(project.prefix)) == (set(), before)
