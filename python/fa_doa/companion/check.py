"""Checks the block that Companion is validating, and puts what is wrong on the field, as a sentence."""

import ast
from typing import Any

from ..model.geometry import Geometry
from ..report import explain
from .editor import blocks_beside, current_block, replace_errors, streams_to_restore
from .preview import BadSetup, number
from .rules import RULES, Fields
from .wording import sentence_about

_SETUP = "fa_doa_setup"
_LENGTHS = ("spacing", "radius")
_EXPRESSIONS = ("raw", "real", "int", "bool")
_DEFAULT_ANTENNAS = 2
"""Those of a new Setup, so that blocks which are placed before it can be wired."""


def check_block() -> bool:
    """For a definition's `asserts`. It is always true, because it reports in better words than an assert."""
    block = current_block()
    if block and _has_setup(block) and all(map(_is_readable, block.params.values())):
        fields = {key: field.get_evaluated() for key, field in block.params.items()}
        if block.key == _SETUP:
            fields |= {key: number(fields[key], block.parent_flowgraph.namespace) for key in _LENGTHS}
        if error := _fault(block, fields):
            _report(block, fields, error)
    return True


def kept_ports(setup: Any) -> int:
    """The streams of a block whose Setup is missing or bad. With fewer, Companion would delete wires."""
    block = current_block()
    if not block:
        return _DEFAULT_ANTENNAS
    present = [streams_to_restore(block), *(1 + len(port.clones) for port in block.ports())]
    # A block that has just been placed has no wires, and will be used with a Setup that is there.
    setups = [block.parent_flowgraph.namespace.get(other.name) for other in blocks_beside(_SETUP)]
    setups = [setup] if isinstance(setup, BadSetup) else setups
    return max(*present, *([other.geometry.antennas for other in setups if other] or [_DEFAULT_ANTENNAS]))


def _has_setup(block: Any) -> bool:
    if "setup" not in block.params:
        return True
    field = block.params["setup"]
    setup = field.get_evaluated()
    if isinstance(getattr(setup, "geometry", None), Geometry):
        return True
    if not isinstance(setup, BadSetup):  # That one reports its own error.
        names = " or ".join(other.name for other in blocks_beside(_SETUP))
        replace_errors(
            field,
            f'No Fluid Antenna Setup has the ID "{field.value}": enter {names} in the Setup field.'
            if names
            else "This block needs a Fluid Antenna Setup: add or enable one, and enter its ID in this field.",
        )
    return False


def _is_readable(field: Any) -> bool:
    """Companion accepts an empty field and one such as 100k, and then writes a program that cannot start."""
    if (
        field.dtype in _EXPRESSIONS
        and not _is_python(field.value)
        and field.key not in ("minoutbuf", "maxoutbuf")
    ):
        fault = f'cannot be read from "{field.value}"' if field.value.strip() else "is empty"
        replace_errors(field, f"{field.name} {fault}: enter a Python value, such as {field.default}.")
    return field.is_valid()


def _is_python(text: str) -> bool:
    try:
        ast.parse(text.strip(), mode="eval")
    except (SyntaxError, ValueError):
        return False
    return True


def _fault(block: Any, fields: Fields) -> Exception | None:
    try:
        RULES[block.key](fields)
    except (ValueError, TypeError, OSError, ArithmeticError) as error:
        return error
    return None


def _report(block: Any, fields: Fields, error: Exception) -> None:
    key, sentence = sentence_about(explain(error), {key: field.name for key, field in block.params.items()})
    key = key or _culprit(block, fields, error)
    if key and not isinstance(error, ValueError | OSError):
        field = block.params[key]
        sentence = f"{field.name} cannot be {field.value}: the Documentation tab says what it takes."
    (block.params[key] if key else block).add_error_message(sentence)


def _culprit(block: Any, fields: Fields, error: Exception) -> str | None:
    """The last field that mends the fault when it goes back to its default, or else changes it."""
    faults = {}
    for key, field in reversed(block.params.items()):
        if field.value != field.default and key not in ("id", "setup"):
            default = field.default if field.is_enum() else number(field.default, {})
            faults[key] = _fault(block, fields | {key: default})
    changing = [key for key, fault in faults.items() if str(fault) != str(error)]
    return min(changing, key=lambda key: faults[key] is not None, default=None)
