"""Values in JSON, which may stand among other output."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from trisect._base.errors import InputError, suggestion
from trisect._cli.problem_file.output import units
from trisect._cli.problem_file.output.lines import line_at
from trisect._cli.problem_file.output.numbers import Notation, Number
from trisect._cli.problem_file.point import EvaluationError

Steps = tuple[str, ...]

# Numbers stay text, to be read as all others are.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_OPENING = re.compile(r'\{(?=\s*+")|^[ \t]*+\[', re.MULTILINE)
_STEP = re.compile(r"""\[\s*(?:(-?\d{1,9})|"([^"]*)"|'([^']*)')\s*\]|(?:^|\.)([^.\[\]]+)""")
_FIRST_WINDOW = 256
_KEYS_OFFERED = 30


class _Document(NamedTuple):
    content: Any
    start: int
    end: int


class _Entry(NamedTuple):
    steps: Steps
    content: Any
    parent: Any

    @property
    def unit(self) -> str:
        """As in {"value": 950, "unit": "g"}."""
        beside = self.parent if isinstance(self.parent, dict) else {}
        keys = ["unit", "units"] if self.steps[-1] == "value" else []
        words = [beside.get(key) for key in (f"{self.steps[-1]}_unit", *keys)]
        return next((word for word in words if isinstance(word, str) and units.is_unit(word)), "")


def steps_of(path: str) -> Steps:
    """The keys and indices of a path such as `wing.ribs[-1].mass`."""
    path = re.sub(r"^\$\.?(?=.)", "", path.strip())
    steps = list(_STEP.finditer(path))
    if not steps or sum(len(step[0]) for step in steps) != len(path):
        raise InputError(f"must be a path such as wing.ribs[0].mass, got {path!r:.60}")
    return tuple(step[step.lastindex or 0] for step in steps)


def read_path(text: str, path: str, notation: Notation) -> Number:
    """The value at a path, in the last document that has the path's first step."""
    steps = steps_of(path)
    found = last = None
    for last in _documents(text):
        if _child(last.content, steps[0]):
            found = last
    found = found or last
    broken_after = last.end if last else 0
    if found is None or re.search(rf'"{re.escape(steps[0])}"\s*:', text[broken_after:]):
        raise EvaluationError(f"the output has no whole, valid JSON in which to find {path}")
    parent = content = found.content
    for step in steps:
        if not (child := _child(content, step)):
            keys = list(content)[:_KEYS_OFFERED] if isinstance(content, dict) else None
            hint = f" {suggestion(step, keys)}" if keys else ""
            raise EvaluationError(f"the JSON has no {step!r} on the path {path}.{hint}")
        parent, content = content, child[0]
    return _number(path, text, found, _Entry(steps, content, parent), notation)


def read_key(text: str, key: str, line_number: int, notation: Notation) -> Number | None:
    """The outermost entry with this key, if a document holds the line of its last mention."""
    places: dict[Steps, Any] = {}
    found = None
    for document in _documents(text):
        if entries := list(_entries(document.content, key)):
            # An object or a list with this key is only a heading.
            entry = min(
                reversed(entries), key=lambda e: (type(e.content) in (dict, list), len(e.steps))
            )
            found = document
            places.update((each.steps, each.content) for each in entries)
    if found is None or line_at(text, found.end)[0] < line_number:
        return None
    number, (steps, content, _) = _number(key, text, found, entry, notation), entry
    others = [place for place, other in places.items() if other != content and place != steps]
    if others and len(steps) > 1:
        number.doubt = (
            f"it is {'.'.join(steps)}, and the JSON also has {'.'.join(others[-1])}: "
            "a path chooses one"
        )
    return number


def _documents(text: str) -> Iterator[_Document]:
    position = 0
    while opening := _OPENING.search(text, position):
        start, window = opening.end() - 1, _FIRST_WINDOW
        while True:
            # A failure costs as much as the text that the decoder is given, so it gets little.
            piece = text[start : start + window]
            try:
                content, length = _DECODER.raw_decode(piece)
            except json.JSONDecodeError as error:
                if len(piece) == window and "\n" not in piece[error.pos :]:
                    window *= 4
                    continue
                # What is inside a broken document must not pass for a whole one.
                inside = piece[0] == "{" or '"' in piece[: error.pos]
                position = text.find("\n", start + error.pos) if inside else start + 1
            except RecursionError:
                raise EvaluationError("the JSON is nested too deeply") from None
            else:
                position = start + length
                if not re.search(r'":\s*$', text[max(0, start - 40) : start]):
                    yield _Document(content, start, position)
            break
        if position < 0:
            return


def _child(content: Any, step: str) -> list[Any]:
    """A list of what the step leads to, or an empty one."""
    if isinstance(content, dict):
        return [content[step]] if step in content else []
    if isinstance(content, list) and re.fullmatch(r"-?[0-9]{1,9}", step):
        return [content[int(step)]] if -len(content) <= int(step) < len(content) else []
    return []


def _entries(content: Any, key: str, steps: Steps = ()) -> Iterator[_Entry]:
    for step, child in content.items() if isinstance(content, dict) else enumerate(content):
        if step == key:
            yield _Entry((*steps, key), child, content)
        if isinstance(child, dict | list):
            yield from _entries(child, key, (*steps, str(step)))


def _number(what: str, text: str, document: _Document, entry: _Entry, notation: Notation) -> Number:
    key, content = entry.steps[-1], entry.content
    if not isinstance(content, str):
        kind = {"dict": "an object", "list": "a list"}.get(type(content).__name__)
        remedy = ": give the path of a number in it" if kind else ""
        raise EvaluationError(f"{what} is {kind or json.dumps(content)}, not a number{remedy}")
    number = notation.read(what, content.strip()[:400], entry.unit)
    value = rf"{re.escape(content[:100])}(?![\d.eE])"
    for pattern in (rf'"{re.escape(key)}"\s*:\s*"?{value}', rf"(?<![\d.]){value}", ""):
        if place := re.compile(pattern).search(text, document.start, document.end):
            break
    assert place is not None
    return number.at(*line_at(text, place.start()))
