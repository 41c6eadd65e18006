"""`prior=`: earlier evaluations, brought into the terms of the present problem."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from trisect._base.errors import InputError, InputTypeError
from trisect._base.types import Array
from trisect._evaluation.known import Evaluations
from trisect._evaluation.result import Result, record_of
from trisect._problem.constraints import Constraint, Ranges
from trisect._problem.objective import Objective
from trisect._problem.outcome import Failure, Outcome, Reading, read_many, same_counts
from trisect._problem.variables import Variables, read_points
from trisect._runners.journal.contents import as_arrays
from trisect._runners.journal.file import peek


class _Source(NamedTuple):
    evaluations: Evaluations
    ranges: tuple[Ranges, ...] = ()
    """Of the constraints whose residuals the readings end with."""


def read_prior(
    given: Any, variables: Variables, objective: Objective, facts: Mapping[str, str]
) -> Evaluations:
    """Those that lie in the bounds, with the values of the present constraints."""
    is_several = isinstance(given, list | tuple) and all(map(_is_run, given))
    points, readings, offered = [np.empty((0, len(variables)))], [], 0
    for each in given if is_several else [given]:
        (x, old), ranges = _read(each, variables, facts)
        offered += len(x)
        inside = np.flatnonzero(variables.hold(x))
        points.append(x[inside])
        readings += _constrained(Evaluations(x, old).take(inside.tolist()), ranges, objective)
    counts = None
    for reading in readings:
        counts = same_counts(counts, reading)
    if offered and not readings:
        warnings.warn(f"None of the {offered} points of prior is within the bounds", stacklevel=1)
    return Evaluations(np.vstack(points), readings)


def _is_run(given: Any) -> bool:
    return isinstance(given, Result | str | os.PathLike)


def _read(given: Any, variables: Variables, facts: Mapping[str, str]) -> _Source:
    if isinstance(given, Result):
        record, rows = record_of(given), range(len(given.history))
        x = _translated(record.user_points(rows), record.space.variables, variables)
        return _Source(Evaluations(x, list(map(record.reading, rows))), record.goal.ranges)
    if _is_run(given):
        return _read_journal(Path(given).expanduser(), variables, facts)
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise InputTypeError(
            "prior must be a Result, the path of a journal, a list of those, or a pair "
            f"(points, values), got {given!r:.60}"
        )
    x = read_points("The points of prior", given[0], variables, one_column=True)
    try:
        return _Source(Evaluations(x, read_told(given[1], len(x))))
    except InputError as error:
        raise InputTypeError(f"prior: {error}") from None


def read_told(values: Any, count: int) -> list[Reading]:
    """The values of so many points, as a user hands them over."""
    is_single = count == 1 and isinstance(values, Outcome) and np.ndim(values.fun) == 0
    return read_many([values] if is_single else values, count) if count else []


def _read_journal(path: Path, variables: Variables, facts: Mapping[str, str]) -> _Source:
    try:
        contents, _ = peek(path, with_residuals=True)
    except OSError as error:
        raise InputError(f"The prior {path} cannot be read: {error.strerror}") from None
    if contents.header is None:
        return _Source(Evaluations(np.empty((0, len(variables))), []))
    for what, now in facts.items():
        if (before := contents.facts.get(what, now)) != now:
            raise InputError(f"The prior {path} has other values: {what} was {before}, not {now}")
    contents.forget_false_start()
    contents.forget_outage()
    x, readings = as_arrays(contents.evaluations(), contents.header)
    x = _translated(x, contents.header.variables, variables)
    return _Source(Evaluations(x, readings), contents.header.ranges)


def _translated(x: Array, old: Variables, new: Variables) -> Array:
    """Variables are matched by name, and choices by value. NaN stands for one that has gone."""
    order = list(range(len(old)))
    if old.are_named and new.are_named:
        if strangers := set(old.names) ^ set(new.names):
            raise InputError(f"prior and the bounds differ in {', '.join(sorted(strangers))}")
        order = [old.names.index(name) for name in new.names]
    elif len(old) != len(new):
        raise InputError(f"prior has {len(old)} variables, and the bounds have {len(new)}")
    x, old_choices, new_choices = x[:, order], old.choices, new.choices
    for index, source in enumerate(order):
        before, now = old_choices.get(source), new_choices.get(index)
        if all(each is None or each.is_numeric for each in (before, now)):
            continue
        if not (before and now):
            raise InputError(f"{new.names[index]} is a choice in only one of prior and the bounds")
        numbers = dict(zip(map(repr, now.labels), now.numbers.tolist(), strict=True))
        table = np.array([numbers.get(repr(label), math.nan) for label in before.labels])
        x[:, index] = table[before.index(x[:, index]).astype(int)]
    return x


def _constrained(
    evaluations: Evaluations, ranges: Sequence[Ranges], objective: Objective
) -> list[Reading]:
    """Constraint functions are called again, as they may have changed. The objective is not."""
    readings, appended = [], None
    for x, reading in zip(*evaluations, strict=True):
        if isinstance(reading, Outcome) and ranges and same_counts(None, reading):
            appended = appended or _appended(ranges, objective.constraints, x, reading)
            ineq, eq = (
                values[: max(0, len(values) - count)]
                for values, count in zip((reading.ineq, reading.eq), appended, strict=True)
            )
            reading = attrs.evolve(reading, ineq=ineq, eq=eq)
        try:
            reading = objective.constrain(x, reading)
        except InputError as error:
            raise InputError(f"prior does not fit the problem: {error}") from None
        if isinstance(reading, Failure) and reading.error is not None:
            raise reading.error
        readings.append(reading)
    return readings


def _appended(
    ranges: Sequence[Ranges], constraints: Sequence[Constraint], x: Array, outcome: Outcome
) -> tuple[int, int]:
    """How many (inequalities, equalities) came from constraints, and not from the objective.

    One pair of bounds can stand for many values. The function in its place now shows how many.
    """
    counts = []
    for index, each in enumerate(ranges):
        values = 1
        if len(each.lower) == 1 and not each.outputs:
            heir = constraints[index] if index < len(constraints) else None
            is_function = heir and heir.function
            values = (
                np.size(heir.call(x)) if heir and is_function else len(outcome.ineq + outcome.eq)
            )
        counts.append(each.counts(values))
    return sum(count[0] for count in counts), sum(count[1] for count in counts)
