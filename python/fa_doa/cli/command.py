"""What every command does alike: one-line errors, negative numbers, Ctrl-C and closed pipes."""

import argparse
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from ..report import explain, log

INTERRUPTED = 130


class Parser(argparse.ArgumentParser):
    def __init__(self, description: str | None, epilog: str | None = None) -> None:
        super().__init__(
            description=description,
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see --help)")

    def read(self, argv: Sequence[str] | None) -> argparse.Namespace:
        """Parse, taking `--angles -20,5` as `--angles=-20,5`."""
        words: list[str] = []
        for word in sys.argv[1:] if argv is None else argv:
            if re.match(r"-\.?\d", word) and words and re.fullmatch(r"--[\w-]+", words[-1]):
                words[-1] += f"={word}"
            else:
                words.append(word)
        return self.parse_args(words)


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


def listed(convert: Callable[[str], Any]) -> Callable[[str], tuple[Any, ...]]:
    """An argument type for values with commas or spaces between them."""

    def parse(text: str) -> tuple[Any, ...]:
        try:
            return tuple(convert(word) for word in text.replace("\u2212", "-").replace(",", " ").split())
        except ValueError:
            raise argparse.ArgumentTypeError(
                f"needs numbers with commas between them, got {text!r}"
            ) from None

    return parse


def word_or(word: str, convert: Callable[[str], Any]) -> Callable[[str], Any]:
    """An argument type for one keyword, or a number."""

    def parse(text: str) -> Any:
        try:
            return word if text.lower() == word else convert(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"needs a number or {word!r}, got {text!r}") from None

    return parse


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
