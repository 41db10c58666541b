"""Declares an option once, as a field of a settings dataclass.

Its check, its flag, its help text, its line in the class's docstring and its place in a recording all
follow from the declaration. A test holds the defaults of the Companion blocks to it.
"""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from . import checks

_Settings = TypeVar("_Settings", bound=type)


@dataclass(frozen=True)
class Option:
    """`help` says what the option does, and `unset` what a default of None or () stands for.

    kind: int, float, bool, str (one of `choices`), or None if the settings check the value themselves.
    least, most, positive: the limits of a number.
    words: other spellings of values, such as {"auto": None}.
    flag: by default the field's name with dashes. An empty one keeps the option off the command line.
    metavar: the value's name in the help. HZ, DB, DEG, METRES and SECONDS also give it that unit.
    """

    default: Any
    help: str
    kind: type | None = None
    least: float = -math.inf
    most: float = math.inf
    positive: bool = False
    choices: Sequence[str] = ()
    words: Mapping[str, Any] = field(default_factory=dict)
    unset: str = "none"
    flag: str | None = None
    metavar: str | None = None

    @property
    def default_text(self) -> str:
        for word, value in self.words.items():
            if value is self.default:
                return word
        if self.default in (None, ()):
            return self.unset
        if self.kind is bool:
            return "on" if self.default else "off"
        return f"{self.default:g}" if self.kind is float else str(self.default)

    def checked(self, name: str, value: Any) -> Any:
        if isinstance(value, str) and value in self.words:
            return self.words[value]
        if self.kind is None or (value is None and self.default is None):
            return value
        if self.kind is bool:
            if self.words and value not in (True, False):
                spellings = " or ".join(map(repr, self.words))
                raise ValueError(f"{name} must be True, False, {spellings}, got {value!r}")
            return bool(value)
        if self.kind is str:
            return checks.choice(name, value, self.choices)
        if self.kind is int:
            return checks.whole(name, value, self.least, self.most)  # type: ignore[arg-type]
        number = checks.number(name, value, self.least, self.most)
        return checks.positive(name, number) if self.positive else number


def option(default: Any, help: str, kind: type | None = None, **details: Any) -> Any:
    """A dataclass field. The arguments are those of `Option`."""
    return field(default=default, metadata={"option": Option(default, help, kind, **details)})


def declared(settings: Any) -> dict[str, Option]:
    """The options of a settings class, by name."""
    return {entry.name: entry.metadata["option"] for entry in fields(settings)}


def check_options(settings: Any) -> None:
    """Hold each field to its declaration. For `__post_init__`."""
    for name, declaration in declared(settings).items():
        checks.store(settings, **{name: declaration.checked(name, getattr(settings, name))})


def documented(settings: _Settings) -> _Settings:
    """Lists the options in the docstring of a settings class."""
    lines = [
        f"{name}: {entry.help}{': ' * bool(entry.choices)}{', '.join(entry.choices)} "
        f"(default: {entry.default_text})."
        for name, entry in declared(settings).items()
    ]
    listing = "\n".join(textwrap.fill(line, 100, subsequent_indent="    ") for line in lines)
    settings.__doc__ = f"{settings.__doc__}\n\n{listing}"
    return settings
