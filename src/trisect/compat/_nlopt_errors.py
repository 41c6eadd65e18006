"""Errors that can be caught as NLopt's class, and as the built-in that its manual names."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from trisect._base.errors import InputError, TrisectError
from trisect._base.extras import import_nlopt

if TYPE_CHECKING:
    import nlopt
else:
    nlopt = import_nlopt()


class _Plain(Exception):  # noqa: N818
    """Prints and pickles as other exceptions do, which NLopt's own do not."""

    __repr__ = Exception.__repr__

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args


class InvalidArgumentError(_Plain, nlopt.invalid_argument, InputError):  # type: ignore[misc]
    def __init__(self, message: str) -> None:
        nlopt.invalid_argument.__init__(self, message)


class FailureError(_Plain, nlopt.runtime_error, TrisectError, RuntimeError):  # type: ignore[misc]
    def __init__(self, message: str) -> None:
        nlopt.runtime_error.__init__(self, message)


_REPLACEMENTS = {nlopt.invalid_argument: InvalidArgumentError, nlopt.runtime_error: FailureError}


def with_our_errors(method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap one of NLopt's methods, whose errors have a blank message."""

    @functools.wraps(method)
    def call(*args: Any, **keywords: Any) -> Any:
        try:
            return method(*args, **keywords)
        except nlopt.exception as error:
            if type(error) not in _REPLACEMENTS:
                raise
            ours = _REPLACEMENTS[type(error)](f"{method.__name__}: {error.what()}")
        raise ours  # out here, as NLopt's error would be its context, and cannot be pickled

    return call
