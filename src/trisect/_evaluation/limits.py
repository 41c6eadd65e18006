"""A run's budgets and tolerances, in the method's terms."""

import math
import sys

import attrs
import numpy as np

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.space import Space
from trisect._problem.options import Options

_DEFAULT_EVALS_PER_VARIABLE = 1000


@attrs.frozen(kw_only=True, eq=False)
class Limits:
    """When to stop. Values are those to minimise; lengths are in working coordinates.

    A budget that is not set is too large to reach, and a target that is not set is -inf.
    """

    max_evals: int
    max_iters: int
    max_time: float
    f_target: float
    ftol_rel: float
    ftol_abs: float
    xtol_rel: float
    xtol_abs: Array
    has_xtol: bool
    small_widths: Array
    """For each side, the width at or below which it meets `xtol_rel` or `xtol_abs`."""
    constraint_tol: float

    def ftol_met(self, before: float, after: float) -> bool:
        """Whether the best value fell, but by less than a tolerance."""
        if not after < before < math.inf:
            return False
        fall = before - after
        return fall < self.ftol_abs or fall < self.ftol_rel * (abs(after) + abs(before)) * 0.5


def limits_of(options: Options, space: Space) -> Limits:
    dimension = len(space.variables)
    if np.size(options.xtol_abs) not in (1, dimension):
        raise InputError(
            f"xtol_abs must be one number or {dimension}, got {np.size(options.xtol_abs)}"
        )
    xtol_abs = space.lengths_to_working(np.broadcast_to(options.xtol_abs, dimension))
    max_time = options.max_time or math.inf
    unlimited = options.max_iters or max_time < math.inf
    default_evals = sys.maxsize if unlimited else _DEFAULT_EVALS_PER_VARIABLE * dimension
    sign = -1 if options.maximize else 1
    return Limits(
        max_evals=min(options.max_evals or default_evals, sys.maxsize),
        max_iters=options.max_iters or sys.maxsize,
        max_time=max_time,
        f_target=-math.inf if options.f_target is None else sign * options.f_target,
        ftol_rel=options.ftol_rel,
        ftol_abs=options.ftol_abs,
        xtol_rel=options.xtol_rel,
        xtol_abs=xtol_abs,
        has_xtol=bool(options.xtol_rel or xtol_abs.any()),
        small_widths=np.maximum(xtol_abs, (space.upper - space.lower) * options.xtol_rel),
        constraint_tol=options.constraint_tol,
    )
