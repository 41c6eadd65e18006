"""Every evaluation of a run, as rows of growing arrays, and which of them is best."""

import bisect
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.space import Space, UserSpace
from trisect._problem.constraints import Ranges
from trisect._problem.outcome import Detailed, Failure, Outcome, Reading, same_counts, violation_of

_FIRST_COORDINATES = 2**17
_LONG_RUN = 50_000
"""Beyond so many rows, points are converted piece by piece, to spare copies of them all."""


@attrs.frozen
class Goal:
    """What makes one evaluation better than another."""

    sign: float
    """1 when minimising, and -1 when maximising."""
    constraint_tol: float
    ranges: tuple[Ranges, ...] = ()
    """Of each constraint, in the order in which their residuals follow an Outcome's own."""
    noisy: bool = False

    @property
    def required(self) -> dict[str, tuple[float, float]]:
        return {
            name: pair
            for ranges in self.ranges
            if ranges.outputs
            for name, pair in zip(ranges.outputs, ranges.pairs(), strict=True)
        }

    def feasible_value(self, reading: Reading) -> float:
        """A reading's value to minimise; inf if it failed or is infeasible."""
        if isinstance(reading, Outcome):
            reading = reading.fun if violation_of(reading) <= self.constraint_tol else math.nan
        if isinstance(reading, float) and math.isfinite(reading):
            return self.sign * reading
        return math.inf


class Record:
    """Points are in working coordinates. Values are those to minimise, and inf where failed.

    A row never changes once it is written, so a count of rows pins a moment of the run.
    """

    def __init__(self, space: Space, goal: Goal, max_rows: int) -> None:
        self.space, self.goal = space, goal
        self._sign = goal.sign
        self.count = 0
        self.points = np.empty((0, space.dimension))
        self.values = np.empty(0)
        self.odd_values: dict[int, float] = {}
        """What the objective returned in the rows that failed."""
        self.errors: dict[int, str] = {}
        self.notes: dict[int, Mapping[str, str]] = {}
        self.outputs: dict[str, Array] = {}
        """NaN in the rows that lack one."""
        self.priors: list[int] = []
        """The rows that were handed to the run, free of its budget."""

        # The constraint arrays have no rows until an evaluation brings constraint values.
        self.constraint_counts: tuple[int, int] | None = None
        self.constrained = False
        self.constraints = np.empty((0, 0))
        self.violations = np.empty(0)

        self.best_row: int | None = None
        self.best_value = math.inf
        self.best_excess = math.inf
        """The best row's violation, or 0 if that is within the tolerance."""
        self._exact_firsts: list[int] = []
        self._exact: list[Array] = []
        self._max_rows = max_rows

    def append(self, points: Array, readings: list[Reading]) -> list[float]:
        """Add a row for each reading, from the first of `points`, and return their values."""
        if not readings:
            return []
        first, end = self.count, self.count + len(readings)
        if end > len(self.values):
            self._grow(end)
        self.points[first:end] = points if len(points) == end - first else points[: end - first]
        values: list[float] = readings  # type: ignore[assignment]  # the sum will tell
        try:
            ordinary = math.isfinite(sum(values)) and not self.constrained
        except TypeError:
            ordinary = False
        if not ordinary:
            return self._append_slowly(readings)
        if self._sign < 0:
            values = [-value for value in values]
        self.values[first:end] = values
        self.constraint_counts = (0, 0)
        self.count = end
        least = min(values)
        if least < self.best_value:
            self.best_row, self.best_value, self.best_excess = first + values.index(least), least, 0
        return values

    def append_exactly(self, x: Array, readings: list[Reading]) -> list[float]:
        """As `append`, for points in the user's units, which working coordinates could round."""
        if readings and not isinstance(self.space, UserSpace):
            self._exact_firsts.append(self.count)
            self._exact.append(x[: len(readings)].copy())
        return self.append(self.space.to_working(x), readings)

    def standing(self, row: int) -> tuple[float, float]:
        """A key that sorts feasible rows by value, then the others by violation."""
        value = self.values.item(row)
        if value == math.inf:
            return math.inf, value
        violation = self.violations.item(row) if self.constrained else 0.0
        return violation if violation > self.goal.constraint_tol else 0.0, value

    def user_points(self, rows: range | list[int]) -> Array:
        """A new array of the points in the user's units."""
        if len(rows) > _LONG_RUN:
            x = np.empty((len(rows), len(self.space.variables)))
            for first in range(0, len(rows), _LONG_RUN):
                x[first : first + _LONG_RUN] = self.user_points(rows[first : first + _LONG_RUN])
            return x
        is_range = isinstance(rows, range)
        taken = self.points[slice(rows.start, rows.stop) if isinstance(rows, range) else rows]
        x = self.space.to_user(taken)
        firsts = self._exact_firsts
        if not firsts or not rows or (is_range and rows[0] >= firsts[-1] + len(self._exact[-1])):
            return x
        for index, row in enumerate(rows):
            block = bisect.bisect_right(firsts, row) - 1
            if block >= 0 and row - firsts[block] < len(self._exact[block]):
                x[index] = self._exact[block][row - firsts[block]]
        return x

    def user_values(self, first: int, end: int) -> Array:
        values = self._sign * self.values[first:end]
        for index in np.flatnonzero(np.isinf(values)).tolist():
            values[index] = self.odd_values[first + index]
        return values

    def outputs_at(self, row: int) -> dict[str, float]:
        values = {name: column.item(row) for name, column in self.outputs.items()}
        return {name: value for name, value in values.items() if not math.isnan(value)}

    def reading(self, row: int) -> Reading:
        """What would write this row again."""
        notes = self.notes.get(row, {})
        fun = self.odd_values.get(row, self._sign * self.values.item(row))
        if row in self.errors and not math.isfinite(fun):
            return Failure(self.errors[row], notes=notes)
        outputs = self.outputs_at(row) if self.outputs else {}
        ineq, eq = [math.nan] * (row in self.errors), []
        if self.constrained and self.constraint_counts and row not in self.odd_values:
            split = self.constraint_counts[0]
            ineq, eq = (
                self.constraints[row, :split].tolist(),
                self.constraints[row, split:].tolist(),
            )
        if not (ineq or eq or outputs or notes):
            return fun
        return Detailed(fun, tuple(ineq), tuple(eq), outputs, notes=notes)

    def in_user_units(self, count: int, max_rows: int) -> "Record":
        """A copy of the first rows that refers to nothing of the method's."""
        copy = Record(UserSpace(self.space.variables), self.goal, max_rows)
        copy.append(self.user_points(range(count)), list(map(self.reading, range(count))))
        copy.priors = self.priors[: bisect.bisect_left(self.priors, count)]
        return copy

    def _append_slowly(self, readings: Sequence[Reading]) -> list[float]:
        first = self.count
        for reading in readings:
            row = self.count
            self._write(row, reading)
            self.count += 1
            excess, value = self.standing(row)
            if (excess, value) < (self.best_excess, self.best_value):
                self.best_row, self.best_value, self.best_excess = row, value, excess
        values: list[float] = self.values[first : self.count].tolist()
        return values

    def _write(self, row: int, reading: Reading) -> None:
        self._expect(same_counts(self.constraint_counts, reading))
        if isinstance(reading, Failure | Detailed) and reading.notes:
            self.notes[row] = reading.notes
        if isinstance(reading, Failure):
            self.errors[row], reading = reading.reason, math.nan
        outcome = reading if isinstance(reading, Outcome) else Outcome(reading)
        for name, value in outcome.outputs.items():
            if name not in self.outputs:
                self.outputs[name] = np.full(len(self.values), math.nan)
            self.outputs[name][row] = value
        violation = violation_of(outcome)
        if not math.isfinite(outcome.fun) or violation == math.inf:
            self.values[row], self.odd_values[row] = math.inf, outcome.fun
            if math.isfinite(outcome.fun):
                self.errors[row] = "a constraint has no finite value"
            if self.constrained:
                self.constraints[row], self.violations[row] = math.nan, math.inf
            return
        self.values[row] = self._sign * outcome.fun
        if self.constrained:
            self.constraints[row], self.violations[row] = (*outcome.ineq, *outcome.eq), violation

    def _expect(self, counts: tuple[int, int] | None) -> None:
        if counts and self.constraint_counts is None:
            self.constraint_counts, self.constrained = counts, any(counts)
            if self.constrained:
                self.constraints = np.full((len(self.values), sum(counts)), math.nan)
                self.violations = np.full(len(self.values), math.inf)

    def _grow(self, needed: int) -> None:
        capacity = max(_FIRST_COORDINATES // (self.space.dimension + 1), needed * 3 // 2)
        # A last copy near the end would set the peak.
        if needed <= self._max_rows < 3 * capacity // 2:
            capacity = self._max_rows

        def grown(rows: Array) -> Array:
            larger = np.empty((capacity, *rows.shape[1:]))
            larger[: self.count] = rows[: self.count]
            return larger

        self.points, self.values = grown(self.points), grown(self.values)
        if self.constrained:
            self.constraints, self.violations = grown(self.constraints), grown(self.violations)
        for name, column in self.outputs.items():
            self.outputs[name] = grown(column)
            self.outputs[name][self.count :] = math.nan
