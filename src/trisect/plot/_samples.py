"""A result, read for drawing: its variables as axes, and its samples sorted by kind."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trisect._base.errors import InputError, InputTypeError, suggestion
from trisect._base.types import Array, Mask
from trisect._evaluation.result import Result, best_row_of, record_of
from trisect.plot._scale import Scale
from trisect.plot._style import BEST, FAILED, INFEASIBLE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 10_000
_SPOTS = 150
# matplotlib subtracts and pads values, which must not overflow.
_LARGEST = 1e300


class Samples:
    """The evaluations of a run. Values are the user's, and NaN where an evaluation failed."""

    def __init__(self, result: Result) -> None:
        if not isinstance(result, Result):
            raise InputTypeError(f"A plot needs a trisect.Result, got {type(result).__name__}")
        record = record_of(result)
        self.result = result
        self.sign = record.goal.sign
        """1 when minimising, and -1 when maximising."""
        self.constraint_tol = record.goal.constraint_tol
        self.constrained = record.constrained
        self.failed: Mask = np.isinf(record.values[: len(result.history)])
        self.infeasible: Mask = ~self.failed & (result.history.violation > self.constraint_tol)
        self.feasible: Mask = ~(self.failed | self.infeasible)
        self.values = drawable(np.where(self.failed, np.nan, result.history.fun))

        variables = record.space.variables
        self._names = variables.names
        free = np.flatnonzero(variables.lower < variables.upper).tolist()
        self.free = [Scale.of(variables, index) for index in free]

    def scales(self, variables: Iterable[int | str] | None, default_count: int) -> list[Scale]:
        """The variables with these names or indices; by default the first free ones."""
        if not self.free:
            raise InputError("Every variable is fixed, so there is no axis to draw")
        if variables is None:
            return self.free[:default_count]
        alone = isinstance(variables, str) or not isinstance(variables, Iterable)
        scales = list(map(self._scale, [variables] if alone else variables))
        if not scales or len(set(scales)) < len(scales):
            raise InputError(f"variables must name one or more, each once, got {variables!r}")
        return scales

    def mark_faults(self, ax: Axes, x: Array, y: Array, among: Mask | bool = True) -> None:
        """Mark the infeasible samples and the failed ones. Failures without a `y` form a rug."""
        if len(rows := thinned(self.infeasible & among, x, y)):
            ax.plot(x[rows], y[rows], label="infeasible", zorder=1.5, **INFEASIBLE)
        if len(rows := thinned(self.failed & among, x, y)):
            if np.isnan(y[rows]).all():
                top = np.full(len(rows), 0.985)
                ax.plot(x[rows], top, label="failed", transform=ax.get_xaxis_transform(), **FAILED)
            else:
                ax.plot(x[rows], y[rows], label="failed", zorder=1.5, **FAILED)

    def mark_best(self, ax: Axes, x: Array, y: Array) -> None:
        if not self.failed.all():
            row = best_row_of(self.result)
            label = "best" if self.result.success else "least violating"
            ax.plot(x[row], y[row], label=label, zorder=5, clip_on=False, **BEST)

    def _scale(self, variable: Any) -> Scale:
        if variable in self._names:
            index = self._names.index(variable)
        elif isinstance(variable, numbers.Integral) and 0 <= int(variable) < len(self._names):
            index = int(variable)
        else:
            hint = f"Indices run from 0 to {len(self._names) - 1}."
            if isinstance(variable, str):
                hint = suggestion(variable, self._names)
            raise InputError(f"There is no variable {variable!r}. {hint}")
        for scale in self.free:
            if scale.index == index:
                return scale
        raise InputError(f"{self._names[index]} is fixed, so it cannot be an axis")


def drawable(values: Array) -> Array:
    return np.clip(values, -_LARGEST, _LARGEST)


def thinned(chosen: Mask, x: Array, y: Array) -> NDArray[np.intp]:
    """The chosen rows or, of very many, a random selection and one for each spot that is taken."""
    rows = np.flatnonzero(chosen)
    if len(rows) <= _MOST_MARKERS:
        return rows
    places = np.nan_to_num([x[rows], y[rows]])
    across, up = (np.digitize(at, np.linspace(at.min(), at.max(), _SPOTS)) for at in places)
    alone = rows[np.unique(across * (_SPOTS + 1) + up, return_index=True)[1]]
    # At random, since a stride would beat with the method's batches.
    return np.union1d(alone, np.random.default_rng(0).choice(rows, _MOST_MARKERS, replace=False))


def better_half(values: Array, sign: float = 1) -> Array:
    finite = values[np.isfinite(values)]
    return finite[sign * finite <= np.median(sign * finite)] if len(finite) else finite


def frame_values(ax: Axes, values: Array, essential: ArrayLike = ()) -> None:
    """Fit the y axis to the bulk of `values` and all that is essential, but not to outliers."""
    values = values[np.isfinite(values)]
    if not len(values):
        return
    low, high = np.quantile(values, [0.1, 0.9])
    reach = 1.5 * (high - low) or np.inf
    shown = np.append(values[(low - reach <= values) & (values <= high + reach)], essential)
    low, high = np.nanmin(shown), np.nanmax(shown)
    margin = max(0.06 * (high - low), 1e-12 * abs(high)) if high > low else 0.05 * abs(high) or 1
    ax.set_ylim(low - margin, high + margin)
