"""What every command does alike: one-line errors, Ctrl-C and closed pipes."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..report import explain, log
from .parser import Parser
from .values import listed, word_or

__all__ = ["INTERRUPTED", "Parser", "check_plot_path", "given", "listed", "run_command", "word_or"]

INTERRUPTED = 130


def run_command(body: Callable[[], int | None]) -> int:
    """The exit status: 0, 1 for a failure, 2 for input that is refused, 130 for Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
        try:
            status = body() or 0
            sys.stdout.flush()
            return status
        except KeyboardInterrupt:
            return INTERRUPTED
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        except (ValueError, OSError) as error:
            log.error("%s", explain(error))
            return 2 if isinstance(error, ValueError) else 1


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named flags that were given."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def check_plot_path(path: Path | None) -> None:
    """Refuse before the work, not after it."""
    if path is None:
        return
    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg"):
        raise ValueError(f"the plot's name must end in .png, .pdf, .svg, .eps or .jpg, got {path}")
    if not path.parent.is_dir():
        raise ValueError(f"cannot write the plot: the folder {path.parent} does not exist")
