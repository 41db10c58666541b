"""Which GPIO pins are high in each state."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ..model import checks
from ..model.geometry import Geometry

ENCODINGS = ("binary", "one-hot")


@dataclass(frozen=True)
class PinTable:
    """`values[g]` is the bank's output in state g. Pins outside `mask` are never touched."""

    values: tuple[int, ...]
    mask: int

    @classmethod
    def build(
        cls,
        states: int,
        table: str | Sequence[int],
        pins: Sequence[int],
        bank_size: int,
        places: Sequence[Hashable] = (),
    ) -> "PinTable":
        """Bit i of each state's code goes to `pins[i]`, by default pin i.

        `table` is "binary", "one-hot", or one code per state. States may share a code only if they have
        the same entry in `places`.
        """
        if isinstance(table, str):
            binary = checks.choice("table", table, ENCODINGS) == "binary"
            codes = [state if binary else 1 << state for state in range(states)]
        else:
            codes = [checks.whole("a code in the table", code, 0) for code in table]
            if len(set(zip(codes, places or range(states), strict=False))) != len(set(codes)):
                raise ValueError(f"states at different positions need different codes, got {codes}")
            if len(codes) != states:
                raise ValueError(f"the table needs a code for each of {states} states, got {codes}")
        bits = max(1, max(codes).bit_length())
        if bits > bank_size:
            raise ValueError(f"this table needs {bits} pins, and the bank has {bank_size}")
        wired = [checks.whole("a pin", pin, 0, bank_size - 1) for pin in pins] or list(range(bits))
        if len(set(wired)) != len(wired) or len(wired) < bits:
            raise ValueError(f"this table needs {bits} different pins, got {wired}")
        values = [sum((code >> bit & 1) << pin for bit, pin in enumerate(wired)) for code in codes]
        return cls(tuple(values), sum(1 << pin for pin in wired))

    @classmethod
    def of(cls, geometry: Geometry, table: str | Sequence[int], pins: Sequence[int], size: int) -> "PinTable":
        """As `build`, where states that repeat a position, or are blank, may share a code."""
        labels = geometry.polarisations or [None] * geometry.states
        places = list(zip(geometry.points, labels, strict=True)) if geometry.points else []
        return cls.build(geometry.states, table, pins, size, places)


def pins_in(levels: int) -> list[int]:
    return [pin for pin in range(levels.bit_length()) if levels >> pin & 1]
