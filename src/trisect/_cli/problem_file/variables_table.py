"""The table [variables]."""

import math
from typing import Any

from trisect._base.errors import InputError
from trisect._cli.problem_file import keys
from trisect._cli.problem_file.keys import ENDS, Complaints
from trisect._problem.kinds import Choice, Integer, Real
from trisect._problem.variables import MAX_DIMENSION, Variables, read_start, read_variables

_OF_A_RANGE = ("log", "integer", "step")
_OF_A_CHOICE = ("choices", "ordered")


def read_table(
    table: dict[str, Any], complaints: Complaints
) -> tuple[Variables | None, dict[str, Any] | None]:
    """The variables, unless one has a mistake, and the start if they have one."""
    if len(table) > MAX_DIMENSION:
        raise InputError(f"[variables] has {len(table)} entries: the limit is {MAX_DIMENSION}")
    before, kinds, start = len(complaints), {}, {}
    for name, given in table.items():
        key = f"variables.{name:.100}"
        with complaints.noting():
            if not name.isidentifier():
                raise InputError(
                    f"variables.{name!r:.100} must be named with letters, digits and _"
                )
            entry = complaints.interval(key, given, (*_OF_A_RANGE, *_OF_A_CHOICE, "start"))
            kinds[name] = _choice(key, entry) if "choices" in entry else _range(key, entry)
            alone = read_variables({key: kinds[name]})
            if "start" in entry:
                with complaints.noting(f"{key}.start: "):
                    start[name] = entry["start"]
                    if "choices" not in entry:
                        keys.number("it", start[name])
                    read_start({key: start[name]}, alone)
    if len(complaints) > before:
        return None, None
    if start and (lacking := [name for name in table if name not in start]):
        complaints.add(f"variables.{lacking[0]}.start is missing: give all or none a start")
    return read_variables(kinds), start or None


def _range(key: str, entry: dict[str, Any]) -> Real | Integer:
    for end in ENDS:
        if end not in entry:
            raise InputError(f"{key}.{end} is missing")
    if "ordered" in entry:
        raise InputError(f"{key}.ordered is only for choices")
    integer, log = (keys.flag(f"{key}.{k}", entry.get(k, False)) for k in ("integer", "log"))
    step = keys.number(f"{key}.step", entry["step"]) if "step" in entry else None
    return (Integer if integer else Real)(entry["lower"], entry["upper"], log=log, step=step)


def _choice(key: str, entry: dict[str, Any]) -> Choice:
    for other in filter(entry.__contains__, (*ENDS, *_OF_A_RANGE)):
        raise InputError(f"{key} has choices, so it cannot have {other}")
    values = entry["choices"]
    if not (isinstance(values, list) and all(map(_is_a_choice, values))):
        raise InputError(
            f"{key}.choices must be a list of numbers, texts, or true and false, got {values!r:.60}"
        )
    return Choice(values, ordered=keys.flag(f"{key}.ordered", entry.get("ordered", False)))


def _is_a_choice(value: Any) -> bool:
    if isinstance(value, str):
        return "\0" not in value
    return isinstance(value, int | float) and abs(value) < math.inf
