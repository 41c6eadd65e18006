"""The shortest way to a plain objective, which is most of a cheap run's overhead."""

from collections.abc import Callable

import numpy as np

from trisect._base.types import Array
from trisect._problem.objective import Objective, Runner
from trisect._problem.outcome import Reading, read_many, read_one

Filler = Callable[[Array, list[Reading]], None]
"""Appends the readings of points to a list, in order, and lets any exception through."""


def filler_for(runner: Runner) -> Filler | None:
    """A filler that does what the runner would; None if the runner has more to do than call."""
    if not isinstance(runner, Objective) or runner.constraints or runner.skips_errors:
        return None
    fun, args = runner.fun, runner.args

    def in_turn(points: Array, readings: list[Reading]) -> None:
        for x in points:
            value = fun(x, *args) if args else fun(x)
            readings.append(float(value) if isinstance(value, float) else read_one(value))

    def at_once(points: Array, readings: list[Reading]) -> None:
        values = fun(points, *args)
        if type(values) is np.ndarray and values.shape == (len(points),) and values.dtype == float:
            readings += values.tolist()
        else:
            readings += read_many(values, len(points))

    return at_once if runner.vectorized else in_turn
