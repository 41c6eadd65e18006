"""Evaluation counts as the DIRECT literature reports them."""

import trisect
from trisect import problems


def published_count(method, name, bounds=None):
    """Evaluations by the end of the iteration that first comes within 0.01% of the minimum."""
    problem = problems.get(name)
    result = trisect.minimize(
        problem.fun,
        bounds or problem.bounds,
        method,
        vectorized=True,
        max_evals=100_000,
        callback=lambda state: (state.fun - problem.f_min) / abs(problem.f_min) < 1e-4,
    )
    return result.nfev
