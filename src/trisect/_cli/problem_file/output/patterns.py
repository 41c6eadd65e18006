"""Values that a user's regular expression finds."""

import re

from trisect._base.errors import InputError
from trisect._cli.problem_file.output import units
from trisect._cli.problem_file.output.lines import line_at, normalised
from trisect._cli.problem_file.output.numbers import NUMBER, Notation, Number, suffix_of
from trisect._cli.problem_file.point import EvaluationError

# The start of a number, where a group has caught only the rest of it.
_BEGUN = re.compile(r"(?:\d|(?<!\.)\.|(?<![\w-])[-\u2010-\u2014]|[\d.][EeDd][-+]?)\Z")
_CONTEXT = 40


def compiled(pattern: str) -> re.Pattern[str]:
    try:
        expression = re.compile(normalised(pattern), re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise InputError(f"is not a valid regular expression: {error}") from None
    if expression.groups > 1 and "value" not in expression.groupindex:
        raise InputError(
            f"has {expression.groups} groups: write the one with the number as (?P<value>...)"
        )
    return expression


def read_match(text: str, pattern: str, what: str, notation: Notation) -> Number:
    """The group of the last match, or all of that match if there is no group."""
    expression = compiled(pattern)
    group = expression.groupindex.get("value", expression.groups)
    last, varies = None, False
    for match in expression.finditer(text):
        if match[0]:
            varies = varies or (last is not None and last[group] != match[group])
            last = match
    if last is None:
        raise EvaluationError(f"nothing in the output matches '{pattern}'")
    caught = (last[group] or "").strip()
    start = text.find(caught, max(0, last.start(group)))
    if NUMBER.fullmatch(caught):
        _require_whole(text, start, caught, pattern)
        word, touching = suffix_of(text[start : start + 400].partition("\n")[0], len(caught))
        if units.is_unit(word) or units.is_multiplier(word, touching=touching):
            caught += word if touching else f" {word}"
    doubt = "it is the last of several matches with different numbers" if varies else ""
    return notation.read(what, caught[:400]).at(*line_at(text, start), doubt)


def _require_whole(text: str, start: int, caught: str, pattern: str) -> None:
    """A pattern such as ([0-9.]+) must not turn -1.5e-3 into 1.5."""
    end, whole = start + len(caught), NUMBER.match(text, start)
    begun = caught[0] not in "+-" and _BEGUN.search(text, max(0, start - 3), start)
    around = text[max(0, start - 2) : start], text[end : end + 2]
    has_comma = re.fullmatch(r"\d,", around[0]) or re.fullmatch(r",\d", around[1])
    decimal_comma = has_comma and "." not in caught and "," not in pattern
    if begun or decimal_comma or (whole and whole[0].rstrip(".") != caught.rstrip(".")):
        number, _ = line_at(text, start)
        shown = text[max(0, start - _CONTEXT) : start].rpartition("\n")[2]
        shown += text[start : end + _CONTEXT].partition("\n")[0]
        raise EvaluationError(
            f"'{pattern}' catches {caught:.40}, which is only part of a number in line {number}: "
            rf"{shown!r:.160}. The group (\S+) catches a whole one"
        )
