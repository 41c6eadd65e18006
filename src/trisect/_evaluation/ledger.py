"""The two accounts of a run: what its method has seen, and the history."""

from collections import deque
from collections.abc import Collection, Hashable
from typing import Any

import attrs
import numpy as np

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.findings import STOPPED, Descent, Estimate
from trisect._evaluation.known import Evaluations, keys_of
from trisect._evaluation.record import Record
from trisect._evaluation.slopes import Slopes
from trisect._problem.outcome import Detailed, Outcome, Reading


class Ledger:
    """One record serves as both until they part.

    The history then has evaluations that a method with a fixed sequence must not see, and the
    method's record has points that were rejected without an evaluation.
    """

    def __init__(self, record: Record, max_evals: int, residuals_kept: int) -> None:
        self.record = self.history = record
        self.descents: list[Descent] = []
        """By rows of the history, as is the estimate."""
        self.estimate: Estimate | None = None
        self.margin = 0.0
        """How far inside the inequalities the method is made to aim."""
        self._max_evals = max_evals
        self._rows_by_point: dict[bytes, int] = {}
        self._rows_indexed = 0
        self._history_rows: dict[int, int | None] = {}
        """Of the method's rows from when the two parted; None if it has none of its own."""
        self._basins: dict[Hashable, int] = {}

        self.is_fitting = False
        self.slopes: Slopes | None = None
        self._residuals: dict[int, Any] = {}
        self._residual_batches: deque[list[int]] = deque()
        self._residuals_kept = residuals_kept
        self._best_residuals: tuple[int | None, Any] = None, None

    @property
    def spent(self) -> int:
        """How much of the budget is used."""
        return self.history.count - len(self.history.priors)

    def add(
        self,
        points: Array | None,
        x: Array,
        readings: list[Reading],
        unlisted: Collection[int] = (),
    ) -> list[float]:
        """Record what the method asked for. Without `points`, `x` is kept to the last digit.

        The indices in `unlisted` stay out of the history.
        """
        record, seen = self.record, readings
        if unlisted or self.margin:
            self._part()
        if self.margin:
            seen = list(map(self._tightened, readings))
        first = record.count
        values = record.append_exactly(x, seen) if points is None else record.append(points, seen)
        if self.history is not record:
            listed = [index for index in range(len(readings)) if index not in unlisted]
            self._history_rows.update(dict.fromkeys(range(first, record.count)))
            self._history_rows.update(
                {first + i: r for r, i in enumerate(listed, self.history.count)}
            )
            self.history.append(*Evaluations(x, readings).take(listed))
        self.keep_residuals(first, readings)
        return values

    def take_in(self, evaluations: Evaluations, *, is_prior: bool, is_seen: bool) -> None:
        """Record what the method did not ask for."""
        if not is_seen:
            self._part()
        first = self.history.count
        if is_seen:
            self.add(None, *evaluations)
        else:
            self.history.append(*evaluations)
        if is_prior:
            self.history.priors += range(first, self.history.count)

    def rows_by_point(self) -> dict[bytes, int]:
        """The first row of each point that the method has seen."""
        record, rows = self.record, self._rows_by_point
        if self._rows_indexed < record.count:
            keys = keys_of(record.user_points(range(self._rows_indexed, record.count)))
            for row, key in enumerate(keys, self._rows_indexed):
                rows.setdefault(key, row)
            self._rows_indexed = record.count
        return rows

    def index(self, keys: Collection[bytes], first: int) -> None:
        """Note the keys of the latest rows, which spares working them out again."""
        self._rows_by_point.update(zip(keys, range(first, self.record.count), strict=True))
        if self._rows_indexed == first:
            self._rows_indexed = self.record.count

    def note_descent(self, row: int) -> None:
        if (listed := self._history_row(row)) is not None:
            self.descents.append(Descent(listed, STOPPED))

    def note_minimum(self, row: int, basin: Hashable) -> None:
        if (listed := self._history_row(row)) is not None:
            number = len(self.descents)
            if basin is not None:
                number = self._basins.setdefault(basin, number)
            self.descents.append(Descent(listed, number))

    def recommend(self, row: int, value: float, stderr: float) -> None:
        if (listed := self._history_row(row)) is not None:
            self.estimate = Estimate(listed, float(value), float(stderr))

    def residuals(self, row: int) -> Array | None:
        best_row, best = self._best_residuals
        kept = best if row == best_row else self._residuals.get(row)
        if kept is None:
            return None
        return self._of_usual_length(np.asarray(kept))

    def best_residuals(self, history_row: int) -> Array | None:
        """Those of the result's row, if it is the best that the method has seen."""
        row, best = self._best_residuals
        return best if row is not None and self._history_row(row) == history_row else None

    def keep_residuals(self, first: int, readings: list[Reading]) -> None:
        """Those of the latest batches and of the best row, as all of them could fill the memory."""
        fresh = {
            row: reading.residuals
            for row, reading in enumerate(readings, first)
            if isinstance(reading, Detailed) and reading.residuals is not None
        }
        if not fresh:
            return
        self.is_fitting = True
        if (best := self.record.best_row) in fresh:
            self._best_residuals = best, self._of_usual_length(np.asarray(fresh[best]))
        batches = self._residual_batches
        while batches and len(self._residuals) - len(batches[0]) >= self._residuals_kept:
            for row in batches.popleft():
                del self._residuals[row]
        self._residuals |= fresh
        batches.append(list(fresh))

    def _tightened(self, reading: Reading) -> Reading:
        if not isinstance(reading, Outcome):
            return reading
        return attrs.evolve(reading, ineq=tuple(value + self.margin for value in reading.ineq))

    def _of_usual_length(self, residuals: Array) -> Array:
        best = self._best_residuals[1]
        if best is not None and len(best) != len(residuals):
            raise InputError(
                "Every evaluation, those of a journal included, must give equally many residuals: "
                f"one gave {len(residuals)}, an earlier one {len(best)}. NaN marks a failure."
            )
        return residuals

    def _history_row(self, row: int) -> int | None:
        return self._history_rows.get(row, row)

    def _part(self) -> None:
        if self.history is self.record:
            self.history = self.record.in_user_units(self.record.count, self._max_evals)
