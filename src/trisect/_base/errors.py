"""Trisect's exceptions, and the wording that they share."""

import difflib
from collections.abc import Collection, Iterable


class TrisectError(Exception):
    """The base of every error that Trisect itself raises."""


class InputError(TrisectError, ValueError):
    """An argument, a setting or a pairing of parts is not valid."""


class InputTypeError(InputError, TypeError):
    """An unknown option, or a value of the wrong type, such as an objective's `None`."""


class PluginError(TrisectError):
    """A plugin or one of its parts broke its contract."""


def suggestion(name: object, known: Collection[str]) -> str:
    """A sentence that names the nearest known name or, when none is near, all of them."""
    typed = str(name).lower()
    spellings = {option.lower().rpartition(":")[2]: option for option in known}
    spellings |= {option.lower(): option for option in known}
    alike = [spelling for spelling in spellings if f"_{spelling}".endswith(f"_{typed}")]
    nearest = sorted(alike, key=len) or difflib.get_close_matches(typed, spellings, n=1)
    if nearest:
        return f"Did you mean {spellings[nearest[0]]!r}?"
    return f"Choose from: {', '.join(sorted(known))}." if known else "There are none."


def refuse_unknown(owner: str, given: Iterable[str], known: Collection[str]) -> None:
    """Refuse every keyword in `given` that is not `known`, each with its nearest name."""
    complaints = [
        f"{owner} has no option {name!r}. {suggestion(name, known)}"
        for name in given
        if name not in known
    ]
    if complaints:
        raise InputTypeError("\n".join(complaints))
