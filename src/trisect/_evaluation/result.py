"""What a run returns, and what its callback sees."""

import enum
import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.record import Record


class Status(enum.Enum):
    """Why a run stopped."""

    RUNNING = "the run is still going"
    MAX_EVALS = "the evaluation budget is spent"
    MAX_ITERS = "the iteration budget is spent"
    MAX_TIME = "the time is up"
    F_TARGET = "the target value was reached"
    FTOL = "the best value fell by less than ftol"
    XTOL = "the boxes are as small as xtol asks"
    CALLBACK = "the callback ended the run"
    EXHAUSTED = "no new point is left to evaluate"
    FINISHED = "the method came to its end"
    INTERRUPTED = "the run was interrupted"
    ERROR = "an error ended the run"

    def __repr__(self) -> str:
        return f"Status.{self.name}"


@attrs.frozen(eq=False)
class Boxes:
    """Boxes of a partition, one to a row."""

    lower: Array
    """(k, n) corners, in the user's units."""
    upper: Array
    size: Array
    """The diameter measure of each box."""
    value: Array
    """What selection ranks each box by. Lower is better, also when maximising."""

    def __len__(self) -> int:
        return len(self.size)


class PartitionView(Protocol):
    """A partition as it stood at one moment, read only when someone asks."""

    def boxes(self) -> Boxes: ...
    def selected(self) -> Boxes: ...
    def region(self, row: int) -> Array | None: ...


class History:
    """Every evaluation, in order, in the user's units."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._count = record.count

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<History of {self._count} evaluations>"

    @cached_property
    def x(self) -> Array:
        """(nfev, n) points."""
        return self._record.user_history(self._count)

    @cached_property
    def fun(self) -> Array:
        """(nfev,) values as the objective returned them; NaN where it raised."""
        return self._record.user_values(0, self._count)

    @cached_property
    def violation(self) -> Array:
        """(nfev,) largest constraint violations; 0 without constraints."""
        if self._record.constrained:
            return self._record.violations[: self._count].copy()
        return np.zeros(self._count)

    @cached_property
    def errors(self) -> dict[int, str]:
        """Why evaluations failed, by their index."""
        return {row: reason for row, reason in self._record.errors.items() if row < self._count}


@attrs.frozen(eq=False, kw_only=True)
class Result:
    """The best point of a run: the best feasible one or, failing that, the least violating."""

    x: Array
    fun: float
    nfev: int
    nit: int
    violation: float
    success: bool
    """Whether a finite, feasible point was found. A spent budget is a normal end."""
    status: Status
    message: str
    history: History = attrs.field(repr=False)
    _view: PartitionView | None = attrs.field(repr=False)
    _row: int = attrs.field(repr=False)

    @cached_property
    def region(self) -> Array | None:
        """(n, 2) bounds of the box that holds `x`; None if the method keeps no partition."""
        return self._view.region(self._row) if self._view and self.nfev else None

    @cached_property
    def boxes(self) -> Boxes | None:
        """The partition; None if the method keeps none."""
        return self._view.boxes() if self._view else None

    @cached_property
    def selected(self) -> Boxes | None:
        """The boxes that the latest iteration divided, as they were when it chose them."""
        return self._view.selected() if self._view else None


Callback = Callable[[Result], object]


def result_of(
    record: Record, status: Status, nit: int = 0, view: PartitionView | None = None
) -> Result:
    row = record.best_row or 0
    x, fun, violation = np.full(len(record.space.variables), math.nan), math.nan, 0.0
    if record.count:
        x, fun = record.user_points([row])[0], record.user_values(row, row + 1).item()
        violation = record.violations.item(row) if record.constrained else 0.0
    message = status.value
    if record.best_row is None:
        message = f"no finite value was found; {message}"
        if record.errors:
            message += f". The first failure: {next(iter(record.errors.values()))}"
    elif record.best_excess:
        message = f"no feasible point was found, so x is the least violating one; {message}"
    return Result(
        x=x,
        fun=fun,
        nfev=record.count,
        nit=nit,
        violation=violation,
        success=record.best_excess == 0,
        status=status,
        message=message,
        history=History(record),
        view=view,
        row=row,
    )
