"""Reading a journal, whole or torn."""

import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from trisect._base.errors import InputError
from trisect._base.text import encoding_of
from trisect._runners.journal.contents import Contents
from trisect._runners.journal.fields import Fields
from trisect._runners.journal.header import FORMAT, VERSION
from trisect._runners.journal.spool import Spool

LONGEST_LINE = 2**26
"""In characters."""
_OPENING = json.dumps({"format": FORMAT})[:-1]
_LONGEST_HEADER = 2**22
_BOM = "\ufeff"


def read_contents(file: BinaryIO, path: Path, with_residuals: bool) -> Contents:
    # An editor or a shell may have saved the file again, with a byte-order mark or as UTF-16.
    encoding = encoding_of(file.read(4))
    file.seek(0)
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    contents = Contents(Spool().store if with_residuals else lambda _: None, encoding=encoding)
    text = io.TextIOWrapper(file, encoding, errors, newline="")
    try:
        _require_ours(text.read(_LONGEST_HEADER), path)
        for number, line, is_last in _lines(text, path):
            try:
                if content := line.lstrip(_BOM).strip():
                    contents.add(_parse(content))
            except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
                if is_last and _is_torn(line, error):
                    break
                advice = "Mend or delete that line." if contents.header else "Mend that line."
                raise InputError(
                    f"The journal {path} is damaged at line {number}: {_explain(error)}. {advice}"
                ) from None
            contents.size += len(line.encode(encoding, errors))
            contents.lacks_newline = bool(content) and not line.endswith(("\n", "\r"))
    finally:
        text.detach()
    return contents


def _require_ours(opening: str, path: Path) -> None:
    """Refuse a foreign file or a newer version from its first characters, however large it is."""
    opening = opening.lstrip(_BOM).lstrip()
    try:
        fields = json.JSONDecoder().raw_decode(opening)[0]
    except (ValueError, RecursionError):
        if opening.startswith(_OPENING) or _OPENING.startswith(opening):
            return  # empty, torn or damaged
        fields = None
    if not (isinstance(fields, dict) and fields.get("format") == FORMAT):
        raise InputError(f"{path} is not a Trisect journal")
    if fields.get("version") != VERSION:
        raise InputError(
            f"The journal {path} has format version {fields.get('version')!r}, and this Trisect "
            f"reads version {VERSION}. A newer version needs a newer Trisect."
        )


def _lines(text: io.TextIOWrapper, path: Path) -> Iterator[tuple[int, str, bool]]:
    """Yield (number, line, whether it is the last)."""
    text.seek(0)
    number, line = 1, text.readline(LONGEST_LINE + 1)
    while line:
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"The journal {path} is damaged at line {number}: it is longer than the limit of "
                f"{LONGEST_LINE:,} characters. Delete that line."
            )
        # A line without its end may be growing, and what follows would be the rest of it.
        following = text.readline(LONGEST_LINE + 1) if line.endswith(("\n", "\r")) else ""
        yield number, line, not following
        number, line = number + 1, following


def _parse(line: str) -> Fields:
    line.encode()  # fails on the bytes that were not UTF-8
    fields = json.loads(line)
    if not isinstance(fields, dict):
        raise ValueError("it is not a JSON object")
    return fields


def _is_torn(line: str, error: Exception) -> bool:
    if not line.endswith(("\n", "\r")):
        return isinstance(error, json.JSONDecodeError | UnicodeError)
    # An editor may have added the newline.
    return line.startswith(('{"row"', '{"run"', '{"end"')) and line.count("{") > line.count("}")


def _explain(error: Exception) -> str:
    if isinstance(error, UnicodeError):
        return "it is not UTF-8"
    if isinstance(error, json.JSONDecodeError):
        return "it is not valid JSON"
    return f"it has no {error}" if isinstance(error, KeyError) else str(error)
