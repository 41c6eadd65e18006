"""`scipy.optimize.direct` on Trisect, and Trisect as a method of `scipy.optimize.minimize`."""

import inspect
import math
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from trisect._api.minimize import minimize
from trisect._base import checks
from trisect._base.errors import InputError
from trisect._base.registry import registry
from trisect._base.types import Array
from trisect._evaluation.result import Callback, Result
from trisect._evaluation.status import Status
from trisect._partition.convention import Convention
from trisect._partition.interfaces import Method
from trisect._partition.partition import Partition
from trisect._problem.variables import read_variables
from trisect.compat._scipy_run import F_MIN, LEN_TOL, MAXFUN, MAXITER, MESSAGES, VOL_TOL, fraction

__all__ = ["direct", "method"]

_BUDGET_FOR_ZERO = 100_000  # what SciPy makes of maxfun=0
_SMALL_VOLUME = Status.FINISHED  # XTOL stands for len_tol, and SciPy tells the two apart
_STATUSES = {
    Status.MAX_EVALS: MAXFUN,
    Status.MAX_ITERS: MAXITER,
    Status.F_TARGET: F_MIN,
    _SMALL_VOLUME: VOL_TOL,
    Status.XTOL: LEN_TOL,
    Status.EXHAUSTED: LEN_TOL,
}
_STOPPED_BY_CALLBACK = 99
_SCIPY_NAMES = {
    "maxfev": "max_evals",
    "maxfun": "max_evals",
    "maxiter": "max_iters",
    "tol": "xtol_rel",
}


@attrs.frozen(kw_only=True)
class _ScipyRules(Convention):
    """The stopping rules of `scipy.optimize.direct`, in its order."""

    vol_tol: float
    len_tol: float
    f_min: float
    f_min_rtol: float
    locally_biased: bool

    def converged(self, partition: Partition) -> Status | None:
        if partition.evaluator.nit == 0:
            return None
        widths = partition.best_box().shape.widths
        if self.vol_tol and math.prod(widths) <= self.vol_tol:
            return _SMALL_VOLUME
        # SciPy's manual says half of the longest side, but its program takes the whole.
        if (max(widths) if self.locally_biased else math.hypot(*widths) / 2) <= self.len_tol:
            return Status.XTOL
        return Status.F_TARGET if self.is_near_minimum(partition.evaluator.best_value) else None

    def is_near_minimum(self, value: float) -> bool:
        return (value - self.f_min) / (abs(self.f_min) or 1) <= self.f_min_rtol


def direct(
    func: Callable[..., Any],
    bounds: Any,
    *,
    args: tuple[Any, ...] = (),
    eps: float = 1e-4,
    maxfun: int | None = None,
    maxiter: int = 1000,
    locally_biased: bool = True,
    f_min: float = -math.inf,
    f_min_rtol: float = 1e-4,
    vol_tol: float = 1e-16,
    len_tol: float = 1e-6,
    callback: Callable[[Array], object] | None = None,
) -> OptimizeResult:
    """`scipy.optimize.direct`, running the published DIRECT-l or DIRECT. `maxfun` is hard.

    The status is 1 for `maxfun`, 2 for `maxiter`, 3 for `f_min`, 4 for `vol_tol` and 5 for
    `len_tol`. As in SciPy, only the last three count as success.
    """
    rules = _ScipyRules(
        vol_tol=fraction("vol_tol", vol_tol),
        len_tol=fraction("len_tol", len_tol),
        f_min=checks.number("f_min", f_min),
        f_min_rtol=fraction("f_min_rtol", f_min_rtol),
        locally_biased=checks.flag("locally_biased", locally_biased),
    )
    recipe = registry.create("method", "direct-l" if locally_biased else "direct", eps=eps)
    variables = read_variables(bounds)
    if maxfun is None:
        maxfun = 1000 * len(variables)
    stops: list[StopIteration] = []

    def after_iteration(state: Result) -> bool:
        assert callback is not None
        try:
            callback(state.x)
        except StopIteration as stop:  # SciPy's direct lets it through, like any exception
            stops.append(stop)
        return bool(stops)

    result = minimize(
        func,
        np.column_stack([variables.lower, variables.upper]),
        attrs.evolve(recipe, convention=rules),
        args=() if args is None else tuple(args),
        max_evals=_BUDGET_FOR_ZERO if maxfun == 0 else checks.count("maxfun", maxfun),
        max_iters=None if maxiter == 0 else checks.count("maxiter", maxiter),
        callback=None if callback is None else after_iteration,
    )
    if stops:
        raise stops[0]
    ending = result.status
    if ending is Status.MAX_EVALS and rules.is_near_minimum(result.fun):
        ending = Status.F_TARGET  # SciPy would have finished the iteration, and then seen it
    status = _STATUSES[ending]
    message = MESSAGES[status].format(maxfun=maxfun, maxiter=maxiter, **attrs.asdict(rules))
    if ending is Status.EXHAUSTED:
        message = "Every box is as small as floating point allows"
    if not result.success:
        message = f"No finite value was found. {message}"
    return _as_scipy(result, status=status, success=result.success and status > 2, message=message)


def method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    method: str | Method = "auto",
    disp: bool = False,
    **options: Any,
) -> OptimizeResult:
    """Pass this as `method=` to `scipy.optimize.minimize`, with finite bounds.

    Its `options` are `method` and the keywords of `trisect.minimize`. SciPy's `maxfev`,
    `maxfun`, `maxiter` and `disp` work too, and `tol` is `xtol_rel`. Derivatives are not used.
    The status is 0 on success, 1 if no point was finite and feasible, and 99 if the callback
    raised StopIteration.
    """
    start = np.array(x0, dtype=float, ndmin=1)
    pairs = _pairs_for(bounds, len(start))
    inside = np.clip(start, *pairs.T) if len(start) == len(pairs) else start
    if (np.abs(inside - start) > 0).any():
        warnings.warn("x0 is outside the bounds, and was moved in", OptimizeWarning, stacklevel=3)
    result = minimize(
        fun,
        pairs,
        method,
        args=args,
        x0=inside,
        constraints=constraints,
        callback=None if callback is None else _in_scipys_style(callback),
        **_in_our_names(options),
    )
    status = _STOPPED_BY_CALLBACK if result.status is Status.CALLBACK else int(not result.success)
    if disp:
        print(f"{result.message}: {result.fun} after {result.nfev} evaluations")
    return _as_scipy(
        result, status=status, success=status == 0, message=result.message, maxcv=result.violation
    )


def _as_scipy(result: Result, **more: Any) -> OptimizeResult:
    fields = {"x": result.x, "fun": result.fun, "nfev": result.nfev, "nit": result.nit}
    return OptimizeResult(**fields, **more)


def _pairs_for(bounds: Any, dimension: int) -> Array:
    """Checked bounds. SciPy lets one pair stand for every variable."""
    if bounds is None:
        raise InputError("A global search needs bounds: give scipy.optimize.minimize some")
    variables = read_variables(bounds)
    pairs = np.column_stack([variables.lower, variables.upper])
    return np.repeat(pairs, dimension, axis=0) if len(pairs) == 1 else pairs


def _in_our_names(options: dict[str, Any]) -> dict[str, Any]:
    # SciPy passes None for each argument that was not given, future ones included.
    given = {
        name: value
        for name, value in options.items()
        if name not in ("jac", "hess", "hessp") and (value is not None or name == "seed")
    }
    translated = {ours: given.pop(name) for name, ours in _SCIPY_NAMES.items() if name in given}
    return translated | given


def _in_scipys_style(callback: Callable[..., object]) -> Callback:
    """SciPy chooses what to pass by the parameter's name, and ignores what is returned."""
    try:
        wants_result = list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except ValueError:  # some built-ins have no signature
        wants_result = False

    def call(state: Result) -> None:
        if wants_result:
            callback(intermediate_result=_as_scipy(state, maxcv=state.violation))
        else:
            callback(state.x)

    return call
