"""Runs the tests side by side, where pytest-xdist is installed."""

import os
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

# Each worker collects every test and holds GNU Radio and Qt, so more of them gain little.
MOST_WORKERS = 8

# The matrices are so small that more threads only get in each other's way. Workers and apps inherit this.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
# Without it, each of the hundreds of programs that the tests start would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    """Folders get `-n auto`, and named files stay in one process. `addopts` would fail without xdist."""
    option = config.option
    if not config.pluginmanager.hasplugin("xdist") or hasattr(config, "workerinput"):
        return
    if option.numprocesses is None and all(Path(name).is_dir() for name in config.args):
        option.numprocesses, option.maxprocesses = "auto", option.maxprocesses or MOST_WORKERS
    if option.numprocesses and option.dist == "no":
        from xdist import scheduler

        option.dist = "worksteal" if hasattr(scheduler, "WorkStealingScheduling") else "load"


@pytest.fixture
def record_property(record_property):
    """A worker cannot send NumPy's numbers, and the report holds only text anyway."""
    return lambda name, value: record_property(name, str(value))


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """For a BLAS that was loaded before the variables above were set, or that does not read them."""
    import scipy.linalg  # noqa: F401 (it may bring a BLAS of its own, which must be loaded first)

    with threadpool_limits(1):
        yield
