"""One solver on one case, with the evaluations counted from outside."""

import math
import time
import warnings
import zlib
from typing import Any

import attrs
import numpy as np

from trisect._api.minimize import minimize
from trisect._base.callbacks import unwrapped
from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._problem.outcome import Outcome, read_one
from trisect.bench._cases import Case

# As a share of each side: a solver's own rounding may leave the box by this much.
_SLACK = 1e-12


@attrs.frozen(kw_only=True)
class Trial:
    """What one solver achieved on one case."""

    solver: str
    case: Case
    seed: int
    hits: tuple[float, ...] = attrs.field(repr=False)
    """For each of the case's targets, the evaluations that it took; inf if it was not reached."""
    nfev: int = 0
    error: float = math.inf
    """The best value, less the case's `f_min`."""
    seconds: float = 0.0
    """Processor time, the objective's included."""
    crash: str | None = None
    """What ended the run, if it crashed. The targets that it had reached still count."""


@attrs.frozen
class PlannedTrial:
    """A trial that is yet to run."""

    label: str
    solver: Any
    case: Case
    seed: int
    max_evals: int

    def trial(self, **outcome: Any) -> Trial:
        outcome.setdefault("hits", (math.inf,) * len(self.case.targets))
        return Trial(solver=self.label, case=self.case, seed=self.seed, **outcome)


class _CutOff(BaseException):
    """Unwinds a solver whose run is over. No `except Exception` can swallow it."""


class _Meter:
    """The objective as a solver sees it. It ends the run at the budget or the last target."""

    def __init__(self, case: Case, max_evals: int) -> None:
        self._case, self._max_evals = case, max_evals
        lower, upper = np.array(case.bounds).T
        slack = _SLACK * (upper - lower) + np.spacing(np.maximum(-lower, upper))
        self._lower, self._upper = lower - slack, upper + slack
        self.hits: list[float] = []
        self.nfev = 0
        self.error = math.inf
        self.cut_off = False

    def __call__(self, x: Any) -> float:
        case, hits = self._case, self.hits
        if self.nfev >= self._max_evals or len(hits) == len(case.targets):
            self.cut_off = True
            raise _CutOff
        self.nfev += 1
        value = case.fun(np.array(x, dtype=float))
        if isinstance(value := read_one(value), Outcome):
            raise InputError(
                f"The case {case.name!r} has constraints, which benchmarks do not take"
            )
        if -math.inf < value - case.f_min < self.error and self._is_inside(x):
            self.error = value - case.f_min
            while len(hits) < len(case.targets) and self.error <= case.targets[len(hits)]:
                hits.append(self.nfev)
        return value

    def _is_inside(self, x: Array) -> bool:
        return bool(((self._lower <= x) & (x <= self._upper)).all())


def measure(task: PlannedTrial) -> dict[str, Any]:
    """Carry out a task, and return the fields of its Trial."""
    case, meter = task.case, _Meter(task.case, task.max_evals)
    # Each case gets a stream of its own, whatever else is in the run. 31 bits suit any library.
    seed = zlib.crc32(f"{task.seed} {case.name}".encode(errors="replace")) >> 1
    crash, started = None, time.process_time()
    try:
        with warnings.catch_warnings(action="ignore"):
            if hasattr(task.solver, "run"):
                minimize(meter, case.bounds, task.solver, max_evals=task.max_evals, seed=seed)
            else:
                task.solver(meter, np.array(case.bounds), task.max_evals, seed)
    except _CutOff:
        pass
    except (Exception, SystemExit) as error:
        if isinstance(cause := unwrapped(error), KeyboardInterrupt):
            raise cause from None
        if not meter.cut_off:  # compiled code may turn the cut-off into an error of its own
            crash = f"{type(error).__name__}: {error}"
    return {
        "hits": (*meter.hits, *[math.inf] * (len(case.targets) - len(meter.hits))),
        "nfev": meter.nfev,
        "error": meter.error,
        "seconds": time.process_time() - started,
        "crash": crash,
    }
