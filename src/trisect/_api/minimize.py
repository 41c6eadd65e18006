"""The main front door."""

import os
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from trisect._api.run import Run
from trisect._evaluation.result import Callback, Result
from trisect._partition.interfaces import Method
from trisect._problem.keywords import objective_by_name
from trisect._problem.options import read_options
from trisect._problem.variables import read_variables


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    method: str | Method = "auto",
    *,
    args: Any = (),
    x0: Any = None,
    prior: Any = None,
    maximize: bool = False,
    constraints: Any = (),
    require: Mapping[str, tuple[float | None, float | None]] | None = None,
    constraint_tol: float = 1e-6,
    integrality: ArrayLike | None = None,
    max_evals: float | None = None,
    max_iters: float | None = None,
    max_time: float | None = None,
    f_target: float | None = None,
    ftol_rel: float = 0,
    ftol_abs: float = 0,
    xtol_rel: float = 0,
    xtol_abs: ArrayLike = 0,
    noisy: bool = False,
    vectorized: bool = False,
    workers: Any = 1,
    concurrency: int | None = None,
    timeout: float | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    seed: "int | np.random.Generator | None" = 0,
    callback: Callback | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **misspelt: Any,
) -> Result:
    """Find the global minimum of `fun(x, *args)` within `bounds`.

    Args:
        fun: Returns a number or an `Outcome`. NaN and infinity count as failed evaluations.
        bounds: For each variable a (lower, upper) pair, a `Real`, an `Integer` or a `Choice`; or
            `scipy.optimize.Bounds`. Equal bounds fix a variable. If it maps names to them, `fun`
            gets the variables as keywords.
        method: A registered name, or a method such as `Direct(...)`.
        args: Further arguments of `fun`.
        x0: A point to evaluate first, or several; as arrays or by name.
        prior: Earlier evaluations, free of the budget: a `Result`, the path of a journal, a list
            of those, or (points, values). Points outside the bounds are left out.
        maximize: Find the maximum instead. Results and `f_target` keep the objective's sign.
        constraints: SciPy's `NonlinearConstraint`, `LinearConstraint` or dicts, in its signs.
        require: (lower, upper) limits on the outputs of an `Outcome`, by name. None is no limit.
        constraint_tol: The largest violation that counts as feasible.
        integrality: For each variable, whether it is an integer.
        max_evals: A hard budget. Without a budget of any kind, 1000 for each variable.
        max_iters: A budget of iterations.
        max_time: A budget of seconds.
        f_target: Stop at a feasible value this good.
        ftol_rel, ftol_abs: Stop when an iteration improves the best value by less than this.
        xtol_rel, xtol_abs: Stop when every side of the best box is this small, relative to its
            variable's range or in its units. `xtol_abs` may have an entry for each variable.
        noisy: The same point can give different values. The answer is then an estimate.
        vectorized: `fun` takes a (k, n) array, one point to a row, and returns (k,).
        workers: A number of processes, -1 for one on each core, a `concurrent.futures.Executor`,
            a Dask `Client` or a function like `map`. Without `concurrency`, the run is the same as
            the serial one.
        concurrency: Keep this many evaluations going at once. With workers, the run then depends
            on their timing.
        timeout: Seconds after which one evaluation counts as failed.
        on_error: With "skip", an evaluation that raises or kills its worker counts as failed,
            and the run goes on.
        seed: Seeds every random choice. Global random state is never touched.
        callback: Called with the result so far after each iteration. Returning True or raising
            StopIteration ends the run.
        journal: A file to which each evaluation is appended. The same call again resumes.
        progress: Show the evaluations, the best value and the time left on standard error.

    Any exception that ends a run, KeyboardInterrupt included, has the result so far as its
    `trisect_result` attribute.
    """
    keywords = dict(locals())
    for name in ("fun", "bounds", "method", "misspelt"):
        del keywords[name]
    options = read_options(keywords | misspelt)
    run = Run.of(read_variables(bounds, options.integrality), method, options)
    if isinstance(bounds, Mapping):
        fun = objective_by_name(fun, run.variables, options.args)
    return run.execute(fun)
