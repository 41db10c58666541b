"""Numbers as people type them: 2.44G, 433.92 MHz, 61mm, 1e3, 0,5."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, eq=False)
class Unit:
    """`factors` holds each spelling, in lower case, with its size in this unit."""

    name: str
    quantity: str
    factors: Mapping[str, float]
    example: str


def _prefixed(*spellings: str) -> dict[str, float]:
    """Letter case cannot be trusted, and nobody here means millihertz: m is mega."""
    prefixes = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
    return {prefix + spelling: size for spelling in spellings for prefix, size in prefixes.items()}


_LENGTHS_MM = {"m": 1000, "cm": 10, "mm": 1, "km": 1e6, "in": 25.4, "ft": 304.8}
_LENGTHS_MM |= dict.fromkeys(("metre", "metres", "meter", "meters"), 1000)
_TIMES = {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "\u03bcs": 1e-6, "ns": 1e-9, "min": 60}
_ANGLES = dict.fromkeys(("\u00b0", "deg", "degree", "degrees"), 1.0) | {"rad": 180 / math.pi}
_WAVES = dict.fromkeys(("\u03bb", "lambda", "wl", "wavelength", "wavelengths"), 1.0)

PLAIN = Unit("", "a number", {"%": 0.01}, "0.5")
COUNT = Unit("", "a whole number", _prefixed(""), "200")
SAMPLES = Unit("samples", "a number of samples", _prefixed("", "samples"), "1024 or 2k")
HERTZ = Unit("hertz", "a frequency", _prefixed("", "hz", "sps", "s/s"), "2.44G or 433.92MHz")
METRES = Unit("metres", "a length", {name: mm / 1000 for name, mm in _LENGTHS_MM.items()}, "0.061 or 61mm")
MILLIMETRES = Unit("millimetres", "a length", _LENGTHS_MM, "120 or 12cm")
WAVELENGTHS = Unit("wavelengths", "a number of wavelengths", _WAVES, "0.5")
SECONDS = Unit("seconds", "a time", _TIMES, "0.05 or 50ms")
DEGREES = Unit("degrees", "an angle", _ANGLES, "12.5")
DECIBELS = Unit("decibels", "a level in decibels", {"db": 1, "dbfs": 1}, "10 or 10dB")
CYCLES = Unit("cycles per sample", "an offset in cycles per sample", {}, "0.02")
FEED = Unit("millimetres per minute", "a speed", {"mm/min": 1, "mm/s": 60, "m/min": 1000}, "1000 or 20mm/s")
UNITS = (METRES, HERTZ, SECONDS, DEGREES, DECIBELS, WAVELENGTHS, FEED, SAMPLES)

_GROUPING = "_ '\u2019\u00a0\u202f\u2009"
_NUMBER = re.compile(r"([-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[-+]?[0-9]{1,4})?)\s*([^0-9.,]*)")
_MAX_LENGTH = 100


def split_number(text: str) -> tuple[str, str] | None:
    """The number, with any decimal comma kept, and what follows it in lower case. None if there is none."""
    tidy = re.sub(
        "[\u2212\u2012\u2013]", "-", unicodedata.normalize("NFKC", text.replace("\u00ba", "\u00b0"))
    )
    tidy = tidy.strip().casefold()
    tidy = re.sub(rf"(?<=[0-9])(_|[{_GROUPING}](?=[0-9]{{3}}(?![0-9])))", "", tidy)
    match = _NUMBER.fullmatch(tidy) if len(tidy) <= _MAX_LENGTH else None
    return (match[1], match[2]) if match else None


def may_be_thousands(number: str, mark: str) -> bool:
    """Whether `mark` could be a thousands separator here, as in 1,024, just as well as a decimal one."""
    return bool(re.fullmatch(rf"[-+]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}", number))


def quantity(text: str, unit: Unit) -> Decimal:
    """The value in `unit`, exactly: 433.92M is 433920000. An error's text follows the value's name."""
    wanted = f"{unit.quantity}, such as {unit.example}"
    if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3}){2,}", text.strip()):
        text = text.replace(",", "")
    parts = split_number(text)
    if parts is None:
        raise ValueError(f"needs {wanted}, got {text[:_MAX_LENGTH]!r}")
    number, suffix = parts
    if may_be_thousands(number, ".," if unit in (COUNT, SAMPLES) and not suffix else ","):
        readings = f"{re.sub('[.,]', '', number)} or {float(number.replace(',', '.')):g}"
        raise ValueError(f"got {text!r}, which can be read in two ways: write {readings}")
    if suffix and suffix not in unit.factors:
        other = next((other for other in UNITS if suffix in other.factors), None)
        if other is None or not unit.name:
            raise ValueError(f"needs {wanted}, and cannot take the unit of {text!r}")
        raise ValueError(f"is in {unit.name}, but {text!r} is {other.quantity}")
    return Decimal(number.replace(",", ".")) * Decimal(str(unit.factors.get(suffix, 1)))


def format_hz(frequency_hz: float) -> str:
    prefix, size = next(
        (pair for pair in (("G", 1e9), ("M", 1e6), ("k", 1e3)) if frequency_hz >= pair[1]), ("", 1)
    )
    return f"{frequency_hz / size:.9g} {prefix}Hz"
