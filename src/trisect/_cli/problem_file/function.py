"""A function in a Python file as the objective."""

import importlib.machinery
import importlib.util
import inspect
import itertools
import math
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from trisect._base.errors import InputError, suggestion
from trisect._base.text import encoding_of
from trisect._base.types import Array
from trisect._cli.problem_file.point import EvaluationError
from trisect._problem.outcome import Outcome, read_one, violation_of
from trisect._problem.residuals import Residuals
from trisect._problem.variables import Variables

_FRAMES_SHOWN = 6


class Function:
    """Called with the variables as keywords if its parameters allow, or else with an array."""

    def __init__(self, path: Path, name: str, variables: Variables, fits: bool) -> None:
        self.path, self.name, self._variables = path, name, variables
        self.returns_residuals = fits
        """If so, the value is the sum of their squares."""
        self._function = _load(path, name)
        self._by_name = _takes(self._function, **dict.fromkeys(variables.names))
        if not (self._by_name or _takes(self._function, None)):
            raise InputError(
                f"must take one array, or the variables by name ({', '.join(variables.names)}), "
                f"but is {name}{inspect.signature(self._function)}"
            )

    @classmethod
    def of(cls, reference: Any, variables: Variables, folder: Path, *, fits: bool) -> Self:
        file, _, name = reference.rpartition(":") if isinstance(reference, str) else ("", "", "")
        if not (file.strip() and name.strip().isidentifier()):
            raise InputError(f"must have the form 'file.py:function', got {reference!r}")
        return cls(folder / Path(file.strip()).expanduser(), name.strip(), variables, fits)

    def __reduce__(self) -> tuple[Any, ...]:
        # Each worker loads the file for itself, so nothing in it needs to be picklable.
        return type(self), (self.path, self.name, self._variables, self.returns_residuals)

    def __call__(self, x: Array) -> float | Outcome:
        try:
            function = self._function
            returned = function(**self._variables.params(x)) if self._by_name else function(x)
        except (Exception, SystemExit) as error:
            raise EvaluationError(_explained(error)) from None
        if self.returns_residuals:
            returned = Residuals(lambda given: given)(returned)
        try:
            reading = read_one(returned)
        except InputError as error:
            raise EvaluationError(str(error)) from None
        value = reading.fun if isinstance(reading, Outcome) else reading
        if not math.isfinite(value):
            raise EvaluationError(f"the value is {value}")
        if isinstance(reading, Outcome) and violation_of(reading) == math.inf:
            raise EvaluationError(f"a constraint has no finite value: {reading}")
        return reading


def _load(path: Path, name: str) -> Callable[..., Any]:
    try:
        source = path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"names a file that cannot be read: {error}") from None
    # As for a script, its neighbours can be imported. It must not displace a module in use.
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    names = (path.stem + "_" * count for count in itertools.count())
    module_name = next(each for each in names if each not in sys.modules)
    loader = importlib.machinery.SourceFileLoader(module_name, str(path))
    spec = importlib.util.spec_from_file_location(module_name, path, loader=loader)
    assert spec is not None
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    try:
        encoding = encoding_of(source)
        text = source if encoding == "utf-8" else source.decode(encoding).lstrip("\ufeff")
        exec(compile(text, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"names a file that fails to load: {_explained(error)}") from None
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        raise InputError(f"names no function of {path.name}. {suggestion(name, functions)}")
    return functions[name]  # type: ignore[no-any-return]


def _takes(function: Callable[..., Any], /, *args: Any, **keywords: Any) -> bool:
    try:
        inspect.signature(function).bind(*args, **keywords)
    except TypeError:
        return False
    except ValueError:  # a compiled function without a signature
        return not keywords
    return True


def _explained(error: BaseException) -> str:
    """The error, and then where it was raised, without Trisect's own frame."""
    frames = traceback.format_tb(error.__traceback__)[1:]
    if len(frames) > _FRAMES_SHOWN:
        frames[1 : 1 - _FRAMES_SHOWN] = ["  ...\n"]
    return f"{type(error).__name__}: {error}\n{''.join(frames)}".rstrip()
