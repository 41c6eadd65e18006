"""The classic constrained problems g01 to g13, as minimisations that return an `Outcome`.

The optima are those with exact equalities. A tolerance on the equalities lets a solver go
slightly below them.
"""

import math

import numpy as np

from trisect import Outcome
from trisect.problems import Problem


def _g01(x):
    a, b, c, d, e, f, g, h, i, u, v, w, _ = x
    ineq = [
        2 * a + 2 * b + u + v - 10,
        2 * a + 2 * c + u + w - 10,
        2 * b + 2 * c + v + w - 10,
        -8 * a + u,
        -8 * b + v,
        -8 * c + w,
        -2 * d - e + u,
        -2 * f - g + v,
        -2 * h - i + w,
    ]
    return Outcome(5 * np.sum(x[:4] - x[:4] ** 2) - np.sum(x[4:]), ineq)


def _g02(x):
    squares = np.cos(x) ** 2
    norm = math.sqrt(np.arange(1, len(x) + 1) @ x**2)
    value = -abs(np.sum(squares**2) - 2 * np.prod(squares)) / norm if norm else math.nan
    return Outcome(value, [0.75 - np.prod(x), np.sum(x) - 7.5 * len(x)])


def _g03(x):
    return Outcome(-np.prod(math.sqrt(len(x)) * x), eq=[x @ x - 1])


def _g04(x):
    a, b, c, d, e = x
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c * c
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    value = 5.3578547 * c * c + 0.8356891 * a * e + 37.293239 * a - 40792.141
    return Outcome(value, [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w])


def _g05(x):
    a, b, c, d = x
    eq = [
        1000 * (math.sin(-c - 0.25) + math.sin(-d - 0.25)) + 894.8 - a,
        1000 * (math.sin(c - 0.25) + math.sin(c - d - 0.25)) + 894.8 - b,
        1000 * (math.sin(d - 0.25) + math.sin(d - c - 0.25)) + 1294.8,
    ]
    return Outcome(3 * a + 1e-6 * a**3 + 2 * b + 2e-6 / 3 * b**3, [c - d - 0.55, d - c - 0.55], eq)


def _g06(x):
    a, b = x
    ineq = [100 - (a - 5) ** 2 - (b - 5) ** 2, (a - 6) ** 2 + (b - 5) ** 2 - 82.81]
    return Outcome((a - 10) ** 3 + (b - 20) ** 3, ineq)


def _g07(x):
    a, b, c, d, e, f, g, h, i, j = x
    value = a * a + b * b + a * b - 14 * a - 16 * b + (c - 10) ** 2 + 4 * (d - 5) ** 2
    value += (e - 3) ** 2 + 2 * (f - 1) ** 2 + 5 * g * g + 7 * (h - 11) ** 2
    value += 2 * (i - 10) ** 2 + (j - 7) ** 2 + 45
    ineq = [
        4 * a + 5 * b - 3 * g + 9 * h - 105,
        10 * a - 8 * b - 17 * g + 2 * h,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c * c - 7 * d - 120,
        5 * a * a + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a * a + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        0.5 * (a - 8) ** 2 + 2 * (b - 4) ** 2 + 3 * e * e - f - 30,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
    ]
    return Outcome(value, ineq)


def _g08(x):
    a, b = x
    scale = a**3 * (a + b)
    waves = math.sin(2 * math.pi * a) ** 3 * math.sin(2 * math.pi * b)
    return Outcome(-waves / scale if scale else math.nan, [a * a - b + 1, 1 - a + (b - 4) ** 2])


def _g09(x):
    a, b, c, d, e, f, g = x
    value = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2 + 10 * e**6
    value += 7 * f * f + g**4 - 4 * f * g - 10 * f - 8 * g
    ineq = [
        2 * a * a + 3 * b**4 + c + 4 * d * d + 5 * e - 127,
        7 * a + 3 * b + 10 * c * c + d - e - 282,
        23 * a + b * b + 6 * f * f - 8 * g - 196,
        4 * a * a + b * b - 3 * a * b + 2 * c * c + 5 * f - 11 * g,
    ]
    return Outcome(value, ineq)


def _g10(x):
    a, b, c, d, e, f, g, h = x
    ineq = [
        0.0025 * (d + f) - 1,
        0.0025 * (e + g - d) - 1,
        0.01 * (h - e) - 1,
        -a * f + 833.33252 * d + 100 * a - 83333.333,
        -b * g + 1250 * e + b * d - 1250 * d,
        -c * h + 1250000 + c * e - 2500 * e,
    ]
    return Outcome(a + b + c, ineq)


def _g11(x):
    a, b = x
    return Outcome(a * a + (b - 1) ** 2, eq=[b - a * a])


def _g12(x):
    # Feasible inside any of 729 balls, and so inside the nearest.
    offset = x - np.clip(np.round(x), 1, 9)
    return Outcome(np.sum((x - 5) ** 2) / 100 - 1, [offset @ offset - 0.0625])


def _g13(x):
    a, b, c, d, e = x
    return Outcome(math.exp(np.prod(x)), eq=[x @ x - 10, b * c - 5 * d * e, a**3 + b**3 + 1])


def _problem(fun, bounds, f_min, x_min):
    return Problem(fun.__name__.lstrip("_"), fun, tuple(bounds), f_min, np.array(x_min, float))


# fmt: off
CLASSIC = (
    _problem(_g01, [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)], -15.0, [1] * 9 + [3] * 3 + [1]),
    _problem(_g02, [(0, 10)] * 20, -0.80361910412559, [
        3.16246061572185, 3.12833142812967, 3.09479212988791, 3.06145059523469, 3.02792915885555,
        2.99382606701730, 2.95866871765285, 2.92184227312450, 0.49482511456933, 0.48835711005490,
        0.48231642711865, 0.47664475092742, 0.47129550835493, 0.46623099264167, 0.46142004984199,
        0.45683664767217, 0.45245876903267, 0.44826762241853, 0.44424700958760, 0.44038285956317,
    ]),
    _problem(_g03, [(0, 1)] * 10, -1.0, [10**-0.5] * 10),
    _problem(_g04, [(78, 102), (33, 45)] + [(27, 45)] * 3, -30665.5386717834,
             [78, 33, 29.9952560256816, 45, 36.7758129057882]),
    _problem(_g05, [(0, 1200)] * 2 + [(-0.55, 0.55)] * 2, 5126.4981096,
             [679.9453174879, 1026.0671351357, 0.1188763661784, -0.3962335524033]),
    _problem(_g06, [(13, 100), (0, 100)], -6961.81387558015, [14.095, 0.8429607892154796]),
    _problem(_g07, [(-10, 10)] * 10, 24.30620906818, [
        2.17199634142692, 2.3636830416034, 8.77392573913157, 5.09598443745173, 0.990654756560493,
        1.43057392853463, 1.32164415364306, 9.82872576524495, 8.2800915887356, 8.3759266477347,
    ]),
    _problem(_g08, [(0, 10)] * 2, -0.0958250414180359, [1.22797135260753, 4.24537336612275]),
    _problem(_g09, [(-10, 10)] * 7, 680.630057374402, [
        2.33049935147405, 1.95137236847115, -0.477541399510616, 4.36572624923626,
        -0.624486959100389, 1.03813099410962, 1.59422667806715,
    ]),
    _problem(_g10, [(100, 10000)] + [(1000, 10000)] * 2 + [(10, 1000)] * 5, 7049.24802052867, [
        579.306685017980, 1359.97067807936, 5109.97065743133, 182.017699630615,
        295.601173702747, 217.982300369385, 286.416525927869, 395.601173702747,
    ]),
    _problem(_g11, [(-1, 1)] * 2, 0.75, [0.5**0.5, 0.5]),
    _problem(_g12, [(0, 10)] * 3, -1.0, [5, 5, 5]),
    _problem(_g13, [(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3, 0.0539498478,
             [-1.7171435704, 1.5957096902, 1.8272457529, -0.7636430782, -0.7636430782]),
)
# fmt: on
