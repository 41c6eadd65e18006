"""One call of SciPy's `direct` as a run of `scipy:direct`, which stops where SciPy's would."""

import bisect
import itertools
import math
import sys
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from scipy.optimize import OptimizeResult

from trisect._api.minimize import minimize
from trisect._base import checks
from trisect._base.errors import InputError
from trisect._base.registry import registry
from trisect._base.types import Array
from trisect._partition.boxes import Box
from trisect._partition.interfaces import Selector
from trisect._partition.partition import Partition

MAXFUN, MAXITER, F_MIN, VOL_TOL, LEN_TOL = 1, 2, 3, 4, 5
_NO_ROOM_FOR_POINTS, _NO_ROOM_FOR_BOXES = -4, -6
MESSAGES = {
    MAXFUN: "The budget of maxfun={maxfun} evaluations is spent",
    MAXITER: "The budget of maxiter={maxiter} iterations is spent",
    F_MIN: "The best value is within f_min_rtol={f_min_rtol} of f_min",
    VOL_TOL: "The volume of the best box is below vol_tol={vol_tol}",
    LEN_TOL: "The size of the best box is below len_tol={len_tol}",
    _NO_ROOM_FOR_POINTS: "The last iteration went further past maxfun={maxfun} than SciPy allows",
    _NO_ROOM_FOR_BOXES: "More boxes tie than SciPy has room for",
}

# The sizes of SciPy's tables, which end a run when they are full.
_MOST_CHOSEN = 5000
_MOST_BYTES = 2**30
_SPARE = 1000
_POINTS_FOR_ZERO = 101_000


def fraction(name: str, value: Any) -> float:
    if not (checks.is_real(value) and 0 <= value <= 1):
        raise InputError(f"{name} must be a number from 0 to 1, got {value!r}")
    return float(value)


@attrs.frozen(kw_only=True, eq=False)
class DirectCall:
    """The arguments of `direct`, checked."""

    func: Callable[..., Any]
    bounds: Array
    args: tuple[Any, ...]
    eps: float
    maxfun: int
    maxiter: int
    locally_biased: bool
    f_min: float
    f_min_rtol: float
    vol_tol: float
    len_tol: float
    callback: Callable[[Any], object] | None

    def run(self) -> OptimizeResult:
        name = "scipy:direct-l" if self.locally_biased else "scipy:direct"
        method = registry.create("method", name, eps=self.eps)
        program = _Program(self, method.selector)
        try:
            minimize(
                program.evaluate,
                self.bounds,
                attrs.evolve(method, selector=program),
                max_evals=sys.maxsize,
            )
        except _Stop as stop:
            ending = stop.args[0]
        if isinstance(ending, StopIteration):
            raise ending
        return ending  # type: ignore[no-any-return]


class _Stop(BaseException):
    """Unwinds the run, with its result or with the callback's StopIteration."""


class _Program(Selector):
    """Stands in for the selector of one run, to apply SciPy's rules around each iteration."""

    def __init__(self, call: DirectCall, selector: Selector) -> None:
        self._call, self._selector = call, selector
        points = call.maxfun + _SPARE + call.maxfun // 2 if call.maxfun else _POINTS_FOR_ZERO
        self._points = min(points, _MOST_BYTES // (12 * len(call.bounds) + 20))
        self._maxfun = self._points - _SPARE
        if call.maxfun:
            self._maxfun = 2 * self._maxfun // 3
        self._maxiter = call.maxiter or self._points // 5
        self._values: list[float] = []
        self._latest: list[float] = []
        self._best: Box | None = None

    def evaluate(self, x: Array) -> float:
        self._latest = x.tolist()
        self._values.append(float(np.asarray(self._call.func(x, *self._call.args)).item()))
        return self._values[-1]

    def select(self, partition: Partition) -> Iterator[list[Box]]:
        iteration = partition.evaluator.nit + 1
        if iteration > 1 and iteration >= self._maxiter:
            self._stop(MAXITER, partition)
        for group in map(list, self._selector.select(partition)):
            if len(group) > _MOST_CHOSEN:
                self._stop(_NO_ROOM_FOR_BOXES, partition, at_latest=True)
            needed = itertools.accumulate(2 * len(box.shape.longest) for box in group)
            fitting = bisect.bisect_left(list(needed), self._points - len(self._values))
            yield group[:fitting]
            if fitting < len(group):
                self._stop(_NO_ROOM_FOR_POINTS, partition, at_latest=True)
        row = partition.best_row
        self._best = next((box for box in partition.pieces if box.row == row), self._best)
        if iteration > 1:
            self._end_iteration(partition)

    def _end_iteration(self, partition: Partition) -> None:
        call, best = self._call, self._best
        assert best is not None
        cuts = sum(round(-math.log(width or math.ulp(0), 3)) for width in best.shape.widths)
        volume = 1 / math.prod([3.0] * cuts, start=1.0)  # rounded as in SciPy's table
        if call.vol_tol and volume <= call.vol_tol:
            self._stop(VOL_TOL, partition)
        if call.len_tol and best.shape.size <= call.len_tol:
            self._stop(LEN_TOL, partition)
        if (self._values[best.row] - call.f_min) / (abs(call.f_min) or 1) <= call.f_min_rtol:
            self._stop(F_MIN, partition)
        if len(self._values) > self._maxfun:
            self._stop(MAXFUN, partition)
        if call.callback is not None:
            try:
                call.callback(self._latest.copy())
            except StopIteration as stop:  # a generator would turn it into a RuntimeError
                raise _Stop(stop) from None

    def _stop(self, status: int, partition: Partition, *, at_latest: bool = False) -> None:
        row, (lower, upper) = partition.best_row, self._call.bounds.T
        span = upper - lower
        # SciPy works its answer out again, with other rounding than the point it evaluated.
        x = partition.evaluator.points[row] * span + span * (lower / span)
        fields: dict[str, Any] = {
            "x": np.array(self._latest) if at_latest else x,
            "fun": self._values[row],
            "status": status,
            "success": status > MAXITER,
            "message": MESSAGES[status].format_map(attrs.asdict(self._call, recurse=False)),
            "nfev": len(self._values),
            "nit": partition.evaluator.nit + 1,
        }
        raise _Stop(OptimizeResult(**fields))
