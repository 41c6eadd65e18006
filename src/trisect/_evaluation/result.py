"""What a run returns, and what its callback sees."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Protocol

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.findings import Descent, Estimate, Optimum, optima_of
from trisect._evaluation.history import History
from trisect._evaluation.record import Record
from trisect._evaluation.slopes import Slopes
from trisect._evaluation.status import Status
from trisect._evaluation.wording import message_of, summary_of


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
    """A partition as it stood at one moment, read only when someone asks. Arrays are new."""

    def boxes(self) -> Boxes: ...
    def selected(self) -> Boxes: ...
    def region(self, x: Array, row: int | None) -> Array | None:
        """The box that holds `x`, which is the sample of this row, if the method has seen it."""


@attrs.frozen(eq=False)
class _Drawn:
    """What a result needs of a partition, without the partition."""

    _boxes: Boxes
    _selected: Boxes
    _region: Array | None

    def boxes(self) -> Boxes:
        return Boxes(*map(np.copy, attrs.astuple(self._boxes)))

    def selected(self) -> Boxes:
        return Boxes(*map(np.copy, attrs.astuple(self._selected)))

    def region(self, x: Array, row: int | None) -> Array | None:
        return None if self._region is None else self._region.copy()


@attrs.frozen(eq=False)
class Moment:
    """The run as it stood when a result was made. Making one copies nothing."""

    answer: Estimate
    """Of the history. Its row is 0 while every evaluation has failed."""
    descents: Sequence[Descent] = ()
    descent_count: int = 0
    view: PartitionView | None = None
    sample_row: int | None = None
    """The answer's row in the method's own record."""
    residuals: Array | None = None
    """In a fit, those of the answer."""
    slopes: Slopes | None = None


@attrs.frozen(eq=False, kw_only=True, getstate_setstate=False)
class Result:
    """The best point of a run: the best feasible one or, failing that, the least violating.

    It pickles and copies. Its attributes share no memory with each other or with the run.
    """

    x: Array
    fun: float
    """With `noisy=True`, an estimate of the true value at `x`."""
    nfev: int
    """The evaluations that count towards `max_evals`: all of the history but the prior ones."""
    nit: int
    violation: float
    success: bool
    """Whether a finite, feasible point was found. A spent budget is a normal end."""
    status: Status
    message: str
    history: History = attrs.field(repr=False)
    _moment: Moment = attrs.field(repr=False)

    @property
    def fun_stderr(self) -> float | None:
        """With `noisy=True`, the standard error of `fun`, or NaN while it is unknown; else None."""
        return self._moment.answer.stderr if record_of(self).goal.noisy else None

    @cached_property
    def params(self) -> dict[str, Any]:
        """`x` by name, as the objective gets it; empty if nothing was evaluated."""
        return (
            record_of(self).space.variables.params(best_point_of(self)) if len(self.history) else {}
        )

    @cached_property
    def outputs(self) -> dict[str, float]:
        """The named outputs at `x`."""
        return record_of(self).outputs_at(best_row_of(self)) if len(self.history) else {}

    @cached_property
    def optima(self) -> list[Optimum]:
        """The distinct local minima that the run found, best first; empty without success."""
        return self._optima()

    @cached_property
    def region(self) -> Array | None:
        """(n, 2) bounds of the box that holds `x`; None if the method keeps no partition."""
        return self._region()

    @cached_property
    def boxes(self) -> Boxes | None:
        """The partition; None if the method keeps none."""
        return self._moment.view.boxes() if self._moment.view else None

    @cached_property
    def selected(self) -> Boxes | None:
        """The boxes that the latest iteration divided, as they were when it chose them."""
        return self._moment.view.selected() if self._moment.view else None

    def summary(self) -> str:
        """What was found, and what the run shows about it, as text for a person."""
        return summary_of(self, self._optima())

    def __reduce__(self) -> tuple[Any, ...]:
        view, moment = self._moment.view, self._moment
        drawn = view and _Drawn(view.boxes(), view.selected(), self._region())
        descents = moment.descents[: moment.descent_count]
        fields = {field.alias: getattr(self, field.name) for field in attrs.fields(type(self))}
        fields["moment"] = attrs.evolve(moment, view=drawn, descents=descents)
        return _restore, (type(self), fields)

    def _region(self) -> Array | None:
        view = self._moment.view
        return (
            view.region(best_point_of(self), self._moment.sample_row)
            if view and len(self.history)
            else None
        )

    def _optima(self) -> list[Optimum]:
        moment = self._moment
        descents = moment.descents[: moment.descent_count]
        return optima_of(record_of(self), moment.answer, descents) if self.success else []


def _restore(kind: type[Result], fields: dict[str, Any]) -> Result:
    return kind(**fields)


Callback = Callable[[Result], object]


def record_of(result: Result) -> Record:
    """The record behind a result's history. It may have grown past `len(result.history)`."""
    return result.history._record


def moment_of(result: Result) -> Moment:
    return result._moment


def best_row_of(result: Result) -> int:
    """The index of `result.x` in the history."""
    return result._moment.answer.row


def best_point_of(result: Result) -> Array:
    """`result.x`, whatever the user has done to it."""
    return record_of(result).user_points([best_row_of(result)]).ravel()


def best_of(record: Record) -> Estimate:
    """The best row, taken at its word."""
    return Estimate(record.best_row or 0, record.best_value, math.nan)


def result_of(record: Record, status: Status, nit: int, moment: Moment, remark: str = "") -> Result:
    row, value, _ = moment.answer
    x, fun, violation = np.full(len(record.space.variables), math.nan), math.nan, 0.0
    if record.count:
        x, fun = record.user_points([row])[0], record.odd_values.get(row, record.goal.sign * value)
        violation = record.violations.item(row) if record.constrained else 0.0
    return Result(
        x=x,
        fun=fun,
        nfev=record.count - len(record.priors),
        nit=nit,
        violation=violation,
        success=record.count > 0 and record.standing(row)[0] == 0,
        status=status,
        message=message_of(record, row, status) + remark,
        history=History(record),
        moment=moment,
    )
