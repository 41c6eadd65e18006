"""What a method declares about itself, so that the Evaluator can serve it."""

from collections.abc import Callable
from typing import Literal

import attrs

from trisect._base.settings import Settings
from trisect._base.types import Array


@attrs.frozen(kw_only=True)
class Traits(Settings):
    """A method's optional `traits` attribute. A method without one gets these defaults."""

    inequalities: bool = False
    """Whether it handles inequality constraints. A problem that it cannot handle is refused."""
    equalities: bool = False
    integers: bool = False
    """Whether it handles integers, and with them steps and ordered choices."""
    log_integers: bool = False
    """Whether it heeds `evaluator.log_integers`."""
    choices: bool = False
    """Whether it heeds `evaluator.unordered`."""
    noise: bool = False
    """Whether it bears `noisy=True`, and answers through `evaluator.recommend`."""
    learns: bool = False
    """Whether it builds on evaluations that it did not ask for. They may arrive in any call."""
    concurrent: bool = False
    """Whether it keeps `evaluator.concurrency` evaluations going, by `submit` and `collect`."""
    scaled: bool = True
    """Whether it works in the unit cube, or else in the user's units."""
    anchored: bool = False
    """Whether the unit cube is shifted so that 0 is the point of the box nearest the user's zero.

    Floats then resolve a small value in a huge box as well as the user's own units do.
    """

    # The rest exist so that a method can reproduce another program exactly.
    uses_x0: bool = True
    """Whether `x0` is evaluated before the method starts."""
    clips: bool = True
    """Whether points are clipped to the bounds on their way to the objective."""
    target: Literal["reached", "passed", "own"] = "reached"
    """Stop at a value <= `f_target`, at one < `f_target`, or leave the test to the method."""
    own_ftol: bool = False
    """Whether the method tests `ftol_rel` and `ftol_abs` itself."""
    unscale: Callable[[Array, Array, Array], Array] | None = None
    """Replaces the arithmetic `lower + points * span`; called as (points, lower, span)."""
