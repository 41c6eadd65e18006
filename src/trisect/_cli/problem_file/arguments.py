"""A command with placeholders, and the arguments that it becomes at a point."""

import os
import re
import shlex
import shutil
from pathlib import Path
from typing import Any, Self

import attrs

from trisect._base.errors import InputError, suggestion
from trisect._base.types import Array
from trisect._cli.problem_file.point import named
from trisect._problem.variables import Variables

# Other braces stay as they are, so that JSON or an awk program needs no escapes.
_FIELD = r"\{(?P<name>[^\W\d]\w*)(?::(?P<format>[-+ #\d]{0,4}(?:\.\d{1,2})?[deEfFgG]))?\}"
_PLACEHOLDER = re.compile(rf"(?P<doubled>\{{)?{_FIELD}(?(doubled)\}})")
_SHELL_ONLY = {"|", "||", "&&", "&", ";", "<", ">", ">>", "2>", "2>&1", "&>"}


@attrs.frozen(eq=False)
class Arguments:
    """Each word is one argument, whatever the values that are put into it."""

    _words: list[str | Path]
    """A Path stands for a word that named a file, and has no placeholders."""
    _variables: Variables
    _folder: Path

    @classmethod
    def of(cls, command: Any, variables: Variables, folder: Path) -> Self:
        """The command runs elsewhere, so the files that it names get their full paths."""
        program, *rest = _split(command)
        words = [_program(program, folder), *(_file(word, folder) or word for word in rest)]
        arguments = cls(words, variables, folder)
        arguments._check_placeholders()
        return arguments

    @property
    def files(self) -> list[Path]:
        return [word for word in self._words if isinstance(word, Path)]

    def at(self, x: Array) -> list[str]:
        values = {"here": self._folder} | named(x, self._variables)

        def fill(placeholder: re.Match[str]) -> str:
            if placeholder["doubled"]:
                return placeholder[0][1:-1]
            try:
                return format(values[placeholder["name"]], placeholder["format"] or "")
            except (TypeError, ValueError) as error:
                raise InputError(f"has a format that does not suit: {placeholder[0]}") from error

        return [
            str(word) if isinstance(word, Path) else _PLACEHOLDER.sub(fill, word)
            for word in self._words
        ]

    def _check_placeholders(self) -> None:
        variables = self._variables
        used = {
            placeholder["name"]
            for word in self._words
            if isinstance(word, str)
            for placeholder in _PLACEHOLDER.finditer(word)
            if not placeholder["doubled"]
        }
        known = [*variables.names, "here"]
        for name in sorted(used.difference(known)):
            raise InputError(
                f"has {{{name}}}, which is no variable. {suggestion(name, known)} "
                f"For the braces themselves, write {{{{{name}}}}}."
            )
        for name, is_free in zip(variables.names, variables.lower < variables.upper, strict=True):
            if is_free and name not in used:
                raise InputError(f"has no {{{name}}}, so that variable would have no effect")
        self.at(variables.lower)


def _split(command: Any) -> list[str]:
    words = command
    if isinstance(command, str):
        lexer = shlex.shlex(command, posix=True)
        lexer.whitespace_split, lexer.commenters = True, ""
        lexer.whitespace += "\xa0\u202f\u3000"  # pasted from a web page or a PDF
        if os.name == "nt":
            lexer.escape = ""
        try:
            words = list(lexer)
        except ValueError as error:
            raise InputError(f"cannot be split into words: {str(error).lower()}") from None
        unquoted = re.sub("'[^']*'|\"[^\"]*\"", "_", command).split()
        for word in sorted(_SHELL_ONLY.intersection(unquoted)):
            raise InputError(f"has {word}, but runs without a shell: put it in a script")
    is_text = isinstance(words, list) and all(type(w) is str and "\0" not in w for w in words)
    if not (is_text and words):
        raise InputError(f"must be a string or a list of strings, got {command!r}")
    return list(words)


def _file(word: str, folder: Path) -> Path | None:
    return folder / word if os.path.isfile(folder / word) else None


def _program(word: str, folder: Path) -> Path:
    word = os.path.expanduser(word.removeprefix("{here}/"))
    beside = _file(word, folder)
    found = None if os.path.dirname(word) else shutil.which(word)
    if found := found or shutil.which(folder / word):
        return Path(found).absolute()
    if beside:
        raise InputError(
            f"starts with {word}, which is not executable: put its interpreter first, "
            "or use chmod +x"
        )
    raise InputError(f"starts with {word!r}, which is neither on the PATH nor in {folder}")
