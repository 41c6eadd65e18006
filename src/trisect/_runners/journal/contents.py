"""Reading a journal, whole or torn."""

import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import attrs

from trisect._base.errors import InputError
from trisect._problem.objective import same_counts
from trisect._problem.outcome import Failure
from trisect._runners.journal.format import FORMAT, VERSION, End, Evaluation, Fields, Header, Start

_OPENING = json.dumps({"format": FORMAT})[:-1]
_LONGEST_HEADER = 2**22
_BOM = "\ufeff"


@attrs.define(eq=False)
class Contents:
    """What a journal holds. Without a header it is new."""

    header: Header | None = None
    start: Start | None = None
    """Of the latest run, as `end` is."""
    end: End | None = None
    counts: tuple[int, int] | None = None
    """The numbers of inequalities and equalities, once an evaluation has succeeded."""
    encoding: str = "utf-8"
    size: int = 0
    """In bytes, without a torn last line."""
    lacks_newline: bool = False
    _searches: dict[str, list[Evaluation]] = attrs.Factory(dict)
    _current: list[Evaluation] = attrs.Factory(list)

    def evaluations(self) -> Iterator[Evaluation]:
        """In the order of the history. A run that resumes another shares its rows."""
        for search in self._searches.values():
            yield from sorted(search, key=lambda evaluation: evaluation.row)

    def forget_false_start(self) -> None:
        """If a run ended with nothing but errors, the objective was broken, not the points."""
        searches = self._searches.values()
        if self.end and all(type(each.reading) is Failure for s in searches for each in s):
            self._searches.clear()

    def _add(self, fields: Fields) -> None:
        if self.header is None:
            self.header = Header.parse(fields)
        elif "run" in fields:
            self.forget_false_start()
            self.start, self.end = Start.parse(fields["run"]), None
            options = self.start.options
            search = repr([self.start.method, *map(options.get, ("seed", "x0", "maximize"))])
            self._current = self._searches.setdefault(search, [])
        elif self.start is None:
            raise ValueError("a run line must come first")
        elif "end" in fields:
            self.end = End.parse(fields["end"])
        else:
            evaluation = Evaluation.parse(fields, len(self.header.variables))
            self.counts = same_counts(self.counts, evaluation.reading)
            self._current.append(evaluation)


def read_contents(file: BinaryIO, path: Path) -> Contents:
    # An editor or a shell may have saved the file again, with a byte-order mark or as UTF-16.
    opening = file.read(4)
    file.seek(0)
    encoding = json.detect_encoding(opening).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if opening.startswith(b"\xff") else "-be"
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    contents = Contents(encoding=encoding)
    text = io.TextIOWrapper(file, encoding, errors, newline="")
    try:
        _require_ours(text.read(_LONGEST_HEADER), path)
        for number, line, is_last in _lines(text):
            try:
                if content := line.lstrip(_BOM).strip():
                    contents._add(_parse(content))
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


def _lines(text: io.TextIOWrapper) -> Iterator[tuple[int, str, bool]]:
    """Yield (number, line, whether it is the last)."""
    text.seek(0)
    number, line = 1, text.readline()
    while line:
        # A line without its end may be growing, and what follows would be the rest of it.
        following = text.readline() if line.endswith(("\n", "\r")) else ""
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
