"""The number that follows a label."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from trisect._base.errors import InputError
from trisect._cli.problem_file.output import documents, units
from trisect._cli.problem_file.output.lines import (
    LONGEST_TEXT,
    is_unicode,
    lines,
    normalised,
    whole_text,
)
from trisect._cli.problem_file.output.numbers import NUMBER, PLAIN, Notation, Number
from trisect._cli.problem_file.point import EvaluationError

_STARTS_NUMBER = r"(?=[-+]?(?:\.?\d|nan\b|inf\b|infinity\b)|\*\*)"
# Only a space needs a number after it to make a mention, so that no earlier value stands in.
_LINK = rf"""(?x:
    (?P<quote>["'])?
    (?:
        (?P<plain> \s*+ (?: := | == | => | [=:] ) \s*+ ["']? | \s++ {_STARTS_NUMBER} )
      | (?: \s*+/\s*+ | \s++in\s++ ) (?P<unit> [^\s=:]{{1,30}}+ ) \s*+ [=:] \s*+
      | (?: \s*+ [(\[] (?P<bracket> [^()\[\]]{{1,30}} ) [)\]] ["']? )?
        (?:
            \s*+ (?P<dots> (?: [.·][ ]? ){{2,}}+ | (?<=\s)__++ | …++ ) \s*+ (?: [=:] \s*+ )?
          | \s++ (?: -{{2,}}+ \s++ | -++> \s*+ )
          | \s*+ (?P<delimiter> [,;|] ) \s*+ "?
          | (?(bracket) (?: \s*+ [=:] \s*+ | \s++ {_STARTS_NUMBER} ) | (?!) )
        )
    )
)"""
_QUALIFIER = re.compile(r"(?:[^\W\d]+\s+|\w*/\s*)$")  # as in "total mass" or "force/mass"
_CELL = re.compile(rf"(?:{NUMBER.pattern})\S*+\s*+\S*+[\s|]*$", re.IGNORECASE)  # and no prose
_REACH = 400
_MOST_CONTEXTS = 100


class _Mention(NamedTuple):
    line_number: int
    line: str
    text: str
    """What follows the label."""
    is_sure: bool
    """False where the label may be used for something else, as in "mass (wing) = 3"."""
    is_row: bool
    """Whether it has the form "mass ..... 3" or "mass,3"."""
    has_same_case: bool
    is_key: bool
    """Whether it is in quotes, as in JSON."""
    qualifier: str
    bracket: str
    indent: int
    depth: int
    """How many braces of its line are open."""

    @property
    def rank(self) -> tuple[bool, bool]:
        return self.is_sure, self.has_same_case

    def differs_from(self, other: "_Mention") -> bool:
        return self.text.split()[:1] != other.text.split()[:1]


def read_labelled(path: Path, labels: Sequence[str], notation: Notation = PLAIN) -> list[Number]:
    """For each label, the number after its last mention; in another case only if need be."""
    return [_read(path, normalised(label), notation) for label in labels]


def _read(path: Path, label: str, notation: Notation) -> Number:
    mentions = _last_of_each_context(path, label)
    if not mentions:
        return _read_as_path(path, label, notation)
    rank = max(mention.rank for mention in mentions)
    peers = [mention for mention in mentions if mention.rank == rank]
    last = peers[-1]
    if last.is_key and path.stat().st_size <= LONGEST_TEXT:
        number = documents.read_key(whole_text(path), label, last.line_number, notation)
        if number is not None:
            return number
    if last.is_row:  # a later row counts even without a number
        peers = [each for each in mentions if each.is_row and each.has_same_case == rank[1]]
        last = peers[-1]
    elif last.is_key or path.suffix in (".yaml", ".yml"):
        nested = [mention for mention in peers if mention.is_key == last.is_key]
        last = min(reversed(nested), key=lambda mention: mention.indent)
    in_line = [mention for mention in peers if mention.line_number == last.line_number]
    last = min(reversed(in_line), key=lambda mention: mention.depth)
    _refuse_rivals(label, last, [mention for mention in peers if mention.depth <= last.depth])
    unit = last.bracket if units.is_unit(last.bracket) or last.bracket in units.SI else ""
    number = notation.read(label.lstrip("^"), last.text, unit)
    number.unit = number.unit or ("" if unit else last.bracket)
    return number.at(last.line_number, last.line, _doubt(last, mentions))


def _last_of_each_context(path: Path, label: str) -> list[_Mention]:
    """In order. Mentions that look alike are one quantity as it converges, and the last counts."""
    found: dict[object, _Mention] = {}
    for mention in _mentions(path, label):
        context = mention.rank, mention.qualifier, mention.bracket, mention.indent, mention.depth
        found.pop(context, None)
        found[context] = mention
        if len(found) > _MOST_CONTEXTS:  # the oldest of those that matter least
            del found[min(found, key=lambda key: (found[key].rank, not found[key].qualifier))]
    return list(found.values())


def _mentions(path: Path, label: str) -> Iterator[_Mention]:
    words = r"\s+".join(map(re.escape, label.lstrip("^").rstrip("=: ").split()))
    before = "^" if label.startswith("^") else r"(?<![\w.-])"
    pattern = re.compile(rf"{before}(?P<label>{words}){_LINK}", re.IGNORECASE)
    exact = re.compile(words)
    for line_number, indented in lines(path, re.compile(words, re.IGNORECASE)):
        line, depth, counted = indented.lstrip(), 0, 0
        for match in pattern.finditer(line):
            start, text = match.start(), line[match.end() : match.end() + _REACH]
            depth += line.count("{", counted, start) - line.count("}", counted, start)
            counted, lead = start, line[max(0, start - 40) : start]
            if match["unit"] and not units.is_unit(match["unit"]):
                continue  # another quantity, such as mass/volume
            bracket = (match["bracket"] or match["unit"] or "").strip()
            starts_line = not lead.strip("\"'| ")
            if delimiter := match["delimiter"]:
                if not starts_line:
                    continue  # a heading, or a label that follows its number
                text = re.sub(rf'"?\s*[{delimiter}]\s*"?(?=[^\W\d])', " ", text, count=1)
            elif match["dots"] and line[match.end() - 1] == "." and text.split(" ")[0].isdigit():
                text = f"..{text}"  # the last dot could be a decimal point
            qualifier = _QUALIFIER.search(lead)
            is_row = not (match["plain"] or qualifier or bracket)
            yield _Mention(
                line_number,
                line[max(0, start - _REACH // 4) : start + _REACH],
                text,
                is_sure=bool(match["plain"])
                or (is_row and starts_line and bool(_CELL.match(text))),
                is_row=is_row,
                has_same_case=bool(exact.fullmatch(match["label"])),
                is_key=bool(match["quote"]) and lead.endswith(match["quote"]),
                qualifier=qualifier[0].strip() if qualifier else "",
                bracket=bracket,
                indent=len(indented) - len(line),
                depth=depth,
            )


def _refuse_rivals(label: str, last: _Mention, peers: list[_Mention]) -> None:
    plain = [mention for mention in peers if not mention.qualifier]
    if last.qualifier and plain and plain[-1].differs_from(last):
        raise EvaluationError(
            f"{label!r} could be {plain[-1].text!r:.30} or, after another word, {last.text!r:.30}: "
            f"put that word in the label, or write '^{label}' for the start of a line"
        )
    for other in peers:
        if other.bracket and other.bracket != last.bracket and other.differs_from(last):
            raise EvaluationError(
                f"{label!r} could be {other.line!r:.60} or {last.line!r:.60}: "
                "put the brackets in the label"
            )


def _doubt(last: _Mention, mentions: list[_Mention]) -> str:
    for other in reversed(mentions):
        if other.rank != last.rank:
            is_rival = not other.is_sure and other.line_number > last.line_number
        else:
            is_rival = other.indent < last.indent or other.qualifier != last.qualifier != ""
        if is_rival and other.differs_from(last) and NUMBER.match(other.text):
            return (
                f"line {other.line_number} has {other.line!r:.60}: "
                "a longer label or a regex tells them apart"
            )
    return ""


def _read_as_path(path: Path, label: str, notation: Notation) -> Number:
    """A label that the output does not have may be a path into its JSON."""
    complaint = f"the output has no number after {label!r}"
    with contextlib.suppress(InputError):
        if len(documents.steps_of(label)) > 1 and next(lines(path, re.compile('":')), None):
            return documents.read_path(whole_text(path), label, notation)
    if not (label.isascii() or is_unicode(path)):
        complaint += (
            ". It is not UTF-8, so it was read as cp1252. If it has another encoding, use a regex "
            "with \\S+ in place of the letters that are not ASCII"
        )
    raise EvaluationError(complaint)
