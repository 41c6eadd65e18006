"""One `optimize` call of the NLopt drop-in, as a Trisect run."""

import math
import sys
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from trisect._api.live_run import LiveRun
from trisect._api.run import Run
from trisect._base.errors import InputError
from trisect._base.extras import import_nlopt
from trisect._base.registry import registry
from trisect._base.types import Array
from trisect._evaluation.controller import Controller
from trisect._evaluation.status import Status
from trisect._evaluation.traits import Traits
from trisect._partition.convention import Convention
from trisect._partition.partition import Partition
from trisect._problem.options import read_options
from trisect._problem.outcome import read_numbers, read_one
from trisect._problem.variables import read_variables
from trisect._runners.cutoff import in_turn
from trisect.compat._nlopt_errors import FailureError, InvalidArgumentError

nlopt = import_nlopt()

RECIPES = {
    getattr(nlopt, name): f"nlopt:{name}"
    for name in dir(nlopt)
    if name.startswith(("GN_DIRECT", "GN_ORIG_DIRECT"))
}
_CODES = {
    Status.F_TARGET: nlopt.STOPVAL_REACHED,
    Status.FTOL: nlopt.FTOL_REACHED,
    Status.XTOL: nlopt.XTOL_REACHED,
    Status.MAX_EVALS: nlopt.MAXEVAL_REACHED,
    Status.MAX_TIME: nlopt.MAXTIME_REACHED,
}
_ORIG_DEFAULT_BUDGET = 100_000  # NLopt's own
_NO_GRADIENT = np.empty(0)


@attrs.frozen
class Functions:
    """What a script has given to an `opt`, and NLopt has no getter for."""

    objective: Callable[..., Any] | None = None
    maximize: bool = False
    inequalities: tuple[tuple[Callable[..., Any], int | None], ...] = ()
    """Each function with the number of its results; None if it returns its one value."""
    has_local_optimizer: bool = False


@attrs.define
class LastRun:
    """What the getters say about the latest `optimize`, kept up to date while it runs."""

    code: int = nlopt.FAILURE
    value: float = math.inf
    evaluations: int = 0
    message: str | None = None


@attrs.frozen
class _OrigParameters(Convention):
    """Adds the stopping rules that the ORIG pair reads from `set_param`."""

    base: Convention
    sigma_reltol: float
    stopval: float
    fglobal_reltol: float

    retires = False

    def adjust(self, traits: Traits) -> Traits:
        return self.base.adjust(traits)

    def converged(self, partition: Partition) -> Status | None:
        if status := self.base.converged(partition):
            return status
        if partition.evaluator.nit == 0:
            return None
        # NLopt turns both tolerances into percentages, but not the size that it compares.
        if self.sigma_reltol > 0 and partition.best_box().shape.size <= 100 * self.sigma_reltol:
            return Status.XTOL
        excess = (partition.evaluator.best_value - self.stopval) * 100 / (abs(self.stopval) or 1)
        return Status.F_TARGET if excess <= 100 * self.fglobal_reltol else None


class _Forced(BaseException):
    """Unwinds a run after `force_stop`."""


class Optimization:
    """Runs the DIRECT that `settings`, an `nlopt.opt`, describes."""

    def __init__(
        self, settings: Any, functions: Functions, report: LastRun, stream: np.random.MT19937
    ) -> None:
        self._settings, self._functions, self._report = settings, functions, report
        self._is_orig = "ORIG" in RECIPES[settings.get_algorithm()]
        self._is_random = settings.get_algorithm() == nlopt.GN_DIRECT_L_RAND
        self._sign = -1 if functions.maximize else 1
        self._stream = stream
        self._last_state: Any = None

    def run(self, x0: Array) -> tuple[Array, BaseException | None]:
        """The best point, and the error to raise if the run did not end well."""
        report = self._report
        self._settings.set_force_stop(0)
        lower, upper = self._settings.get_lower_bounds(), self._settings.get_upper_bounds()
        x0 = np.where(lower == upper, lower, x0)  # NLopt drops these before it checks the start
        report.value, report.message = self._sign * math.inf, None
        try:
            run = self._prepare(x0)
        except InputError as error:
            report.code, report.message = nlopt.INVALID_ARGS, str(error)
            return x0, InvalidArgumentError(str(error))
        report.evaluations = 0
        live = run.begin()
        ending, controller = self._drive(run, live), live.controller
        if self._last_state:
            # NLopt stops at its last evaluation; Trisect may have drawn for one more box.
            self._stream.state = self._last_state
        if controller.record.best_row is None:
            return x0, ending
        report.value = self._sign * controller.best_value
        return self._answer(run, controller), ending

    def _drive(self, run: Run, live: LiveRun) -> BaseException | None:
        report = self._report
        try:
            result = live.drive(in_turn(run.objective(self._evaluate), live.controller.stopping))
        except _Forced:
            pass
        except BaseException as error:
            self._settings.force_stop()
            report.code = nlopt.FORCED_STOP
            return error
        if self._settings.get_force_stop():
            report.code = nlopt.FORCED_STOP
            return nlopt.ForcedStop("force_stop() ended the run")  # type: ignore[no-any-return]
        if not result.success:
            report.code = nlopt.FAILURE
            report.message = f"None of {result.nfev} points was feasible and had a finite value"
            return FailureError(report.message)
        report.code = _CODES.get(result.status, nlopt.SUCCESS)
        if result.status is Status.MAX_EVALS and run.options.max_evals is None:
            warnings.warn(
                f"No stopping rule is set, so the run ended after {result.nfev} evaluations. "
                "Call set_maxeval to choose the budget.",
                stacklevel=4,
            )
        return None

    def _prepare(self, x0: Array) -> Run:
        settings = self._settings
        lower, upper = settings.get_lower_bounds(), settings.get_upper_bounds()
        variables = read_variables(np.column_stack([lower, upper]))
        options = self._stopping_rules() | {
            "x0": np.where(np.isnan(x0), lower, x0),  # checked, as NLopt does, but never used
            "maximize": self._functions.maximize,
            "seed": np.random.Generator(self._stream),
        }
        return Run.of(variables, self._method(), read_options(options))

    def _method(self) -> Any:
        parameter, name = self._settings.get_param, RECIPES[self._settings.get_algorithm()]
        eps = parameter("magic_eps", 0.0)
        if not self._is_orig:
            return registry.create("method", name, eps=eps)
        eps_abs = _tolerance(parameter("magic_eps_abs", 0.0))
        method = registry.create("method", name, eps=eps, eps_abs=eps_abs)
        convention = _OrigParameters(
            method.convention,
            parameter("sigma_reltol", 0.0),
            self._sign * self._settings.get_stopval(),
            parameter("fglobal_reltol", 0.0),
        )
        return attrs.evolve(method, convention=convention)

    def _stopping_rules(self) -> dict[str, Any]:
        """The rules that are in force. NLopt turns one off with zero or a negative number."""
        settings = self._settings
        rules: dict[str, Any] = {
            "max_evals": max(settings.get_maxeval(), 0),
            "max_time": _tolerance(settings.get_maxtime()),
            "ftol_rel": _tolerance(settings.get_ftol_rel()),
            "ftol_abs": _tolerance(settings.get_ftol_abs()),
            "xtol_rel": min(_tolerance(settings.get_xtol_rel()), 1.0),
            "xtol_abs": list(map(_tolerance, settings.get_xtol_abs())),
        }
        rules = {name: value for name, value in rules.items() if np.any(value)}
        if self._is_orig:
            return {"max_evals": _ORIG_DEFAULT_BUDGET} | rules
        if self._sign * settings.get_stopval() > -math.inf:
            rules["f_target"] = settings.get_stopval()
        return {"max_evals": sys.maxsize} | rules if rules else {}

    def _evaluate(self, x: Array) -> Any:
        forced, functions = self._settings.get_force_stop, self._functions
        if forced():
            raise _Forced
        assert functions.objective is not None
        try:
            value = functions.objective(x.copy() if functions.inequalities else x, _NO_GRADIENT)
        finally:
            self._report.evaluations += 1
        if not isinstance(value, float):
            value = _read(read_one, value)
        if self._is_random and self._is_last(value):
            self._last_state = self._stream.state
        if not self._is_orig:
            return value
        # The ORIG pair treats an infeasible point as one without a value, and ignores `tol`.
        usable = math.isfinite(value) and not any(
            forced() or _is_violated(*constraint, x.copy()) for constraint in functions.inequalities
        )
        if forced():
            raise _Forced
        return value if usable else math.nan

    def _is_last(self, value: float) -> bool:
        settings = self._settings
        return bool(
            self._report.evaluations == settings.get_maxeval()
            or -math.inf < self._sign * value < self._sign * settings.get_stopval()
            or settings.get_force_stop()
        )

    def _answer(self, run: Run, controller: Controller) -> Array:
        x = controller.result().x
        if self._is_orig:
            # NLopt works its answer out again, with other rounding than the point it evaluated.
            free = run.variables.lower < run.variables.upper
            lower = run.variables.lower[free]
            span = run.variables.upper[free] - lower
            x[free] = controller.record.points[controller.record.best_row] * span + span * (
                lower / span
            )
        return x


def _is_violated(function: Callable[..., Any], count: int | None, x: Array) -> bool:
    if count is None:
        results = _read(read_numbers, "A constraint's value", function(x, _NO_GRADIENT))
    else:
        results = np.zeros(count)
        function(results, x, _NO_GRADIENT)
    return bool((results > 0).any())


def _read(reader: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return reader(*arguments)
    except InputError as error:
        raise InvalidArgumentError(str(error)) from None


def _tolerance(value: float) -> float:
    return min(value, sys.float_info.max) if value > 0 else 0.0
