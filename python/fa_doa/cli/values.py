"""Argument types that read values as people type them. A flag's metavar gives its unit."""

import argparse
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from .. import units

UNIT_OF_METAVAR = {
    "HZ": units.HERTZ,
    "METRES": units.METRES,
    "MM": units.MILLIMETRES,
    "MM/MIN": units.FEED,
    "WAVELENGTHS": units.WAVELENGTHS,
    "SECONDS": units.SECONDS,
    "DEG": units.DEGREES,
    "DEGREES": units.DEGREES,
    "CYCLES": units.CYCLES,
    "DB": units.DECIBELS,
    "SAMPLE": units.SAMPLES,
    "SAMPLES": units.SAMPLES,
}
_MAX_WHOLE = 10**40


@dataclass(frozen=True)
class Value:
    """One value of `kind`, or with `many` a tuple of them, or else the keyword `word`."""

    kind: Callable[[str], Any]
    many: bool = False
    word: str | None = None
    unit: units.Unit | None = None

    def __call__(self, text: str) -> Any:
        if text.strip().lower() == self.word:
            return self.word
        try:
            if not self.many:
                return self._one(text)
            joined = text.strip("[]() ")
            if self.kind in (int, float):  # A space may stand before a unit.
                joined = re.sub(r"(?<=[0-9])\s+(?![-+\u2212\u2013.,;0-9\s]|inf)", "", joined)
            # Between semicolons, a comma is a decimal one.
            words = re.split(r"[;\s]+" if ";" in joined else r"[,\s]+", joined)
            return tuple(self._one(word) for word in words if word)
        except ValueError as error:
            keyword = f"; it also takes {self.word}" if self.word else ""
            raise argparse.ArgumentTypeError(f"{error}{keyword}") from None

    def _one(self, text: str) -> Any:
        if self.kind is float and text.strip().lower() in ("inf", "-inf"):
            return float(text)  # The setting's own check says whether it may be.
        if self.kind is float:
            return float(units.quantity(text, self.unit or units.PLAIN))
        if self.kind is int:
            value = units.quantity(text, self.unit or units.COUNT)
            if abs(value) > _MAX_WHOLE or value != value.to_integral_value():
                raise ValueError(f"needs a whole number of at most 40 digits, got {text!r}")
            return int(value)
        try:
            return self.kind(text)
        except ValueError:
            raise ValueError(f"cannot read {text!r}") from None


def listed(kind: Callable[[str], Any]) -> Value:
    """An argument type for values with commas or spaces between them."""
    return Value(kind, many=True)


def word_or(word: str, kind: Callable[[str], Any]) -> Value:
    """An argument type for one keyword, or a number."""
    return Value(kind, word=word)


def as_typed(action: argparse.Action) -> Any:
    """The type that reads a flag: `int` and `float` take units, and choices take any letter case."""
    kind = Value(action.type) if action.type in (int, float) else action.type  # type: ignore[arg-type]
    if isinstance(kind, Value):
        names = re.split(r"[|,]", str(action.metavar))
        named = next((UNIT_OF_METAVAR[name] for name in names if name in UNIT_OF_METAVAR), None)
        return replace(kind, unit=kind.unit or named)
    return _in_any_case(action.choices) if action.choices and kind in (None, str) else kind


def _in_any_case(choices: Iterable[Any]) -> Callable[[str], Any]:
    def simplified(text: object) -> str:
        return str(text).strip().lower().replace("_", "-")

    spelled = {simplified(choice): choice for choice in choices}
    return lambda text: spelled.get(simplified(text), text)
