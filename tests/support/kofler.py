"""The test problems of Kofler's thesis (2007, section 5.2), with the results that it reports."""

import math
from typing import NamedTuple

import numpy as np

from trisect import Outcome
from trisect.problems import Problem, get


class Reported(NamedTuple):
    """The evaluations that the thesis took, its feasibility tolerance, and the value it found."""

    budget: int
    tolerance: float
    value: float | None


# fmt: off
_ENCLOSED = np.array([
    (2.545724188, 9.983058643), (8.589400372, 6.208600402), (5.953378204, 9.920197351),
    (3.710241136, 7.860254203), (3.629909053, 2.176232347), (3.016475803, 6.757468831),
    (4.148474536, 2.435660776), (8.706433123, 3.250724797), (1.604023507, 7.020357481),
    (5.501896021, 4.918207429),
])
# fmt: on


def _circle(x):
    return Outcome(x[2], ineq=((_ENCLOSED - x[:2]) ** 2).sum(axis=1) - x[2] ** 2)


def _dispatch(x):
    a, b, c, d = x
    cost = 653.1 + 11.669 * a + 10.333 * b + 10.833 * c
    cost += 0.00533 * a * a + 0.00889 * b * b + 0.00741 * c * c
    loss = 0.040357 - 0.000766 * a - 0.0000342 * b + 0.000189 * c
    loss += 0.000676 * a * a + 0.000521 * b * b + 0.000294 * c * c
    loss += 0.0001906 * a * b - 0.0001014 * a * c + 0.0001802 * b * c
    return Outcome(cost, ineq=[210 - (a + b + c - d)], eq=[d - loss])


def _aljazzaf(x):
    a, b, c = x
    value = 100 * (a - 0.5) ** 2 + 50.005 * (b + 1) ** 2 + 0.01 * (c - 1) ** 2
    return Outcome(value, eq=[1 - a + 5000.5 * b * b + 10000 * (c - 1) ** 2])


def _twobars(x):
    a, b = x
    s = math.sqrt(1 + b * b)
    return Outcome(a * s, ineq=[0.124 * s * (8 + sign / b) / a - 1 for sign in (1, -1)])


def _maratos(x):
    off_circle = x[0] ** 2 + x[1] ** 2 - 1
    return Outcome(-x[0] + 1e-6 * off_circle, eq=[off_circle])


def _problem(name, fun, bounds, f_min, x_min):
    return Problem(name, fun, tuple(bounds), f_min, np.array(x_min, float))


# fmt: off
FIVE = (
    _problem("circle", _circle, [(0, 10)] * 3, 4.5742477881,
             [5.3880763381, 6.3990975587, 4.5742477881]),
    _problem("dispatch", _dispatch, [(50, 200), (37.5, 150), (45, 180), (-200, 320)],
             3155.2879268581, [50, 75.4858804799, 93.2622541695, 8.7481346494]),
    _problem("aljazzaf", _aljazzaf, [(-1, 1)] * 3, 75.005, [1, 0, 1]),
    _problem("twobars", _twobars, [(0.2, 4), (0.1, 1.6)], 1.508652, [1.41163, 0.377072]),
    _problem("maratos", _maratos, [(-2, 2)] * 2, -1.0, [1, 0]),
)
# fmt: on

REPORTED = {
    "circle": Reported(50, 1e-3, 4.574240),
    "dispatch": Reported(250, 1e-3, 3155.2846),
    "aljazzaf": Reported(201, 1e-3, 74.9627),
    "twobars": Reported(100, 1e-3, 1.508620),
    "maratos": Reported(100, 1e-5, -1.0),
}
"""For each of `FIVE`, by name. A value below the best known one uses the tolerance."""

_VERTEX = math.sqrt(2) - 1


def explicit_quadratic(d):
    def fun(x):
        return float(((x - _VERTEX) ** 2).sum())

    return _problem("explicit quadratic", fun, [(-1, 1)] * d, 0.0, [_VERTEX] * d)


def explicit_rosenbrock(d):
    return _problem("explicit Rosenbrock", get("rosenbrock", d).fun, [(-1, 2)] * d, 0.0, [1] * d)


def implicit_quadratic(d):
    return _implicit("implicit quadratic", explicit_quadratic(d - 1), (1 - d, 2 * (d - 1)))


def implicit_rosenbrock(d):
    return _implicit("implicit Rosenbrock", explicit_rosenbrock(d - 1), (-1, 1))


def _implicit(name, explicit, interval):
    """Minimise a further variable, which an equality ties to the function."""

    def fun(x):
        return Outcome(x[-1], eq=[explicit.fun(x[:-1]) - x[-1]])

    return _problem(name, fun, [*explicit.bounds, interval], 0.0, [*explicit.x_min, 0])


def _rows(*rows):
    return [(d, Reported(*reported)) for d, *reported in rows]


# Of the thesis's tables for one dimension, each row takes the lowest value at the tightest
# tolerance, and of equal values the smallest budget. The thesis prints six decimals.
# fmt: off
SERIES = {
    explicit_quadratic: _rows(
        (1, 50, 1e-3, 0.0), (2, 50, 1e-3, 0.0), (3, 50, 1e-3, 0.0), (4, 50, 1e-3, 0.0),
        (5, 50, 1e-3, 0.0), (6, 100, 1e-3, 0.0), (7, 150, 1e-3, 0.000003),
        (8, 150, 1e-3, 0.000004), (9, 150, 1e-3, 0.000024), (10, 150, 1e-3, 0.000014),
        (11, 200, 1e-3, 0.000120), (12, 200, 1e-3, 0.001256), (15, 250, 1e-3, 0.000030),
    ),
    implicit_quadratic: _rows(
        (2, 50, 1e-3, -0.000629), (3, 50, 1e-3, -0.000804), (4, 50, 1e-3, -0.000599),
        (5, 100, 1e-3, -0.000984), (6, 100, 1e-3, -0.000747), (7, 200, 0.01, 0.000680),
        (8, 300, 0.01, -0.001772), (9, 300, 0.1, -0.034728), (10, 300, 0.1, -0.039629),
        (11, 500, 0.5, -0.046004),
    ),
    explicit_rosenbrock: _rows(
        (2, 200, 1e-3, 0.001435), (3, 200, 1e-3, 0.011359), (4, 200, 1e-3, 0.008234),
        (5, 300, 1e-3, 0.046058), (6, 300, 1e-3, 0.020165), (7, 500, 1e-3, 0.053847),
    ),
    implicit_rosenbrock: _rows(
        (3, 100, 1e-3, 0.018488), (3, 200, 1e-3, 0.000040), (4, 500, 1e-3, None),
    ),
}
# fmt: on
"""The four scaling series: for each maker of problems, the dimensions and what was reported."""
