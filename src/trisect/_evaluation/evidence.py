"""What a history shows about its best point. Nothing here evaluates, and nothing guesses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trisect._base.types import Array
from trisect._evaluation.record import Record
from trisect._evaluation.space import Space
from trisect._evaluation.traits import Traits
from trisect._problem.variables import Variables

_ON_BOUND = 1e-6
"""A variable is on a bound within this share of its range, and of the bound's size if not 0."""
_ON_ZERO = 1e-12
_LEAST_COMPARISONS = 3
_LEAST_SPAN = 0.1
"""An idle variable must have been moved, alone, by this share of its range."""
_FIRST_LOOK = 2000
"""Rows. They clear most variables, so that only suspects cost a pass over a long history."""
_RESOLVED = 1e-6
"""Floats resolve a number if they give it to this share of its size, or of 1 if that is more."""
_NEIGHBOURING_FLOATS, _FARTHEST_FLOATS = 64, 4096
"""Changes up to the second distance are scaled down to the first, as on a parabola."""


def improvements(record: Record, count: int) -> NDArray[np.intp]:
    """The rows that were better than all before them."""
    values = record.values[:count]
    excess = (
        record.violations[:count] if record.constrained else np.where(values < np.inf, 0, np.inf)
    )
    excess = np.where(excess > record.goal.constraint_tol, excess, 0.0)
    ranks = np.argsort(np.lexsort((values, excess)))
    return np.flatnonzero((ranks == np.minimum.accumulate(ranks)) & (values < np.inf))


def on_bounds(variables: Variables, x: Array) -> dict[str, str]:
    """The free variables that are on their "lower" or "upper" bound. Choices have none."""
    found, span = {}, variables.upper - variables.lower
    unordered = {index for index, grid in variables.choices.items() if not grid.ordered}
    for side, bound in (("lower", variables.lower), ("upper", variables.upper)):
        near = np.where(
            bound, _ON_BOUND * np.minimum(span, np.abs(bound)), _ON_ZERO * span.clip(max=1)
        )
        for index in np.flatnonzero((np.abs(x - bound) <= near) & (span > 0)).tolist():
            if index not in unordered:
                found[index] = side
    return {variables.names[index]: found[index] for index in sorted(found)}


class Idle(NamedTuple):
    name: str
    comparisons: int


def idle_variables(record: Record, count: int) -> list[Idle]:
    """The variables that were changed alone, often and far, and never changed anything else."""
    variables = record.space.variables
    space = Space(variables, Traits())
    suspects = dict.fromkeys(range(space.dimension), 0)
    for rows in sorted({min(count, _FIRST_LOOK), count}):
        if not (suspects and rows):
            return []
        points = space.to_working(record.user_points(range(rows)))
        columns = [record.values, *record.outputs.values()]
        columns += [record.constraints] * record.constrained
        answers = _digests(np.column_stack([column[:rows] for column in columns])).sum(axis=1)
        digests = _digests(points)
        wholes = digests.sum(axis=1)
        spans = {}
        for side in list(suspects):
            others = wholes - digests[:, side]
            order = np.lexsort((points[:, side], others))
            is_pair = np.diff(others[order]) == 0
            moves = np.diff(points[order, side])
            if np.diff(answers[order])[is_pair].any():
                del suspects[side]
                continue
            moves = moves[is_pair & (moves > 0) & (record.values[order[1:]] < np.inf)]
            suspects[side], spans[side] = len(moves), moves.max(initial=0.0)
    return [
        Idle(space.names[side], comparisons)
        for side, comparisons in suspects.items()
        if comparisons >= _LEAST_COMPARISONS and spans[side] >= _LEAST_SPAN
    ]


def _digests(table: Array) -> NDArray[np.uint64]:
    """A hash of each entry with its column, so that sums of them tell rows apart."""
    bits = np.add(table, 0.0, order="C").view(np.uint64)
    bits = bits + np.arange(table.shape[1], dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # SplitMix64
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(bits ^ (bits >> np.uint64(31)))


def unresolved(space: Space, record: Record, row: int) -> str | None:
    """Why floats cannot resolve the optimum at a row, for a method that works in `space`."""
    x = record.user_points([row])[0]
    free = x[space.variables.lower < space.variables.upper]
    steps = space.least_steps(x)
    for side in np.flatnonzero(steps > _RESOLVED * np.maximum(np.abs(free), 1)).tolist():
        return (
            f"in so wide a box, floats resolve {space.names[side]} only to {steps[side]:.0e}: "
            "narrow its bounds"
        )
    if steps.max(initial=0.0) <= _RESOLVED or record.goal.noisy:
        return None
    with np.errstate(over="ignore"):  # floats are so dense at zero that their count overflows
        apart = (np.abs(record.user_points(range(record.count)) - x) / np.spacing(np.abs(x))).max(1)
    near = (apart > 0) & (apart <= _FARTHEST_FLOATS)
    value = record.values.item(row)
    scales = np.minimum(_NEIGHBOURING_FLOATS / apart[near], 1.0) ** 2
    jump = (scales * np.abs(record.values[: record.count][near] - value)).min(initial=np.inf)
    if _RESOLVED * max(abs(value), 1) < jump < np.inf:
        return (
            f"floats cannot resolve the optimum, as the nearest ones to x differ in value by "
            f"{jump:.0e}: measure the variables from a point near it"
        )
    return None
