"""What the steps need of SciPy and BLAS."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from trisect.parts import Array

_MOST_ITERATIONS = 50
# The number of BLAS threads is global, so runs in different threads take turns to set it.
_turn = threading.Lock()


def slsqp(
    cost: Callable[[Array], tuple[float, Array]],
    start: Array,
    lower: Array,
    upper: Array,
    margins: Callable[[Array], Array] | None = None,
    slopes: Callable[[Array], Array] | None = None,
    *,
    tolerance: float,
) -> Array:
    """Minimise a value, given with its gradient, keeping `margins` at or above 0.

    The answer is only ever a proposal, so an unfinished one will do.
    """
    from scipy import optimize

    minimize: Any = optimize.minimize
    found = minimize(
        cost,
        start,
        jac=True,
        method="SLSQP",
        bounds=optimize.Bounds(lower, upper),
        constraints=[{"type": "ineq", "fun": margins, "jac": slopes}] if margins else [],
        options={"ftol": tolerance, "maxiter": _MOST_ITERATIONS},
    ).x
    return np.clip(found, lower, upper) if np.isfinite(found).all() else start


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    """Threads slow small matrices down and change their rounding. Not for the objective."""
    with _turn, _blas().limit(limits=1, user_api="blas"):
        yield


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  # its own BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
