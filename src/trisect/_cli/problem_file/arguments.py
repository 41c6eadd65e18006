"""A command with placeholders, and the arguments that it becomes at a point."""

import os
import re
import shlex
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Self

import attrs

from trisect._base.errors import InputError, suggestion
from trisect._cli.problem_file.inputs import Inputs
from trisect._cli.problem_file.placeholders import HERE, PLACEHOLDER, Placeholder

_SHELL_ONLY = {"|", "||", "&&", "&", ";", "<", ">", ">>", "2>", "2>&1", "&>"}
# A backslash that ends a line, and the places where a backslash means something else.
_CONTINUATION = re.compile(
    r"(?P<joint>\\[ \t]*+\n)|\\.|'[^']*+'|(?P<quoted>\"(?:\\.|[^\"\\])*+\")", re.DOTALL
)


@attrs.frozen(eq=False)
class Arguments:
    """Each word is one argument, whatever the values that are put into it."""

    _words: list[str | Path]
    """A Path stands for a word that named a file, and has no placeholders."""
    written: str
    """The command as the problem file has it."""

    @classmethod
    def of(cls, command: Any, names: Collection[str], folder: Path, inputs: Inputs) -> Self:
        """The command runs elsewhere, so the files that it shares get their full paths."""
        program, *rest = given = _split(command)
        words = [word if inputs.has(word) else _file(word, folder) or word for word in rest]
        own = _own_program(program, inputs)
        arguments = cls([own or _program(program, folder), *words], shlex.join(given))
        known = [*names, HERE]
        for name in sorted({each.name for each in arguments.placeholders}.difference(known)):
            raise InputError(
                f"has {{{name:.60}}}, which is no variable. {suggestion(name[:100], known)} "
                f"For the braces themselves, write {{{{{name:.60}}}}}."
            )
        return arguments

    @property
    def files(self) -> list[Path]:
        return [word for word in self._words if isinstance(word, Path)]

    @property
    def placeholders(self) -> list[Placeholder]:
        texts = [word for word in self._words if isinstance(word, str)]
        matches = (match for text in texts for match in PLACEHOLDER.finditer(text))
        return [Placeholder.of(match) for match in matches if not match["doubled"]]

    def shared_on_purpose(self, folder: Path) -> list[Path]:
        """The paths that start with {here}."""
        ends = [str(word).partition(f"{{{HERE}}}/")[2] for word in self._words]
        return [folder / end for end in ends if end and not PLACEHOLDER.search(end)]

    def at(self, values: Mapping[str, Any]) -> list[str]:
        def fill(match: re.Match[str]) -> str:
            return match[0][1:-1] if match["doubled"] else Placeholder.of(match).filled(values)

        return [
            str(word) if isinstance(word, Path) else PLACEHOLDER.sub(fill, word)
            for word in self._words
        ]


def _joined(match: re.Match[str]) -> str:
    if match["quoted"]:
        return re.sub(r"(?s)(\\[^\n])|\\\n", r"\1", match[0])
    return "" if match["joint"] else match[0]


def _split(command: Any) -> list[str]:
    words = command
    if isinstance(command, str):
        command = _CONTINUATION.sub(_joined, command)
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
        raise InputError(f"must be a string or a list of strings, got {command!r:.200}")
    return list(words)


def _file(word: str, folder: Path) -> Path | None:
    return folder / word if os.path.isfile(folder / word) else None


def _own_program(word: str, inputs: Inputs) -> str | None:
    """A program that is copied or filled in runs in the evaluation's folder."""
    source = inputs.source_of(word)
    if source is None or source.is_dir() or (not os.path.dirname(word) and shutil.which(word)):
        return None
    if not os.access(source, os.X_OK):
        raise _not_executable(word)
    return os.path.join(os.curdir, os.path.normpath(word))


def _not_executable(word: str) -> InputError:
    return InputError(
        f"starts with {word}, which is not executable: put its interpreter first, or use chmod +x"
    )


def _program(word: str, folder: Path) -> Path:
    word = os.path.expanduser(word.removeprefix("{here}/"))
    beside = _file(word, folder)
    found = None if os.path.dirname(word) else shutil.which(word)
    if found := found or shutil.which(folder / word):
        return Path(found).absolute()
    if beside:
        raise _not_executable(word)
    raise InputError(f"starts with {word!r:.200}, which is neither on the PATH nor in {folder}")
