"""Benchmark cases, and the suites that come with Trisect."""

import functools
import math
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

from trisect import problems
from trisect._base import checks
from trisect._base.errors import InputError
from trisect._base.extras import import_extra
from trisect._base.types import Array
from trisect._problem.variables import MAX_DIMENSION, read_variables

SUITES = ("standard", "scalable", "bbob")

_PUBLISHED_TOLERANCE = 1e-4
_BBOB_TARGETS = tuple(np.logspace(2, -8, 51).tolist())
# Not BBOB's own [-5, 5], whose centre and thirds would favour methods that sample there.
_BBOB_INTERVAL = (-5.0, 5.3)
_BBOB_FUNCTIONS = range(1, 25)
_BBOB_DIMENSIONS = (2, 640)  # setting up a rotation takes cubic time
_LAST_INSTANCE = 2**31 - 1


def _read_bounds(bounds: Any) -> tuple[tuple[float, float], ...]:
    variables = read_variables(bounds)
    return tuple(zip(variables.lower.tolist(), variables.upper.tolist(), strict=True))


def _read_minimum(f_min: Any) -> float:
    if not (checks.is_real(f_min) and math.isfinite(f_min)):
        raise InputError(f"f_min must be a finite number, got {f_min!r}")
    return float(f_min)


def _read_targets(targets: Any) -> tuple[float, ...]:
    given = np.ravel(np.array(targets, dtype=object)).tolist()
    if not given:
        raise InputError("targets must hold at least one number")
    return tuple(sorted({checks.non_negative("A target", value) for value in given}, reverse=True))


@attrs.frozen
class Case:
    """A function to minimise on a box, with its known minimum and the targets to reach."""

    name: str = attrs.field(converter=str)
    fun: Callable[[Array], Any] = attrs.field(repr=False)
    """Takes one point."""
    bounds: tuple[tuple[float, float], ...] = attrs.field(converter=_read_bounds, repr=False)
    f_min: float = attrs.field(converter=_read_minimum)
    targets: tuple[float, ...] = attrs.field(converter=_read_targets, repr=False)
    """Errors `f - f_min` to get down to; by default 1e-4 |f_min|, or 1e-4 if `f_min` is 0."""

    @targets.default
    def _published_target(self) -> float:
        return _PUBLISHED_TOLERANCE * (abs(self.f_min) or 1.0)

    def __attrs_post_init__(self) -> None:
        if not callable(self.fun):
            raise InputError(f"The function of {self.name!r} must be callable, got {self.fun!r}")

    @property
    def dimension(self) -> int:
        return len(self.bounds)


def suite(
    name: str,
    *,
    functions: Iterable[str | int] | None = None,
    dimensions: Iterable[int] | None = None,
    instances: Iterable[int] | None = None,
) -> list[Case]:
    """The cases of a suite: "standard", "scalable" or "bbob".

    Args:
        name: The suite.
        functions: Names from `trisect.problems`, or BBOB's numbers; by default all.
        dimensions: By default 2, 3, 5 and 10. The standard functions have their own.
        instances: BBOB's instances; by default 1 to 5.
    """
    checks.one_of(*SUITES)("suite", name)
    if instances is not None and name != "bbob":
        raise InputError(f"Only the bbob suite has instances; the {name} suite has none")
    if name == "standard":
        if dimensions is not None:
            raise InputError("The standard functions have fixed dimensions; try the scalable suite")
        names = _chosen("function", functions, problems.STANDARD, checks.one_of(*problems.STANDARD))
        return [_case_of(problems.get(function), function) for function in names]

    allowed = _BBOB_DIMENSIONS if name == "bbob" else (1, MAX_DIMENSION)
    sizes = _chosen("dimension", dimensions, (2, 3, 5, 10), _whole_number(*allowed))
    if name == "scalable":
        names = _chosen("function", functions, problems.SCALABLE, checks.one_of(*problems.SCALABLE))
        return [_case_of(problems.get(f, n), f"{f}-{n}d") for n in sizes for f in names]

    numbers = _chosen("function", functions, _BBOB_FUNCTIONS, _whole_number(1, _BBOB_FUNCTIONS[-1]))
    versions = _chosen("instance", instances, range(1, 6), _whole_number(1, _LAST_INSTANCE))
    return [_bbob_case(f, i, n) for n in sizes for f in numbers for i in versions]


def _chosen(
    what: str, given: Any, default: Iterable[Any], check: Callable[[str, Any], Any]
) -> list[Any]:
    if given is None:
        return list(default)
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    return list(dict.fromkeys(check(f"The {what}", value) for value in given))


def _whole_number(least: int, most: int) -> Callable[[str, Any], int]:
    def check(name: str, value: Any) -> int:
        if not (checks.is_real(value) and least <= value <= most and value == int(value)):
            raise InputError(f"{name} must be a whole number from {least} to {most}, got {value!r}")
        return int(value)

    return check


def _case_of(problem: problems.Problem, name: str) -> Case:
    return Case(name, problem.fun, problem.bounds, problem.f_min)


def _bbob_case(function: int, instance: int, dimension: int) -> Case:
    return Case(
        f"f{function}-i{instance}-{dimension}d",
        # ioh's problems cannot be pickled, so each process makes its own.
        functools.partial(_bbob_value, function, instance, dimension),
        [_BBOB_INTERVAL] * dimension,
        _bbob_problem(function, instance, dimension).optimum.y,
        _BBOB_TARGETS,
    )


@functools.lru_cache(maxsize=4)
def _bbob_problem(function: int, instance: int, dimension: int) -> Any:
    ioh = import_extra("ioh", "bench")
    return ioh.get_problem(function, instance, dimension, ioh.ProblemClass.BBOB)


def _bbob_value(function: int, instance: int, dimension: int, x: Array) -> float:
    return float(_bbob_problem(function, instance, dimension)(x))
