"""The small problems that the rules run on."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from trisect._api.minimize import minimize
from trisect._base.types import Array
from trisect._evaluation.result import Result
from trisect._problem.outcome import Outcome

_EVALUATIONS = 120


@attrs.frozen
class Exercise:
    description: str
    fun: Callable[[Array], Any]
    bounds: list[tuple[float, float]]
    integrality: list[bool] | None = None

    def solve(self, method: Any, **options: Any) -> Result:
        """Run a method. Whatever it raises says on which problem that was."""
        options.setdefault("max_evals", _EVALUATIONS)
        # This ends a run whose iterations evaluate nothing.
        options.setdefault("max_iters", 10 * options["max_evals"])
        try:
            return minimize(self.fun, self.bounds, method, integrality=self.integrality, **options)
        except Exception as error:
            error.add_note(f"on {self.description}")
            raise


def bowl(x: Array) -> float:
    """Its minimum is 1, where every variable is 0.3."""
    return 1 + math.fsum((value - 0.3) ** 2 for value in x.tolist())


def _ripples(x: Array) -> float:
    return bowl(x) + math.fsum(math.sin(7 * value + side) for side, value in enumerate(x.tolist()))


_SQUARE = [(0.0, 1.0)] * 2

LINE = Exercise("a bowl in one variable", bowl, [(0, 1)])
BOWL = Exercise("a bowl in two variables", bowl, _SQUARE)
RIPPLES = Exercise("ripples on a lopsided box", _ripples, [(-2, 1.5), (0.1, 0.9), (-1, 5)])
FLAT = Exercise("a constant", lambda x: 0.0, _SQUARE)
HOLED = Exercise(
    "a bowl that is NaN on over half of its box",
    lambda x: math.nan if x[0] > 0.4 else bowl(x),
    _SQUARE,
)
VOID = Exercise("a function that is NaN everywhere", lambda x: math.nan, _SQUARE)
HUGE = Exercise("values near 1e300", lambda x: 1e300 * math.sin(9 * x[0] + x[1]), _SQUARE)
ASSORTED = (LINE, BOWL, RIPPLES, FLAT, HOLED, VOID)

GRID = Exercise("a 4 by 7 grid of integers", bowl, [(-1, 2), (-3, 3)], [True, True])
MIXED = Exercise(
    "an integer beside a continuous variable", _ripples, [(-2, 4), (0, 1)], [True, False]
)

CONSTRAINED_MINIMUM = 1.18
_BY_INEQUALITY = Exercise(
    "a bowl with x + y >= 1.2", lambda x: Outcome(bowl(x), ineq=[1.2 - x.sum()]), _SQUARE
)
_BY_EQUALITY = Exercise(
    "a bowl with x + y = 1.2", lambda x: Outcome(bowl(x), eq=[1.2 - x.sum()]), _SQUARE
)


def constrained_for(declarer: Any) -> list[Exercise]:
    """A problem for each kind of constraint that a part or a method's traits declare."""
    return [_BY_INEQUALITY] * declarer.inequalities + [_BY_EQUALITY] * declarer.equalities


def same_points(one: Result, other: Result) -> bool:
    return bool(np.array_equal(one.history.x, other.history.x))
