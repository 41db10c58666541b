"""The libraries that own a format load only when a file needs them, which keeps start-up quick."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from ...report import explain


def library(module: str, needed_by: object) -> Any:
    try:
        return import_module(module)
    except (ImportError, OSError) as error:
        raise OSError(f"{needed_by} needs the Python package {module}: {explain(error)}") from None


@contextmanager
def refusing_damage(name: object, kind: str) -> Iterator[None]:
    """These libraries raise errors of every class for a damaged file."""
    try:
        yield
    except Exception as error:
        raise ValueError(f"{name} cannot be read as {kind}: {explain(error)[:200]}") from None
