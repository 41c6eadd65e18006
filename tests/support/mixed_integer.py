"""Mixed-integer design problems with known optima, each with its `integrality`."""

import math

import numpy as np

from trisect import Outcome
from trisect.problems import Problem


def _pressure_vessel(x):
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = math.pi * radius**2 * (length + 4 / 3 * radius)
    return Outcome(cost, [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume])


def _process_synthesis(x):
    a, b, u, v, w = x
    ineq = [a + u - 1.6, 1.333 * b + v - 3, w - u - v]
    eq = [a * a + u - 1.25, b**1.5 + 1.5 * v - 3]
    return Outcome(2 * a + 3 * b + 1.5 * u + 2 * v - 0.5 * w, ineq, eq)


def _speed_reducer(x):
    a, b, c, d, e, f, g = x
    weight = 0.7854 * a * b * b * (3.3333 * c * c + 14.9334 * c - 43.0934)
    weight += (
        7.4777 * (f**3 + g**3) + 0.7854 * (d * f * f + e * g * g) - 1.508 * a * (f * f + g * g)
    )
    ratios = [
        27 / (a * b * b * c),
        397.5 / (a * b * b * c * c),
        1.93 * d**3 / (b * c * f**4),
        1.93 * e**3 / (b * c * g**4),
        math.sqrt((745 * d / (b * c)) ** 2 + 16.9e6) / (110 * f**3),
        math.sqrt((745 * e / (b * c)) ** 2 + 157.5e6) / (85 * g**3),
        b * c / 40,
        5 * b / a,
        a / (12 * b),
        (1.5 * f + 1.9) / d,
        (1.1 * g + 1.9) / e,
    ]
    return Outcome(weight, np.subtract(ratios, 1))


def _gear_train(x):
    return Outcome((1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2)


# fmt: off
MIXED = {
    Problem("pressure vessel", _pressure_vessel, ((1, 99),) * 2 + ((10, 200),) * 2,
            6059.714335048436, np.array([13, 7, 42.09844559585492, 176.6365958424395])):
        (1, 1, 0, 0),
    Problem("process synthesis", _process_synthesis, ((0, 10),) * 2 + ((0, 1),) * 3,
            7.667180068813135, np.array([1.25**0.5, 1.5 ** (2 / 3), 0, 1, 1])):
        (0, 0, 1, 1, 1),
    Problem("speed reducer", _speed_reducer,
            ((2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)),
            2994.471066, np.array([3.5, 0.7, 17, 7.3, 7.7153199115, 3.3502146661, 5.2866544650])):
        (0, 0, 1, 0, 0, 0, 0),
    Problem("gear train", _gear_train, ((12, 60),) * 4, 2.7008571489e-12,
            np.array([16, 19, 43, 49])):
        (1, 1, 1, 1),
}
# fmt: on
