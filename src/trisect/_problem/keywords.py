"""Calling the user's functions with the variables by name."""

import inspect
from collections.abc import Callable
from typing import Any

import attrs

from trisect._base.errors import InputError, InputTypeError
from trisect._base.types import Array
from trisect._problem.variables import Variables


@attrs.frozen(eq=False)
class ByName:
    """Takes a point or a batch, and calls `function(*args, **params)`."""

    function: Callable[..., Any]
    _variables: Variables
    _wanted: tuple[str, ...]

    def __call__(self, x: Array, *args: Any) -> Any:
        params = self._variables.params(x) if x.ndim == 1 else self._variables.columns(x)
        return self.function(*args, **{name: params[name] for name in self._wanted})


def objective_by_name(fun: Any, variables: Variables, args: tuple[Any, ...]) -> ByName:
    if not callable(fun):
        raise InputTypeError(f"The objective must be callable, got {fun!r}")
    signature = _signature(fun)
    try:
        if signature:
            signature.bind(*args, **dict.fromkeys(variables.names))
    except TypeError as error:
        raise InputError(
            f"The bounds are a mapping, so the objective gets the keywords "
            f"{', '.join(variables.names)}. It takes {signature}: {error}"
        ) from None
    return ByName(fun, variables, variables.names)


def constraint_by_name(function: Callable[..., Any], variables: Variables) -> Callable[..., Any]:
    """By name if it asks for nothing but variables; otherwise it gets the array, as in SciPy."""
    signature = _signature(function)
    if not (signature and variables.are_named):
        return function
    takes_all = any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values())
    wanted = tuple(name for name in variables.names if takes_all or name in signature.parameters)
    try:
        signature.bind(**dict.fromkeys(wanted))
    except TypeError:
        return function
    return ByName(function, variables, wanted) if wanted else function


def takes(function: Callable[..., Any], count: int) -> bool:
    """Whether it can be called with so many arguments, as far as its signature shows."""
    try:
        return not (signature := _signature(function)) or bool(signature.bind(*range(count)))
    except TypeError:
        return False


def _signature(function: Callable[..., Any]) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):  # a compiled function may have none
        return None
