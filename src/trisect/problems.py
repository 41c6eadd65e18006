"""Test problems with known minima.

Every function takes one point or a (k, n) batch, so it suits `vectorized=True` as it is.

>>> problem = get("rastrigin", 3)
>>> float(problem.fun(problem.x_min)) == problem.f_min
True
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import attrs
import numpy as np

from trisect._base.checks import count
from trisect._base.errors import InputError, suggestion
from trisect._base.types import Array
from trisect._problem.variables import MAX_DIMENSION

__all__ = ["SCALABLE", "STANDARD", "Problem", "get"]

_Function = Callable[[Array], Any]


@attrs.frozen
class Problem:
    """A function on a box, with its global minimum and one point at which it is taken."""

    name: str
    fun: Callable[[Array], Any] = attrs.field(repr=False)
    bounds: tuple[tuple[float, float], ...] = attrs.field(repr=False)
    f_min: float
    x_min: Array = attrs.field(repr=False, eq=False)

    @property
    def dimension(self) -> int:
        return len(self.bounds)


# fmt: off
_SHEKEL_CENTRES = np.array([
    [4, 4, 4, 4], [1, 1, 1, 1], [8, 8, 8, 8], [6, 6, 6, 6], [3, 7, 3, 7],
    [2, 9, 2, 9], [5, 5, 3, 3], [8, 1, 8, 1], [6, 2, 6, 2], [7, 3.6, 7, 3.6],
])
_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_HARTMAN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMAN_3 = np.array([
    [[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]],
    [[0.3689, 0.117, 0.2673], [0.4699, 0.4387, 0.747],
     [0.1091, 0.8732, 0.5547], [0.03815, 0.5743, 0.8828]],
])
_HARTMAN_6 = np.array([
    [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14],
     [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]],
    [[0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
     [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
     [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.665],
     [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381]],
])
# fmt: on


def _shekel(wells: int, x: Array) -> Any:
    distances = ((x[..., None, :] - _SHEKEL_CENTRES[:wells]) ** 2).sum(axis=-1)
    return -(1 / (distances + _SHEKEL_WIDTHS[:wells])).sum(axis=-1)


def _hartman(table: Array, x: Array) -> Any:
    weights, centres = table
    exponents = (weights * (x[..., None, :] - centres) ** 2).sum(axis=-1)
    return -(_HARTMAN_DEPTHS * np.exp(-exponents)).sum(axis=-1)


def _goldstein_price(x: Array) -> Any:
    a, b = x[..., 0], x[..., 1]
    s, t = a + b + 1, 2 * a - 3 * b
    first = 1 + s * s * (19 - 14 * a + 3 * a * a - 14 * b + 6 * a * b + 3 * b * b)
    return first * (30 + t * t * (18 - 32 * a + 12 * a * a + 48 * b - 36 * a * b + 27 * b * b))


def _branin(x: Array) -> Any:
    a, b = x[..., 0], x[..., 1]
    valley = b - 5.1 / (4 * math.pi**2) * a * a + 5 / math.pi * a - 6
    return valley * valley + 10 * (1 - 1 / (8 * math.pi)) * np.cos(a) + 10


def _camel(x: Array) -> Any:
    a, b = x[..., 0], x[..., 1]
    return (4 - 2.1 * a * a + a * a * a * a / 3) * a * a + a * b + (4 * b * b - 4) * b * b


def _shubert(x: Array) -> Any:
    k = np.arange(1, 6)
    return (k * np.cos((k + 1) * x[..., None] + k)).sum(axis=-1).prod(axis=-1)


def _sphere(x: Array) -> Any:
    return (x * x).sum(axis=-1)


def _rastrigin(x: Array) -> Any:
    return (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=-1)


def _rosenbrock(x: Array) -> Any:
    a, b = x[..., :-1], x[..., 1:]
    return (100 * (b - a * a) ** 2 + (1 - a) ** 2).sum(axis=-1)


def _ackley(x: Array) -> Any:
    radius, ripple = np.sqrt((x * x).mean(axis=-1)), np.cos(2 * np.pi * x).mean(axis=-1)
    return 20 - 20 * np.exp(-0.2 * radius) + math.e - np.exp(ripple)


def _griewank(x: Array) -> Any:
    ripple = np.cos(x / np.sqrt(np.arange(1, x.shape[-1] + 1))).prod(axis=-1)
    return _sphere(x) / 4000 + 1 - ripple


def _levy(x: Array) -> Any:
    v = (x - 1) / 4
    inner, last = v[..., :-1], v[..., -1]
    middle = (inner * inner * (1 + 10 * np.sin(np.pi * (inner + 1) + 1) ** 2)).sum(axis=-1)
    ends = np.square(np.sin(np.pi * v[..., 0]))
    return ends + middle + last * last * (1 + np.square(np.sin(2 * np.pi * last)))


def _schwefel(x: Array) -> Any:
    return (418.9828872724338 - x * np.sin(np.sqrt(np.abs(x)))).sum(axis=-1)


def _styblinski_tang(x: Array) -> Any:
    return (x * (5 + x * (x * x - 16))).sum(axis=-1) / 2


# fmt: off
_STANDARD: dict[str, tuple[_Function, list[tuple[float, float]], float, list[float]]] = {
    "shekel5": (partial(_shekel, 5), [(0, 10)] * 4, -10.153199679058231,
                [4.00003715, 4.00013328, 4.00003715, 4.00013328]),
    "shekel7": (partial(_shekel, 7), [(0, 10)] * 4, -10.402940566818664,
                [4.00057291, 4.00068937, 3.99948971, 3.99960616]),
    "shekel10": (partial(_shekel, 10), [(0, 10)] * 4, -10.536409816692046,
                 [4.00074653, 4.00059293, 3.9996634, 3.9995098]),
    "hartman3": (partial(_hartman, _HARTMAN_3), [(0, 1)] * 3, -3.862782147820755,
                 [0.11461434, 0.55564885, 0.85254695]),
    "hartman6": (partial(_hartman, _HARTMAN_6), [(0, 1)] * 6, -3.322368011415515,
                 [0.20168951, 0.15001069, 0.47687397, 0.27533243, 0.31165162, 0.65730053]),
    "goldstein-price": (_goldstein_price, [(-2, 2)] * 2, 3.0, [0, -1]),
    "branin": (_branin, [(-5, 10), (0, 15)], 5 / (4 * math.pi), [math.pi, 2.275]),
    "camel": (_camel, [(-3, 3), (-2, 2)], -1.0316284534898774, [0.08984201, -0.7126564]),
    "shubert": (_shubert, [(-10, 10)] * 2, -186.7309088310239, [-7.08350641, 4.85805688]),
}
# fmt: on

# The function, each variable's bounds, and each variable's part of the minimum and the minimiser.
# No box is centred on its minimiser, which DIRECT would find with its first evaluation.
_SCALABLE: dict[str, tuple[_Function, tuple[float, float], float, float]] = {
    "sphere": (_sphere, (-4.1, 6.4), 0.0, 0.0),
    "rastrigin": (_rastrigin, (-4.1, 6.4), 0.0, 0.0),
    "rosenbrock": (_rosenbrock, (-5, 10), 0.0, 1.0),
    "ackley": (_ackley, (-15, 35), 0.0, 0.0),
    "griewank": (_griewank, (-480, 750), 0.0, 0.0),
    "levy": (_levy, (-10, 10), 0.0, 1.0),
    "schwefel": (_schwefel, (-500, 500), 0.0, 420.96874636),
    "styblinski-tang": (_styblinski_tang, (-5, 5), -39.16616570377141, -2.90353403),
}

STANDARD = tuple(_STANDARD)
"""The nine functions on which Jones, Perttunen and Stuckman (1993) tested DIRECT."""
SCALABLE = tuple(_SCALABLE)
"""Functions of any dimension."""


def get(name: str, dimension: int | None = None) -> Problem:
    """The problem of this name. A scalable one has two variables unless `dimension` is given."""
    if name in _STANDARD:
        fun, bounds, f_min, x_min = _STANDARD[name]
        if dimension not in (None, len(bounds)):
            raise InputError(f"{name} has dimension {len(bounds)}, not {dimension!r}")
    elif name in _SCALABLE:
        n = 2 if dimension is None else count("dimension", dimension)
        least = 2 if name == "rosenbrock" else 1
        if not least <= n <= MAX_DIMENSION:
            raise InputError(f"The dimension of {name} must be {least} to {MAX_DIMENSION}, got {n}")
        fun, interval, share, coordinate = _SCALABLE[name]
        bounds, f_min, x_min = [interval] * n, share * n, [coordinate] * n
    else:
        raise InputError(
            f"There is no problem named {name!r}. {suggestion(name, STANDARD + SCALABLE)}"
        )
    return Problem(name, partial(_on_array, fun), tuple(bounds), f_min, np.array(x_min, float))


def _on_array(fun: Callable[[Array], Any], x: Any) -> Any:
    return fun(np.asarray(x, dtype=float))
