"""An input file with placeholders. Every other byte of it is passed on as it is."""

import difflib
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Self

import attrs

from trisect._base.errors import InputError
from trisect._base.text import encoding_of
from trisect._cli.problem_file.placeholders import HERE, PLACEHOLDER, Placeholder
from trisect._cli.problem_file.text import read_at_most

_LARGEST_TEMPLATE = 2**26
_LIKENESS = 0.65  # of a misspelling to its name: "widht" has 0.8, and "height" to "width" 0.36
_MOST_COMPARISONS = 100_000
_BAD_FORMAT = re.compile(r"(?<![${])\{([^\W\d]\w*+):[^\s{}]{0,20}\}")
# How SPICE, and most other languages, give a value to a name of their own.
_DEFINITION = re.compile(
    r"\b(?:([^\W\d]\w*+)[ \t]*+=|param\w*+[ \t]++([^\W\d]\w*+))", re.IGNORECASE
)


@attrs.frozen(eq=False)
class Template:
    source: Path
    encoding: str
    mode: int
    _pieces: list[bytes | Placeholder]
    strangers: dict[str, int]
    """The names in braces that are not Trisect's, each with its first line."""

    @classmethod
    def read(cls, source: Path, names: Collection[str]) -> Self:
        text, encoding = decoded(source)
        known = {*names, HERE}
        pieces: list[bytes | Placeholder] = []
        strangers: dict[str, int] = {}
        done = counted = 0
        line = 1
        for match in PLACEHOLDER.finditer(text):
            name, start = match["name"], match.start()
            if text[start - 1 : start] == "$":
                continue  # a macro of OpenFOAM or of a shell
            if name in known or match["doubled"]:
                pieces.append(text[done:start].encode(encoding))
                inner = match[0][1:-1].encode(encoding)
                pieces.append(inner if match["doubled"] else Placeholder.of(match))
                done = match.end()
            elif name not in strangers:
                line, counted = line + text.count("\n", counted, start), start
                strangers[name] = line
        pieces.append(text[done:].encode(encoding))
        for match in _BAD_FORMAT.finditer(text):
            if match[1] in known and not PLACEHOLDER.fullmatch(match[0]):
                raise InputError(f"has {match[0]}, but a format is d, e, f or g, as in .6e")
        return cls(source, encoding, source.stat().st_mode & 0o777, pieces, strangers)

    @property
    def placeholders(self) -> list[Placeholder]:
        return [piece for piece in self._pieces if isinstance(piece, Placeholder)]

    @property
    def is_plain(self) -> bool:
        """Whether it has no byte-order mark, and one byte for each ASCII character."""
        first = self._pieces[0]
        assert isinstance(first, bytes)
        return not (self._is_wide or first.startswith("\ufeff".encode()))

    def filled(self, values: Mapping[str, Any]) -> bytes:
        encoding = self.encoding if self._is_wide else "utf-8"
        return b"".join(
            each if isinstance(each, bytes) else each.filled(values).encode(encoding, "replace")
            for each in self._pieces
        )

    def check_spelling(self, names: Collection[str], defined: Collection[str]) -> None:
        """Refuse a name that is nearly a variable's, unless the program's files define it."""
        spellings = {name.lower(): name for name in names}
        undefined = [name for name in self.strangers if name.lower() not in defined]
        for name in undefined[: _MOST_COMPARISONS // len(spellings)]:
            if meant := _nearest(name.lower()[:100], spellings):
                raise InputError(
                    f"has {{{name}}} in line {self.strangers[name]}, which is no variable. "
                    f"Did you mean {spellings[meant]!r}? "
                    f"For the braces themselves, write {{{{{name}}}}}."
                )

    @property
    def _is_wide(self) -> bool:
        return self.encoding.startswith(("utf-16", "utf-32"))


def decoded(path: Path) -> tuple[str, str]:
    """A file's text, and an encoding that gives its very bytes back."""
    data = read_at_most(path, _LARGEST_TEMPLATE, "a template")
    encoding = encoding_of(data)
    try:
        return data.decode(encoding), encoding
    except UnicodeError:
        return data.decode("latin-1"), "latin-1"


def defined_in(path: Path) -> set[str]:
    """The names to which a program's file gives a value, in lower case."""
    return {name.lower() for match in _DEFINITION.findall(decoded(path)[0]) for name in match}


def _nearest(typed: str, names: Collection[str]) -> str | None:
    close = difflib.get_close_matches(typed, names, 1, _LIKENESS)
    # Too short for a ratio to tell: r3 or rl for r1.
    slips = (name for name in names if len(typed) == len(name) == 2 and typed[0] == name[0])
    return close[0] if close else next(slips, None)
