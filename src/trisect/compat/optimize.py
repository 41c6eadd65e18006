"""`scipy.optimize`, with Trisect behind `direct`: SciPy's very points, stops and answer.

Every name that is not defined here is SciPy's own.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.optimize as _scipy

from trisect._base import checks
from trisect._base.errors import InputError
from trisect._problem.variables import read_variables
from trisect.compat._scipy_run import DirectCall, fraction

__all__ = list(_scipy.__all__)


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(_scipy, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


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
    callback: Callable[[Any], object] | None = None,
) -> _scipy.OptimizeResult:
    """`scipy.optimize.direct` as of SciPy 1.17, in every evaluation, stop and number.

    So, as there, the iteration that passes `maxfun` is finished, and NaN can be the answer.
    """
    variables = read_variables(bounds)
    if not (variables.lower < variables.upper).all():
        raise InputError("Each lower end in bounds must be below its upper end")
    if maxfun is None:
        maxfun = 1000 * len(variables)
    call = DirectCall(
        func=func,
        bounds=np.column_stack([variables.lower, variables.upper]),
        args=tuple(args) if args is not None else (),
        eps=checks.number("eps", eps),
        maxfun=0 if maxfun == 0 else checks.count("maxfun", maxfun),
        maxiter=0 if maxiter == 0 else checks.count("maxiter", maxiter),
        locally_biased=checks.flag("locally_biased", locally_biased),
        f_min=checks.number("f_min", f_min),
        f_min_rtol=fraction("f_min_rtol", f_min_rtol),
        vol_tol=fraction("vol_tol", vol_tol),
        len_tol=fraction("len_tol", len_tol),
        callback=callback,
    )
    return call.run()
