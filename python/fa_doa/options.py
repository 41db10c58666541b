"""Sorts keyword options into the settings that they belong to."""

from dataclasses import fields
from typing import Any

from .assembly.settings import AssemblerSettings
from .estimation.settings import EstimatorSettings
from .model.arrays import from_pairs, to_pairs

ASSEMBLER_OPTIONS = tuple(field.name for field in fields(AssemblerSettings))
ESTIMATOR_OPTIONS = tuple(field.name for field in fields(EstimatorSettings))


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The assembler's options and the estimator's."""
    known = ASSEMBLER_OPTIONS + ESTIMATOR_OPTIONS
    if unknown := sorted(options.keys() - set(known)):
        raise TypeError(f"unknown option {unknown[0]!r}; the options are {', '.join(known)}")
    assembler = {name: value for name, value in options.items() if name in ASSEMBLER_OPTIONS}
    return assembler, {name: value for name, value in options.items() if name not in assembler}


def options_to_json(settings: AssemblerSettings | EstimatorSettings) -> dict[str, Any]:
    options = dict(vars(settings))
    if options.get("pilot") is not None:
        options["pilot"] = to_pairs(options["pilot"])
    return options


def options_from_json(options: dict[str, Any]) -> dict[str, Any]:
    return options if options.get("pilot") is None else options | {"pilot": from_pairs(options["pilot"])}
