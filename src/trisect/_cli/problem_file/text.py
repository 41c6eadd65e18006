"""Text as editors and other programs really write it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from trisect._base.errors import InputError

UNREADABLE = "\N{REPLACEMENT CHARACTER}"
_LARGEST_FILE = 2**20
_HINTS = {
    "^```": "Remove the Markdown fence.",
    r'"[^"]*\\': "In double quotes a backslash is an escape: use / or 'single quotes'.",
    "[\u2018\u2019\u201c\u201d]": "Use straight quotes, not curly ones.",
    "[\u2212\u2013]": "Use a hyphen as the minus sign.",
    "[\xa0\u202f\u200b\u3000\ufeff]": "The line has an unusual or invisible space: type it again.",
    r"(?<![\w.\"'])\.\d|\d\.(?![\w.])|\d[dD][-+]?\d|=\s*-?\d+,\d": "Write numbers as 0.5 or 5e-1.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?!true|false|inf|nan)[A-Za-z]": "Put text in quotes.",
}


def encoding_of(start: bytes) -> str:
    """The encoding that a text's first four bytes show; otherwise UTF-8."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = "".join("x" if byte else "0" for byte in start[:4])
    return {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros, "utf-8-sig")


def read_toml(path: Path) -> dict[str, Any]:
    """Bytes that cannot be decoded become `UNREADABLE`, as in a comment they do no harm."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > _LARGEST_FILE:
        raise InputError("is too large for a problem file: the limit is 1 MiB")
    text = data.decode(encoding_of(data), "replace").lstrip("\ufeff").rstrip("\x1a")
    lines = re.split(r"\r*\n|\r", text)
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}{_quoted(error, lines)}") from None


def _quoted(error: ValueError, lines: list[str]) -> str:
    where = re.search(r"at line (\d+)", str(error))
    if not where:
        return ""
    line = lines[int(where[1]) - 1][:200]
    hint = next((hint for mistake, hint in _HINTS.items() if re.search(mistake, line)), "")
    return f"\n    {printable(line)}\n{hint}".rstrip()


def printable(text: str) -> str:
    """The text without colours or other control codes, which a terminal would obey."""
    return re.sub(r"\x1b\[[0-?]*[ -/]*[@-~]|[\x00-\x08\x0b-\x1f\x7f-\x9f]", "", text)
