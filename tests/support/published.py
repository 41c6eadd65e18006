"""Evaluation counts as the DIRECT literature reports them."""

import trisect
from trisect import problems

# The later papers take the camel on [-5, 5]^2.
WIDE_CAMEL = ((-5, 5), (-5, 5))

# For the standard functions in order, with the wide camel; None if we know of no published count.
PUBLISHED = {
    "direct": [155, 145, 145, 199, 571, 191, 195, 293, 2967],
    "direct-l": [147, 141, 139, 111, 295, 115, 159, 137, 2043],
    "direct-m": [155, 145, 145, 199, 571, 191, 259, 293, 3663],
    "direct-a": [155, 145, 145, 199, 571, 2463, 265, 727, 3231],
    "aggressive": [2005, 2005, 2005, 1041, 8529, 375, 513, 375, 12821],
    "plor": [7133, 133, 133, 111, 311, 85, 319, 231, 1509],
    "direct-g": [761, 753, 729, 361, 1485, 209, 255, 211, 3547],
    "direct-gl": [1311, 1311, 1291, 685, 3591, 325, 555, 367, 585],
    "mrdirect": [3795, 161, 161, 163, 619, 141, 139, 203, 28897],
    "birect": [1200, 1180, 1140, 352, 764, 274, 242, 334, 1780],
    "direct-rev": None,
    "direct-restart": None,
    "1-dtc-gl": None,
    "gb-direct": None,
    "halrect": None,
    "dirmin": None,
    "birmin": None,
}
VARIANTS = list(PUBLISHED)

# The Pareto DIRECT-L has no name of its own, which would be too like Gablonsky's direct-l.
PARETO_L = trisect.Direct(division="trisect-in-cut-order", selector="pareto-distance")
PARETO_L_PUBLISHED = [725, 697, 703, 313, 1483, 269, 333, 215, 375]


def published_run(method, name, bounds=None):
    """The run up to the end of the iteration that first comes within 0.01% of the minimum."""
    problem = problems.get(name)
    return trisect.minimize(
        problem.fun,
        bounds or problem.bounds,
        method,
        vectorized=True,
        max_evals=100_000,
        callback=lambda state: (state.fun - problem.f_min) / abs(problem.f_min) < 1e-4,
    )


def published_count(method, name, bounds=None):
    return published_run(method, name, bounds).nfev


def standard_counts(method):
    """The counts that compare with a row of `PUBLISHED`."""
    return [
        published_count(method, name, WIDE_CAMEL if name == "camel" else None)
        for name in problems.STANDARD
    ]
