"""The evaluations of a run, as the user sees them."""

from functools import cached_property
from typing import Any

import numpy as np

from trisect._base.extras import import_extra
from trisect._base.types import Array, Mask
from trisect._evaluation.record import Record
from trisect._problem.constraints import is_met


class History:
    """Every evaluation, in order, in the user's units.

    The arrays are made when first read, and are the reader's own: nothing else depends on them.
    """

    def __init__(self, record: Record) -> None:
        self._record = record
        self._count = record.count
        # What a later evaluation may still change.
        self._constrained, self._output_names = record.constrained, tuple(record.outputs)

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<History of {self._count} evaluations>"

    def __reduce__(self) -> tuple[Any, ...]:
        return History, (self._record.in_user_units(self._count, self._count),)

    @cached_property
    def x(self) -> Array:
        """(k, n) points."""
        return self._record.user_points(range(self._count))

    @cached_property
    def fun(self) -> Array:
        """(k,) values as the objective returned them; NaN where it raised."""
        return self._record.user_values(0, self._count)

    @cached_property
    def violation(self) -> Array:
        """(k,) largest constraint violations; 0 without constraints."""
        if self._constrained:
            return self._record.violations[: self._count].copy()
        return np.zeros(self._count)

    @cached_property
    def outputs(self) -> dict[str, Array]:
        """(k,) values of each named output; NaN where an evaluation lacks it."""
        outputs = self._record.outputs
        return {name: outputs[name][: self._count].copy() for name in self._output_names}

    @cached_property
    def errors(self) -> dict[int, str]:
        """Why evaluations failed, by their index."""
        return {row: reason for row, reason in self._record.errors.items() if row < self._count}

    @cached_property
    def prior(self) -> Mask:
        """(k,) flags of the evaluations that were handed to the run, which `nfev` leaves out."""
        return np.isin(np.arange(self._count), self._record.priors)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each evaluation.

        Its columns are the variables, `fun`, and each output. With constraints it has
        `violation` and `feasible`, and for each required output `<name>_met`. With failures it
        has `error`, and with prior evaluations `prior`. A name that is taken gets a `_`.
        """
        fresh, goal = untouched(self), self._record.goal
        columns: list[tuple[str, Any]] = [("fun", fresh.fun), *fresh.outputs.items()]
        for name, limits in goal.required.items():
            values = fresh.outputs.get(name, np.full(self._count, np.nan))
            columns.append((f"{name}_met", is_met(values, limits, goal.constraint_tol)))
        if self._constrained:
            columns.append(("violation", fresh.violation))
            columns.append(("feasible", fresh.violation <= goal.constraint_tol))
        if fresh.errors:
            columns.append(("error", list(map(fresh.errors.get, range(self._count)))))
        if fresh.prior.any():
            columns.append(("prior", fresh.prior))
        table = self._record.space.variables.columns(fresh.x)
        for name, column in columns:
            while name in table:
                name += "_"
            table[name] = column
        return import_extra("pandas", "frame").DataFrame(table).rename_axis("evaluation")


def untouched(history: History) -> History:
    """The same history, whatever the user has done to its arrays."""
    fresh = History(history._record)
    fresh._count, fresh._constrained = history._count, history._constrained
    fresh._output_names = history._output_names
    return fresh
