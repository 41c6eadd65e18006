"""Reading numbers from what a simulator prints. Ambiguous output is refused, not guessed at."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from trisect._cli.problem_file.point import EvaluationError
from trisect._cli.problem_file.text import encoding_of, printable

_LONGEST_LINE = 2**20
_TAIL_BYTES = 2000
_TAIL_LINES = 12

# Fortran writes D for E, and no letter at all before an exponent of three digits.
_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++))"
    r"(?:[edq](?P<exponent>[-+]?[0-9]++)|(?P<long_exponent>[-+][0-9]{3}))?+"
    r"|(?P<word>[-+]?(?:nan|inf(?:inity)?+))",
    re.IGNORECASE,
)
# What shows that a number is only the start of something else: 1,5 or 12:30 or 1.#INF or 2kg.
_GOES_ON = re.compile(r"[\w#]|[-+.,:/'\u2019]\d|\s+[EeDd][-+]\d|\s*[x*\u00d7]\s*10\s*[\^*]")
_THOUSANDS = re.compile(r"[-+]?\d{1,3}\s\d{3}(?!\d)")
# A value that went wrong. A number from earlier in the log must not stand in for it.
_SPOILT = re.compile(r"[-+]?(?:\d++(?:[.,]\d++)*+,?+|\d\.#\w++|nan\(\w*+\))|\*++", re.IGNORECASE)
_QUALIFIER = re.compile(r"(?:[^\W\d]\s+|/\s*)$")  # as in "total mass" or "force/mass"
_ASSIGNMENT = re.compile(r"[^=:]++(?:=|(?<!\d):|:(?!\d))(.+)")  # but not a time of day


def read_value(path: Path) -> float:
    """The last line that is only a number, or else the last line, as in `name = number`."""
    alone = last = ""
    for last in _lines(path):
        if _NUMBER.fullmatch(last) or _SPOILT.fullmatch(last):
            alone = last
    assignment = _ASSIGNMENT.fullmatch(last)
    assigned = assignment[1].strip() if assignment else ""
    if not _NUMBER.fullmatch(assigned):
        assigned = ""
    if assigned and _NUMBER.fullmatch(alone):
        raise EvaluationError(
            f"the value could be {alone} or {last!r:.80}: set objective.value to its label, "
            "or print it last"
        )
    if assigned or alone:
        return _finite("the value", assigned or alone)
    raise EvaluationError(
        "the output has no line that is only a number, and does not end with 'name = number'. "
        "If the value follows a label, give that as objective.value"
    )


def read_labelled(path: Path, labels: Sequence[str]) -> list[float]:
    """For each label, the number after its last mention; in another case only if need be."""
    found = _mentions(path, labels, re.NOFLAG)
    if missing := [label for label in labels if label not in found]:
        found |= _mentions(path, missing, re.IGNORECASE)
    if missing := [label for label in labels if label not in found]:
        raise EvaluationError(f"the output has no number after {' or '.join(map(repr, missing))}")
    return [_finite(label, found[label]) for label in labels]


def tail(path: Path) -> list[str]:
    """The last few lines of a file that may be huge."""
    with path.open("rb") as file:
        start = file.read(4)
        size = file.seek(0, io.SEEK_END)
        file.seek(max(len(start), (size - _TAIL_BYTES) // 4 * 4))
        text = (start + file.read(_TAIL_BYTES + 4)).decode(encoding_of(start), "replace")
    lines = [printable(line).rstrip() for line in text.splitlines() if line.strip()]
    if size > _TAIL_BYTES + 8 and lines:
        lines[0] = "..." + lines[0][4:]  # the start was read only to tell the encoding
    return lines[-_TAIL_LINES:]


def _lines(path: Path) -> Iterator[str]:
    with path.open("rb") as file:
        encoding = encoding_of(file.read(4))
    with path.open(encoding=encoding, errors="replace") as text:
        while line := text.readline(_LONGEST_LINE):
            if line := printable(line).replace("\N{MINUS SIGN}", "-").strip():
                yield line


def _mentions(path: Path, labels: Sequence[str], flags: int) -> dict[str, str]:
    """The text that follows the last mention of each label."""
    patterns = {label: re.compile(_up_to_number(label), flags) for label in labels}
    found, plain = {}, {}
    for line in _lines(path):
        for label, pattern in patterns.items():
            for mention in pattern.finditer(line):
                found[label] = line[mention.end() : mention.end() + 400]
                if not _QUALIFIER.search(line, max(0, mention.start() - 40), mention.start()):
                    plain[label] = found[label]
    for label, text in plain.items():
        if text.split()[:1] != found[label].split()[:1]:
            raise EvaluationError(
                f"{label!r} could be {text!r:.30} or, after another word, {found[label]!r:.30}: "
                f"put that word in the label, or write '^{label}' for the start of a line"
            )
    return found


def _up_to_number(label: str) -> str:
    """With = or : it is a mention whatever follows, so that no earlier value stands in."""
    words = r"\s+".join(map(re.escape, label.lstrip("^").rstrip("=: ").split()))
    before = "^" if label.startswith("^") else r"(?<![\w.-])"
    number = r"(?=[-+]?(?:\.?\d|(?i:nan|inf|infinity)\b)|\*\*)"
    return rf"{before}{words}[\"']?(?:\s*+[=:]\s*+|\s++{number})"


def _finite(what: str, text: str) -> float:
    """The number with which `text` starts."""
    number = _NUMBER.match(text)
    if not number or _GOES_ON.match(text, number.end()) or _THOUSANDS.match(text):
        raise EvaluationError(f"{what} is not a number such as 1234.5 or 1.5D+03: {text!r:.40}")
    exponent = number["exponent"] or number["long_exponent"] or "0"
    value = float(number["word"] or f"{number['digits']}e{exponent}")
    if not math.isfinite(value):
        raise EvaluationError(f"{what} is {number[0]:.40}")
    return value
