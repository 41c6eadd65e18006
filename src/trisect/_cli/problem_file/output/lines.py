"""A program's output as clean text, however large it is and however it is encoded."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from trisect._base.text import encoding_of
from trisect._cli.problem_file.point import EvaluationError
from trisect._cli.problem_file.text import printable

LONGEST_TEXT = 2**26
"""The characters in one line, and the bytes of a file that has to be read at once."""
_BLOCK = 2**20
_TAIL_BYTES = 2000
_TAIL_LINES = 12

_AS_CP1252 = "trisect-cp1252"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Output that is not UTF-8 mostly comes from Windows. Its digits are the same either way."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_CP1252, _as_cp1252)


def lines(path: Path, containing: re.Pattern[str] | None = None) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number. `containing` skips the others quickly."""
    first = 1
    for block in _blocks(path):
        if containing is None or containing.search(block):
            for number, line in enumerate(block.split("\n"), first):
                if line.strip() and (containing is None or containing.search(line)):
                    yield number, line.rstrip()
        first += block.count("\n")


def whole_text(path: Path) -> str:
    if path.stat().st_size > LONGEST_TEXT:
        raise EvaluationError(
            "the output is too large for a path or a regular expression: the limit is 64 MiB"
        )
    return "".join(_blocks(path))


def line_at(text: str, position: int) -> tuple[int, str]:
    """The line that holds a position, with its number."""
    start, end = text.rfind("\n", 0, position) + 1, text.find("\n", position)
    return text.count("\n", 0, position) + 1, text[start : end if end >= 0 else None]


def is_unicode(path: Path) -> bool:
    with _open(path, "strict") as text:
        try:
            while text.read(_BLOCK):
                pass
        except UnicodeError:
            return False
    return True


def normalised(text: str) -> str:
    """One spelling of each accented letter, and of the minus sign, and no byte-order mark."""
    return unicodedata.normalize("NFC", text).replace("\N{MINUS SIGN}", "-").replace("\ufeff", "")


def tail(path: Path) -> list[str]:
    """The last few lines of a file that may be huge."""
    with path.open("rb") as file:
        start = file.read(4)
        size = file.seek(0, io.SEEK_END)
        file.seek(max(len(start), (size - _TAIL_BYTES) // 4 * 4))
        text = (start + file.read(_TAIL_BYTES + 4)).decode(encoding_of(start), _AS_CP1252)
    shown = [
        printable(line).lstrip("\ufeff").rstrip() for line in text.splitlines() if line.strip()
    ]
    if size > _TAIL_BYTES + 8 and shown:
        shown[0] = "..." + shown[0][4:]  # the start was read only to tell the encoding
    return shown[-_TAIL_LINES:]


def _open(path: Path, errors: str) -> io.TextIOWrapper:
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4))
    return path.open(encoding=encoding, errors=errors)


def _blocks(path: Path) -> Iterator[str]:
    """Whole lines, so that no number is ever cut in two."""
    with _open(path, _AS_CP1252) as text:
        while block := text.read(_BLOCK):
            rest = text.readline(LONGEST_TEXT)
            if len(rest) == LONGEST_TEXT:
                raise EvaluationError("the output has a line that is over the limit of 64 MiB")
            yield normalised(printable(block + rest))
