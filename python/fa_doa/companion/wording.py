"""Rewords errors, which name Python arguments, for someone who sees only the labels of fields."""

import re
from collections.abc import Mapping

from ..display.fields import with_fields


def sentence_about(message: str, labels: Mapping[str, str]) -> tuple[str | None, str]:
    """The field with whose ID the message begins, if any, and the message as a sentence with its label."""
    first, _, rest = message.partition(" ")
    key = next((key for key in (first, first.removesuffix("_m")) if key in labels), None)
    if key:
        message = f"{labels[key].partition(' (')[0]} {rest}"
    # Other IDs are replaced only if they cannot be a word of the sentence, or part of a file's name.
    message = re.sub(r"(?<= )[a-z]+_[a-z_]+(?= |$)", lambda match: labels.get(match[0], match[0]), message)
    message = with_fields(message).replace(", got ", ", not ")
    return key, f"{message[0].upper() if first.isalpha() else message[0]}{message[1:]}."
