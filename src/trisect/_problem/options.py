"""The options of a run, checked together so that all mistakes are reported at once."""

import numbers
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from trisect._base import checks
from trisect._base.errors import InputError, refuse_unknown
from trisect._base.types import Array
from trisect._problem.constraints import Requirements, as_args, read_requirements

_MOST_CONCURRENCY = 100_000


def _lengths(name: str, value: Any) -> Array:
    entries = np.ravel(np.array(value, dtype=object)).tolist()
    return np.array([checks.non_negative(name, entry) for entry in entries])


def _seed(name: str, value: Any) -> Any:
    if isinstance(value, numbers.Integral) and int(value) >= 0:
        return int(value)
    if value is None or isinstance(value, np.random.Generator):
        return value
    raise InputError(
        f"{name} must be a whole number, 0 or more, a NumPy Generator or None, got {value!r}"
    )


def _function(name: str, value: Any) -> Any:
    if not callable(value):
        raise InputError(f"{name} must be callable, got {value!r}")
    return value


def is_executor(workers: Any) -> bool:
    """Whether this is an Executor or a Dask client, without importing either to find out."""
    kinds = [("concurrent.futures", "Executor"), ("distributed", "Client")]
    return any(
        isinstance(workers, getattr(sys.modules.get(module), kind, ())) for module, kind in kinds
    )


def _workers(name: str, value: Any) -> Any:
    if is_executor(value) or (callable(value) and not isinstance(value, type)) or value is map:
        return value
    if checks.is_real(value) and (value == -1 or (value >= 1 and value % 1 == 0)):
        return int(value)
    raise InputError(
        f"{name} must be a positive whole number, -1 for every core, an Executor, a Dask Client "
        f"or a map function, got {value!r}"
    )


def _concurrency(name: str, value: Any) -> int:
    if (count := checks.count(name, value)) > _MOST_CONCURRENCY:
        raise InputError(f"{name} can be at most {_MOST_CONCURRENCY}, got {value!r}")
    return count


def _path(name: str, value: Any) -> Path:
    if not (isinstance(value, str | os.PathLike) and os.fspath(value)):
        raise InputError(f"{name} must be the path of a file, got {value!r}")
    return Path(value).expanduser()


def _option(default: Any, check: Callable[[str, Any], Any]) -> Any:
    return attrs.field(default=default, metadata={"check": check})


@attrs.frozen(kw_only=True, eq=False)
class Options:
    """The keywords of `minimize`. Those without a check here are read with the bounds."""

    args: tuple[Any, ...] = _option((), lambda _, args: as_args(args))
    x0: Any = None
    maximize: bool = _option(False, checks.flag)
    constraints: Any = ()
    constraint_tol: float = _option(1e-6, checks.non_negative)
    require: Requirements | None = _option(None, checks.optional(read_requirements))
    integrality: Any = None
    prior: Any = None
    noisy: bool = _option(False, checks.flag)
    max_evals: int | None = _option(None, checks.optional(checks.count))
    max_iters: int | None = _option(None, checks.optional(checks.count))
    max_time: float | None = _option(None, checks.optional(checks.positive))
    f_target: float | None = _option(None, checks.optional(checks.number))
    ftol_rel: float = _option(0.0, checks.non_negative)
    ftol_abs: float = _option(0.0, checks.non_negative)
    xtol_rel: float = _option(0.0, checks.non_negative)
    xtol_abs: Any = _option(0.0, _lengths)
    vectorized: bool = _option(False, checks.flag)
    workers: Any = _option(1, _workers)
    concurrency: int | None = _option(None, checks.optional(_concurrency))
    timeout: float | None = _option(None, checks.optional(checks.positive))
    on_error: str = _option("raise", checks.one_of("raise", "skip"))
    seed: Any = _option(0, _seed)
    callback: Callable[[Any], Any] | None = _option(None, checks.optional(_function))
    journal: Path | None = _option(None, checks.optional(_path))
    progress: bool = _option(False, checks.flag)


def read_options(given: dict[str, Any]) -> Options:
    fields = attrs.fields_dict(Options)
    refuse_unknown("Trisect", given, fields)
    clean, complaints = dict(given), []
    for name, value in given.items():
        if check := fields[name].metadata.get("check"):
            try:
                clean[name] = check(name, value)
            except InputError as error:
                complaints.append(str(error))
    if complaints:
        raise InputError("\n".join(complaints))
    return Options(**clean)
