"""The value of a program whose problem file gives no label."""

import re
from pathlib import Path

from trisect._cli.problem_file.output.lines import lines
from trisect._cli.problem_file.output.numbers import NUMBER, PLAIN, Number
from trisect._cli.problem_file.point import EvaluationError

# A value that went wrong. A number from earlier in the log must not stand in for it.
_SPOILT = re.compile(r"[-+]?(?:\d++(?:[.,]\d++)*+,?+|\d\.#\w++|nan\(\w*+\))|\*++", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"([^=:]++)(?:=|(?<!\d):|:(?!\d))\s*+(.+)")  # but not a time of day


def read_value(path: Path) -> Number:
    """The last line that is only a number, or else the last line, as in `name = number`."""
    alone = last = (0, "")
    assigned = ""
    rivals: set[str] = set()  # the labels of numbers, and the numbers without one
    for number, line in lines(path):
        last, assigned = (number, line.strip()), ""
        if NUMBER.fullmatch(last[1]) or _SPOILT.fullmatch(last[1]):
            alone, rival = last, last[1]
        elif (assignment := _ASSIGNMENT.fullmatch(last[1])) and NUMBER.match(assignment[2]):
            assigned = assignment[2] if NUMBER.fullmatch(assignment[2]) else ""
            rival = assignment[1].strip()
        else:
            continue
        if len(rivals) < 2:
            rivals.add(rival)
    if assigned and NUMBER.fullmatch(alone[1]):
        raise EvaluationError(
            f"the value could be {alone[1]} or {last[1]!r:.80}: set objective.value to its label, "
            "or print it last"
        )
    if not (assigned or alone[1]):
        raise EvaluationError(
            "the output has no line that is only a number, and does not end with 'name = number'. "
            "If the value follows a label, give that as objective.value"
        )
    doubt = "the output has other numbers too: objective.value chooses one by its label"
    value = PLAIN.read("the value", assigned or alone[1])
    return value.at(*(last if assigned else alone), doubt if len(rivals) > 1 else "")
