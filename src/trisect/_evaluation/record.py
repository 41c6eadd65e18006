"""Every evaluation of a run, as rows of growing arrays, and which of them is best."""

import math
from collections.abc import Sequence

import numpy as np

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.space import Space
from trisect._problem.outcome import Failure, Outcome, Reading, violation_of

_FIRST_COORDINATES = 2**17
_LONG_RUN = 50_000
_CHUNK = 4096


class Record:
    """Points are in working coordinates. Values are those to minimise, and inf where failed."""

    def __init__(self, space: Space, sign: float, constraint_tol: float, max_rows: int) -> None:
        self.space = space
        self.sign = sign
        self.constraint_tol = constraint_tol
        self.count = 0
        self.points = np.empty((0, space.dimension))
        self.values = np.empty(0)
        self.x0: Array | None = None
        """Row 0 exactly as the user gave it, which working coordinates could round."""
        self.odd_values: dict[int, float] = {}
        """What the objective returned in the rows that failed."""
        self.errors: dict[int, str] = {}

        # The constraint arrays have no rows until an evaluation brings constraint values.
        self.constraint_counts: tuple[int, int] | None = None
        self.constrained = False
        self.residuals = np.empty((0, 0))
        self.violations = np.empty(0)

        self.best_row: int | None = None
        self.best_value = math.inf
        self.best_excess = math.inf
        """The best row's violation, or 0 if that is within the tolerance."""
        self.finished = False
        self._converted = False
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
        if self.sign < 0:
            values = [-value for value in values]
        self.values[first:end] = values
        self.constraint_counts = (0, 0)
        self.count = end
        least = min(values)
        if least < self.best_value:
            self.best_row, self.best_value, self.best_excess = first + values.index(least), least, 0
        return values

    def standing(self, row: int) -> tuple[float, float]:
        """A key that sorts feasible rows by value, then the others by violation."""
        value = self.values.item(row)
        if value == math.inf:
            return math.inf, value
        violation = self.violations.item(row) if self.constrained else 0.0
        return violation if violation > self.constraint_tol else 0.0, value

    def feasible_value(self, reading: Reading) -> float:
        """The value to minimise of a reading not yet recorded; inf if failed or infeasible."""
        if isinstance(reading, Outcome):
            reading = reading.fun if violation_of(reading) <= self.constraint_tol else math.nan
        if isinstance(reading, float) and math.isfinite(reading):
            return self.sign * reading
        return math.inf

    def user_points(self, rows: range | list[int]) -> Array:
        """A new array of the points in the user's units."""
        taken = self.points[slice(rows.start, rows.stop) if isinstance(rows, range) else rows]
        if self._converted:
            return taken.copy()
        x = self.space.to_user(taken)
        if self.x0 is not None and 0 in rows:
            x[rows.index(0)] = self.x0
        return x

    def user_history(self, count: int) -> Array:
        """The first points in the user's units.

        A long, finished run has its points converted where they are, to spare a second copy.
        """
        same_shape = self.space.dimension == len(self.space.variables)
        if not (self.finished and same_shape and _LONG_RUN < count == self.count):
            return self.user_points(range(count))
        for first in range(0, count, _CHUNK):
            rows = range(first, min(first + _CHUNK, count))
            self.points[rows.start : rows.stop] = self.user_points(rows)
        self._converted = True
        return self.points[:count]

    def user_values(self, first: int, end: int) -> Array:
        values = self.sign * self.values[first:end]
        for index in np.flatnonzero(np.isinf(values)).tolist():
            values[index] = self.odd_values[first + index]
        return values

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
        if isinstance(reading, Failure):
            self.errors[row], reading = reading.reason, math.nan
        outcome = reading if isinstance(reading, Outcome) else Outcome(reading)
        violation = violation_of(outcome)
        if not math.isfinite(outcome.fun) or violation == math.inf:
            self.values[row], self.odd_values[row] = math.inf, outcome.fun
            if math.isfinite(outcome.fun):
                self.errors[row] = "a constraint has no finite value"
            if self.constrained:
                self.residuals[row], self.violations[row] = math.nan, math.inf
            return
        self._expect((len(outcome.ineq), len(outcome.eq)))
        self.values[row] = self.sign * outcome.fun
        if self.constrained:
            self.residuals[row], self.violations[row] = (*outcome.ineq, *outcome.eq), violation

    def _expect(self, counts: tuple[int, int]) -> None:
        if self.constraint_counts is None:
            self.constraint_counts, self.constrained = counts, any(counts)
            if self.constrained:
                self.residuals = np.full((len(self.values), sum(counts)), math.nan)
                self.violations = np.full(len(self.values), math.inf)
        elif counts != self.constraint_counts:
            raise InputError(
                "Every evaluation must give the same numbers of (inequality, equality) "
                f"constraints: evaluation {self.count + 1} gave {counts}, "
                f"earlier ones {self.constraint_counts}"
            )

    def _grow(self, needed: int) -> None:
        capacity = max(_FIRST_COORDINATES // (self.space.dimension + 1), needed * 3 // 2)
        if 3 * capacity // 2 > self._max_rows:  # a last copy near the end would set the peak
            capacity = max(needed, self._max_rows)

        def grown(rows: Array) -> Array:
            larger = np.empty((capacity, *rows.shape[1:]))
            larger[: self.count] = rows[: self.count]
            return larger

        self.points, self.values = grown(self.points), grown(self.values)
        if self.constrained:
            self.residuals, self.violations = grown(self.residuals), grown(self.violations)
