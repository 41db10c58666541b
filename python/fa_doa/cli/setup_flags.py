"""The flags that describe the array and its schedule. One that is not given is None."""

import argparse
import warnings
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..files.array_file import load_array
from ..model import checks
from ..model.geometry import LEAST_SPACING, MODES, MOST_SPACING, Geometry, in_wavelengths
from ..model.schedule import Schedule, Setup
from ..units import format_hz
from .command import given

LEAST_RADIO_HZ = 1e5
"""Few find directions below this frequency, and many type megahertz or gigahertz without the unit."""
_SIZES = ("array", "spacing", "spacing_m", "radius", "radius_m")


def add_setup_flags(add: Callable[..., Any]) -> None:
    add(
        "--mode",
        choices=MODES,
        help="ars: a repeating pilot; nars: any signal; doppler: one channel and a narrowband signal",
    )
    add("--antennas", type=int, metavar="M", help="antennas, one per receive channel")
    add("--moves", type=int, metavar="G", help="moves in a block, which has G+1 states")
    add("--spacing", type=float, metavar="WAVELENGTHS", help="the step of a line (default: 0.5)")
    add("--spacing-m", type=float, metavar="METRES", help="the same in metres; needs the frequency")
    add("--radius", type=float, metavar="WAVELENGTHS", help="put the positions on a circle of this radius")
    add("--radius-m", type=float, metavar="METRES", help="the same in metres; needs the frequency")
    add(
        "--array",
        type=Path,
        metavar="FILE",
        help="a CSV file of positions, in place of --antennas, --moves and --spacing; needs the frequency",
    )
    add(
        "--blank",
        action="store_true",
        default=None,
        help="a terminated port follows the last position, as one more state",
    )
    add("--frequency", type=float, metavar="HZ", help="the signal's frequency")
    add("--dwell", type=int, metavar="SAMPLES", help="samples in each state")
    add("--settle", type=int, metavar="SAMPLES", help="samples left out at a dwell's start (default: 0)")


def setup_defaults(setup: Setup) -> dict[str, Any]:
    return setup.geometry.to_dict() | asdict(setup.schedule)


def setup_from(arguments: argparse.Namespace, defaults: dict[str, Any]) -> Setup:
    """`defaults` holds fields of Geometry and of Schedule, for the flags that were not given."""
    values = defaults | given(arguments, "mode", "antennas", "moves", "dwell", "settle", "state_order")
    if values["mode"] == "doppler" and arguments.antennas is None and "spacing" not in values:
        values["antennas"] = 1
    schedule = Schedule(values["dwell"], values.get("settle", 0), values.get("state_order", ()))
    geometry = _geometry(arguments, values)
    if arguments.blank and not any(None in state for state in geometry.points or ()):
        geometry = geometry.with_blank()
    if arguments.frequency is not None and arguments.frequency < LEAST_RADIO_HZ:
        warnings.warn(_in_hertz(arguments.frequency), stacklevel=2)
    return Setup(geometry, schedule)


def _geometry(arguments: argparse.Namespace, values: dict[str, Any]) -> Geometry:
    mode = values["mode"]
    frequency_hz: Any = values.get("frequency_hz")
    if arguments.frequency is not None:
        frequency_hz = checks.positive("--frequency", arguments.frequency)
    sizes = [f"--{name.replace('_', '-')}" for name in given(arguments, *_SIZES)]
    if len(sizes) > 1:
        raise ValueError(f"give {sizes[0]} or {sizes[1]}, not both")
    if frequency_hz is None and given(arguments, "array", "spacing_m", "radius_m"):
        raise ValueError(f"{sizes[0]} is in metres, and so needs the signal's frequency: give --frequency")
    if arguments.array is not None:
        geometry = load_array(arguments.array, mode, frequency_hz)
        for name, number in given(arguments, "antennas", "moves").items():
            if number != getattr(geometry, name):
                raise ValueError(f"--{name} is {number}, but {arguments.array} describes {geometry}")
        return geometry
    array = (mode, values["antennas"], values["moves"])
    if given(arguments, "radius", "radius_m"):
        radius = _wavelengths("radius", arguments.radius, arguments.radius_m, frequency_hz)
        return Geometry.circle(*array, radius, frequency_hz=frequency_hz)
    if sizes:
        spacing = _wavelengths("spacing", arguments.spacing, arguments.spacing_m, frequency_hz)
        return Geometry(*array, spacing, frequency_hz)
    stored_hz = values.get("frequency_hz") if "spacing" in values else None
    size = (values.get("spacing", 0.5), stored_hz or frequency_hz)
    if stored_hz in (None, frequency_hz):
        return Geometry(*array, *size, values.get("points"), values.get("polarisations"))
    # The antennas stood where they stood, so their distance in wavelengths follows the frequency.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        stored = Geometry(*array, *size, values.get("points"), values.get("polarisations"))
    _wavelengths("spacing", None, stored.spacing_m, frequency_hz)
    return stored.at_frequency(frequency_hz)


def _wavelengths(name: str, length: float | None, length_m: float | None, frequency_hz: Any) -> float:
    """A size in wavelengths. One that no array has is blamed on the likelier mistake of units."""
    size = in_wavelengths(length, length_m, frequency_hz, name)
    if length_m is None or LEAST_SPACING <= size <= MOST_SPACING:
        return checks.number(f"{name} in wavelengths", size, LEAST_SPACING, MOST_SPACING)
    if size < LEAST_SPACING:
        cause = _in_hertz(frequency_hz)
    else:
        cause = f"--{name}-m is in metres; for millimetres, write {length_m:g}mm"
    raise ValueError(
        f"{cause}. At {format_hz(frequency_hz)}, a {name} of {length_m:g} m is {size:.3g} wavelengths, "
        f"and the limits are {LEAST_SPACING} and {MOST_SPACING}"
    )


def _in_hertz(frequency_hz: float) -> str:
    prefix = "G" if frequency_hz < 10 else "M" if frequency_hz < LEAST_RADIO_HZ else "k"
    return f"the frequency is in hertz; for {frequency_hz:g} {prefix}Hz, write {frequency_hz:g}{prefix}"
