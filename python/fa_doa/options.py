"""Sorts keyword options into the settings that they belong to."""

from typing import Any, NamedTuple

from .assembly.settings import AssemblerSettings
from .estimation.settings import EstimatorSettings
from .model import checks
from .model.arrays import from_pairs, to_pairs
from .model.option import declared

ASSEMBLER_OPTIONS, ESTIMATOR_OPTIONS = declared(AssemblerSettings), declared(EstimatorSettings)
OPTIONS = ASSEMBLER_OPTIONS | ESTIMATOR_OPTIONS


class OptionChange(NamedTuple):
    """The estimator's options that were set during a run, for the frames from `sample` on."""

    sample: int
    options: dict[str, Any]

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "OptionChange":
        EstimatorSettings(**document["options"])
        return cls(checks.whole("the sample of a change", document["sample"], 0), document["options"])


def split_options(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The assembler's options and the estimator's."""
    if unknown := sorted(options.keys() - OPTIONS.keys()):
        raise TypeError(f"unknown option {unknown[0]!r}; the options are {', '.join(OPTIONS)}")
    assembler = {name: value for name, value in options.items() if name in ASSEMBLER_OPTIONS}
    return assembler, {name: value for name, value in options.items() if name not in assembler}


def options_to_json(settings: AssemblerSettings | EstimatorSettings) -> dict[str, Any]:
    options = dict(vars(settings))
    if options.get("pilot") is not None:
        options["pilot"] = to_pairs(options["pilot"])
    return options


def options_from_json(options: dict[str, Any]) -> dict[str, Any]:
    return options if options.get("pilot") is None else options | {"pilot": from_pairs(options["pilot"])}
