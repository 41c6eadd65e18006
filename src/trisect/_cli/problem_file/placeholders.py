"""Names in braces, which stand for a point's values in commands and in templates."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from trisect._base.errors import InputError

HERE = "here"
"""Stands for the folder of the problem file."""
# Other braces stay as they are, so that JSON or an awk program needs no escapes.
_FIELD = r"\{(?P<name>[^\W\d]\w*+)(?::(?P<format>[-+ #\d]{0,4}(?:\.\d{1,2})?[deEfFgG]))?\}"
PLACEHOLDER = re.compile(rf"(?P<doubled>\{{)?{_FIELD}(?(doubled)\}})")


class Placeholder(NamedTuple):
    name: str
    format: str

    @classmethod
    def of(cls, match: re.Match[str]) -> "Placeholder":
        return cls(match["name"], match["format"] or "")

    def filled(self, values: Mapping[str, Any]) -> str:
        value = values[self.name]
        if isinstance(value, bool) and not self.format:
            return str(value).lower()  # as the problem file has it
        return format(value, self.format)


def check_formats(placeholders: Iterable[Placeholder], samples: Mapping[str, list[Any]]) -> None:
    """`samples` has every kind of value that each name can take."""
    for placeholder in dict.fromkeys(placeholders):
        try:
            for value in samples[placeholder.name]:
                placeholder.filled({placeholder.name: value})
        except (TypeError, ValueError):
            name, spec = placeholder
            raise InputError(f"has a format that does not suit: {{{name}:{spec}}}") from None
