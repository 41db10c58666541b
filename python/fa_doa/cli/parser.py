"""The argument parser of every command."""

import argparse
import os
import re
import sys
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

from .. import units
from .values import as_typed

_VALUES = "Values may have units, in any letter case: 2.44G, 433.92MHz, 61mm, 50ms, 1e3."
_DEFAULT = re.compile(r"\s*\(default\b[^()]*\)")


class Parser(argparse.ArgumentParser):
    """`common` names the flags that most runs need, with which the help begins.

    Declare flags as for argparse. Numbers take the unit that their metavar names (see values.py).
    The help of a flag that takes a value ends with its default, unless it states that itself.
    """

    def __init__(
        self, description: str | None, epilog: str | None = None, common: Sequence[str] = ()
    ) -> None:
        super().__init__(
            description=description,
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        self._common = common
        self._shown_defaults: dict[str, Any] = {}

    def show_defaults(self, defaults: Mapping[str, Any]) -> None:
        """For the help alone: what the command takes, by destination, for flags that are not given."""
        self._shown_defaults |= defaults

    def redescribe(self, helps: Mapping[str, str | None]) -> None:
        """New help, by destination, for flags that are shared with another command. None withdraws one."""
        for action in self._actions:
            if action.dest in helps:
                action.help = helps[action.dest] or argparse.SUPPRESS
                for flag in action.option_strings if helps[action.dest] is None else ():
                    del self._option_string_actions[flag]

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see --help)")

    def read(self, argv: Sequence[str] | None) -> argparse.Namespace:
        self.usage = self._short_usage()  # Parsing changes what it is made from.
        for action in self._actions:
            action.type = as_typed(action)
        arguments, unknown = self.parse_known_intermixed_args(
            self._joined(sys.argv[1:] if argv is None else argv)
        )
        if unknown:
            typed, flags = unknown[0].partition("=")[0].lower(), self._option_string_actions
            close = [flag for flag in flags if flag.startswith(typed)] or get_close_matches(
                typed, flags, 1, 0.7
            )
            advice = f"; did you mean {close[0]}?" if close else ""
            self.error(f"unrecognized arguments: {' '.join(unknown)}{advice}")
        return arguments

    def _joined(self, argv: Sequence[str]) -> list[str]:
        """Takes `--angles -20,5` as `--angles=-20,5`, and `2.44 GHz` as one value."""
        words: list[str] = []
        for word in argv:
            flag, equals, value = word.partition("=")
            if flag.lower() in self._option_string_actions:
                words.append(flag.lower() + equals + value)
            elif re.match(r"[-\u2212]?\.?\d", word) and words and self._takes_one_value(words[-1]):
                words[-1] += f"={word}"
            elif words and re.fullmatch(r"--[\w-]+=.*\d", words[-1]) and _is_unit(word):
                words[-1] += word
            else:
                words.append(word)
        return words

    def _takes_one_value(self, flag: str) -> bool:
        action = self._option_string_actions.get(flag)
        return action is not None and action.nargs in (None, "?")

    def format_help(self) -> str:
        first = [action for action in self._actions if not action.option_strings]
        first += [self._option_string_actions[flag] for flag in self._common]
        sections = [("most runs need only these", first)] + [
            (group.title or "", [action for action in group._group_actions if action not in first])
            for group in (*self._action_groups[2:], self._optionals)
        ]
        formatter = self._get_formatter()
        formatter.add_usage(self.usage or self._short_usage(), [], [])
        formatter.add_text(self.description)
        for title, actions in sections:
            formatter.start_section(title)
            for action in actions:
                action.help = self._with_default(action)
            formatter.add_arguments(actions)
            formatter.end_section()
        formatter.add_text(_VALUES if any(action.type for action in self._actions) else None)
        formatter.add_text(self.epilog)
        return formatter.format_help()

    def _short_usage(self) -> str:
        forms = {"+": "{}...", "*": "[{}...]"}
        names = [
            forms.get(str(action.nargs), "{}").format(str(action.metavar or action.dest).upper())
            for action in self._get_positional_actions()
        ]
        return " ".join([self.prog, *names, "[flags]"])

    def _with_default(self, action: argparse.Action) -> str:
        text = action.help or ""
        if action.dest in self._shown_defaults:
            text, default = _DEFAULT.sub("", text), self._shown_defaults[action.dest]
        elif action.nargs == 0 or not action.option_strings or "default" in text or text == argparse.SUPPRESS:
            return text
        else:
            default = action.default
        return f"{text} (default: {_as_text(default)})".strip()


def _is_unit(word: str) -> bool:
    return any(word.casefold() in unit.factors for unit in units.UNITS) and not os.path.exists(word)


def _as_text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(_as_text, value)) or "none"
    return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
