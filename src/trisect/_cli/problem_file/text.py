"""Text as editors and other programs really write it."""

import re
import sys
import tomllib
from pathlib import Path
from typing import Any

from trisect._base.errors import InputError
from trisect._base.text import encoding_of

UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_LARGEST_FILE = 2**20
# Far beyond any real file, and short of where reading would take long or overflow the stack.
_DEEPEST = 20
_LONGEST_STRING = 2**17
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[{{,\[])(?:{_KEY_PART}\.){{{2 * _DEEPEST}}}")
_STRING = re.compile(r"""(?<=[=,\[{])\s*(?:"(?:[^"\\]|\\.)*+"|'[^']*+')(?=\s*(?:[,\]}#]|$))""")
_HINTS = {
    "^```": "Remove the Markdown fence.",
    r'"[^"]*\\': "In double quotes a backslash is an escape: use / or 'single quotes'.",
    "[\u2018\u2019\u201c\u201d]": "Use straight quotes, not curly ones.",
    "[\u2212\u2013]": "Use a hyphen as the minus sign.",
    "[\xa0\u202f\u200b\u3000\ufeff]": "The line has an unusual or invisible space: type it again.",
    r"\[[^\]]*;": "Write numbers with a decimal point, and a comma between them: [0.5, 1.5].",
    r"[=,\[]\s*[-+]?[\d.]+ ?(?![eEdD][-+]?\d)([^\W\d_]|[%°])": (
        "Write numbers without units or multipliers: 1e3 for 1k, and 4.7e-6 for 4.7u."
    ),
    r"=\s*\(": "Write a range in square brackets: [0.5, 1.5].",
    r"[\[=]\s*[-+]?[\d.]+(\s+|\s*(\.\.|:|-|to)\s*)[-+]?\d": "Write a range as [0.5, 1.5].",
    r"\d\s*(\^|\*\*?)\s*-?\d": "Write numbers as 0.5 or 5e-1.",
    r"(?<![\w.\"'])\.\d|\d\.(?![\w.])|\d[dD][-+]?\d|=\s*-?\d+,\d": "Write numbers as 0.5 or 5e-1.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?!true|false|inf|nan)[A-Za-z]": "Put text in quotes.",
}


def read_at_most(path: Path, limit: int, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"is too large for {what}: the limit is {limit >> 20} MiB")
    return data


def read_toml(path: Path) -> dict[str, Any]:
    """Bytes that cannot be decoded become `UNREADABLE`, as in a comment they do no harm."""
    data = read_at_most(path, _LARGEST_FILE, "a problem file")
    text = data.decode(encoding_of(data), "replace").lstrip("\ufeff").rstrip("\x1a")
    lines = re.split(r"\r*\n|\r", text)
    for number, line in enumerate(lines, 1):
        if line.count(".") > _DEEPEST and _LONG_KEY.search(line):
            raise InputError(f"is nested too deeply: line {number} has a key with too many dots")
    try:
        document = tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {_explained(error, lines)}") from None
    _check_sizes(document, ())
    return document


def _check_sizes(value: Any, keys: tuple[str, ...]) -> None:
    """So that whatever follows can take a value apart, or show it, quickly."""
    if isinstance(value, list) and len(value) == len(keys) == 2 and keys[0] == "variables":
        value = {"lower": value[0], "upper": value[1]}
    if isinstance(value, dict | list) and len(keys) <= _DEEPEST:
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            _check_sizes(key, keys)
            _check_sizes(child, (*keys, str(key)))
        return
    if len(keys) > _DEEPEST:
        complaint = "is nested too deeply"
    elif isinstance(value, str) and len(value) > _LONGEST_STRING:
        complaint = f"has text that is too long: the limit is {_LONGEST_STRING:,} characters"
    elif isinstance(value, int) and abs(value) > sys.float_info.max:
        complaint = "is too large"
    else:
        return
    raise InputError(f"{'.'.join(keys):.60} {complaint}".lstrip())


def _explained(error: ValueError, lines: list[str]) -> str:
    """The error with its line, and how to write what was probably meant."""
    if where := re.search(r"at line (\d+)", str(error)):
        number, said = int(where[1]), f"{error!s:.200}"
    elif isinstance(error, tomllib.TOMLDecodeError):  # at the end of the file
        number = max(n for n, line in enumerate(lines, 1) if line.strip())
        said = f"{error!s:.200}"
    else:  # Python's own limit on the digits of an integer
        number = next(n for n, line in enumerate(lines, 1) if re.search(r"\b[\d_]{600}", line))
        said = f"a number has too many digits (at line {number})"
    line = lines[number - 1][:2000]
    code = line if "\\" in line else _STRING.sub(' ""', line).partition(" #")[0]
    hints = (hint for text in (code, line) for key, hint in _HINTS.items() if re.search(key, text))
    return f"{said}\n    {printable(line[:200])}\n{next(hints, '')}".rstrip()


def printable(text: str) -> str:
    """The text without colours or other control codes, which a terminal would obey."""
    return re.sub(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text)
