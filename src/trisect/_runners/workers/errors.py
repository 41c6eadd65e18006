"""Bringing the objective's exception back from a worker, whatever its class does to pickle."""

import contextlib
import pickle
import traceback
from collections.abc import Callable
from typing import Any

import attrs

from trisect._base.errors import TrisectError
from trisect._problem.outcome import Failure, Reading


def portable(reading: Reading) -> Any:
    if isinstance(reading, Failure) and reading.error is not None:
        return _Raised(reading.reason, reading.error)
    return reading


@attrs.frozen
class _Raised:
    """Arrives as a Failure whose error has the worker's traceback as a note."""

    reason: str
    error: BaseException

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        error = self.error
        # Pickle calls the class with `args`, which garbles an error with its own __init__.
        for form in (error, _Call(_bare, type(error), error.args, vars(error))):
            with contextlib.suppress(Exception):
                pickled = cloudpickle.dumps(form)
                if str(pickle.loads(pickled)) == str(error):
                    break
        else:
            pickled = b""
        return _arrive, (self.reason, pickled, "".join(traceback.format_exception(error)))


class _Call:
    """Is unpickled as the result of a call."""

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        self._call = function, args

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def _bare(kind: type[BaseException], args: tuple[Any, ...], state: dict[str, Any]) -> BaseException:
    error = kind.__new__(kind, *args)
    vars(error).update(state)
    return error


def _arrive(reason: str, pickled: bytes, trace: str) -> Failure:
    try:
        error = pickle.loads(pickled)
    except Exception:
        error = TrisectError(f"The objective raised an error that cannot be pickled: {reason}")
    with contextlib.suppress(AttributeError):  # a frozen exception class
        error.add_note(f"In the worker:\n{trace.rstrip()}")
    return Failure(reason, error)
