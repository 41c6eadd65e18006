"""Calling back from a compiled library that does not survive an exception."""

from collections.abc import Callable
from typing import Any


class CallbackGuard:
    """Holds back the first exception of any wrapped callback until the `with` block ends.

    Meanwhile the library is asked to `stop`, and its further calls get 0 and do nothing.
    """

    def __init__(self, stop: Callable[[], object]) -> None:
        self._stop = stop
        self._ending: BaseException | None = None
        self._calls = 0
        self._stopped = False

    def wrap(self, callback: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            self._calls += 1
            if self._ending is None:
                try:
                    return callback(*arguments)
                except BaseException as ending:
                    self._ending = ending
            # A stop in the very first call crashes NLopt's ORIG. A second stop would overwrite
            # a pending Ctrl-C.
            if self._calls > 1 and not self._stopped:
                self._stopped = True
                self._stop()
            return 0.0

        return call

    def __enter__(self) -> "CallbackGuard":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is not None and not isinstance(cause := unwrapped(error), Exception):
            raise cause from None
        if self._ending is not None:
            raise unwrapped(self._ending)


def unwrapped(error: BaseException) -> BaseException:
    """Ctrl-C comes back as a SystemError from a C library that calls on after an exception."""
    while isinstance(error, SystemError) and error.__cause__ is not None:
        error = error.__cause__
    return error
