"""Refusing a problem that the method cannot handle, before it is half solved."""

import numpy as np

from trisect._base.errors import InputError
from trisect._evaluation.space import Space
from trisect._evaluation.traits import Traits
from trisect._problem.grids import Choices


def require_constraints(traits: Traits, inequalities: int, equalities: int) -> None:
    if inequalities and not traits.inequalities:
        raise _refusal("inequality constraints")
    if equalities and not traits.equalities:
        raise _refusal("equality constraints")


def require_variables(traits: Traits, space: Space) -> None:
    variables = space.variables
    for present, is_handled, what in (
        (space.unordered, traits.choices, "unordered choices"),
        (space.log_integers, traits.log_integers, "integers on a log scale"),
        (space.levels, traits.integers, "integer variables"),
    ):
        if present.any() and not is_handled:
            name = space.names[np.flatnonzero(present)[0]]
            grid = variables.grids.get(variables.names.index(name))
            if grid and what == "integer variables":
                what = "ordered choices" if isinstance(grid, Choices) else "variables with a step"
            raise _refusal(what, f". The variable {name} is one.")


def require_noise(traits: Traits, noisy: bool) -> None:
    if noisy and not traits.noise:
        raise _refusal("noisy=True")


def _refusal(what: str, more: str = "") -> InputError:
    return InputError(f"This method does not handle {what}; method='auto' does{more}")
