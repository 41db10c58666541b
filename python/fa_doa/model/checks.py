"""Size limits, and checks whose errors name the setting and the limit."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

MAX_ELEMENTS = 2048
MAX_POSITIONS = 4 * MAX_ELEMENTS
"""States times antennas, which blanks and repeated positions make more than the elements."""
MAX_FRAME_SAMPLES = 2**32
MAX_HELD_VALUES = 2**24
"""Complex values in Y, or in the covariances that a sliding window holds."""
MAX_CALIBRATION_FRAMES = 1000
MAX_HISTORY = 100_000
"""Past results in a display."""
MAX_PORT = 65535


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    """`value` as an int within the limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    count: int = math.floor(value)  # type: ignore[assignment]
    if count < least:
        raise ValueError(f"{name} must be at least {least}, got {count}")
    if most is not None and count > most:
        raise ValueError(f"{name} must be at most {most}, got {count}")
    return count


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """`value` as a finite float within the limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    if float(value) < least:
        raise ValueError(f"{name} must be at least {least:g}, got {value}")
    if float(value) > most:
        raise ValueError(f"{name} must be at most {most:g}, got {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    """`value` as a finite float above zero."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, got {value}")
    return float(value)


def numbers(name: str, values: Any, least: float = -math.inf, most: float = math.inf) -> tuple[float, ...]:
    """One number or several, as a tuple of finite floats within the limits."""
    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return tuple(number(name, value, least, most) for value in listed)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    """`value`, if it is one of the options."""
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, got {value!r}")
    return str(value)


def permutation(name: str, order: Iterable[int] | None, size: int) -> tuple[int, ...]:
    """`order` as a permutation of range(size); None or empty is the identity."""
    listed = () if order is None else tuple(whole(name, index, 0) for index in order)
    if listed and sorted(listed) != list(range(size)):
        raise ValueError(f"{name} must list each of 0 to {size - 1} once, got {list(listed)}")
    return listed or tuple(range(size))


def store(frozen: object, **values: Any) -> None:
    """Put checked values back on a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
