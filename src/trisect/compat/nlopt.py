"""The `nlopt` module, with Trisect behind its eight DIRECT algorithms.

Every name that is not defined here, and every other algorithm, is NLopt's own.
"""

import threading
import warnings
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from trisect._base.checks import is_real
from trisect._base.errors import suggestion
from trisect._base.extras import import_nlopt
from trisect._base.types import Array
from trisect.compat._nlopt_errors import InvalidArgumentError, with_our_errors
from trisect.compat._nlopt_run import RECIPES, Functions, LastRun, Optimization

_nlopt = import_nlopt()

__all__ = [name for name in dir(_nlopt) if not name.startswith("_") and name != "nlopt"]

_ORIG_PARAMETERS = ("magic_eps", "magic_eps_abs", "sigma_reltol", "fglobal_reltol")


def __getattr__(name: str) -> Any:
    if name in __all__ or name == "__version__":
        return getattr(_nlopt, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


class _Random(threading.local):
    """As in NLopt, each thread has one stream, which runs on from one `optimize` to the next."""

    def __init__(self) -> None:
        self.stream = np.random.MT19937()


_random = _Random()


def srand(seed: int) -> None:
    """Seed the random algorithms, Trisect's and NLopt's."""
    _nlopt.srand(seed)
    np.random.RandomState(_random.stream).seed(seed % 2**32)


def srand_time() -> None:
    """Make the random algorithms unrepeatable, as they are at first."""
    _nlopt.srand_time()
    _random.stream = np.random.MT19937()


# A real opt keeps and checks the settings, so NLopt takes ours wherever it takes its own.
_Checked: Any = type(
    "_Checked",
    (_nlopt.opt,),
    {
        name: with_our_errors(method)
        for name, method in vars(_nlopt.opt).items()
        if name.startswith(("__init__", "add_", "set_", "get_initial", "optimize"))
    },
)


class opt(_Checked):  # type: ignore[misc]  # noqa: N801
    """`nlopt.opt`: made from an algorithm and a dimension, or as a copy of another."""

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        # Without functions, runs are NLopt's: those of a real opt cannot be read back.
        self._functions: Functions | None = None
        self._report: LastRun | None = None
        if len(args) == 2 and self.get_algorithm() in RECIPES:
            self._functions = Functions()
        elif args and isinstance(args[0], opt):
            self._functions = args[0]._functions
            self._report = args[0]._report and attrs.evolve(args[0]._report)

    def set_min_objective(self, f: Callable[..., Any]) -> None:
        super().set_min_objective(f)
        self._remember(objective=f, maximize=False)

    def set_max_objective(self, f: Callable[..., Any]) -> None:
        super().set_max_objective(f)
        self._remember(objective=f, maximize=True)

    def add_inequality_constraint(self, fc: Callable[..., Any], tol: float = 0.0) -> None:
        super().add_inequality_constraint(fc, tol)
        self._add_inequality(fc, None)

    def add_inequality_mconstraint(self, c: Callable[..., Any], tol: ArrayLike) -> None:
        super().add_inequality_mconstraint(c, tol)
        if np.size(tol):
            self._add_inequality(c, np.size(tol))

    def remove_inequality_constraints(self) -> None:
        super().remove_inequality_constraints()
        self._remember(inequalities=())

    def set_local_optimizer(self, lo: Any) -> None:
        super().set_local_optimizer(lo)
        self._remember(has_local_optimizer=True)

    def set_maxeval(self, maxeval: float) -> None:
        """Takes 1e4 and NumPy's integers too."""
        if not (is_real(maxeval) and float(maxeval).is_integer() and abs(maxeval) < 2**31):
            raise InvalidArgumentError(
                f"maxeval must be a whole number below 2**31, got {maxeval!r}"
            )
        super().set_maxeval(int(maxeval))

    def optimize(self, x: ArrayLike) -> Array:
        """The best point. DIRECT does not use `x`, but it must lie within the bounds."""
        functions = self._functions
        if not (functions and self._is_reproduced(functions)):
            self._report = None
            return super().optimize(x)  # type: ignore[no-any-return]
        start = np.array(x, dtype=float)
        if start.shape != (self.get_dimension(),):
            raise InvalidArgumentError(
                f"x must have length {self.get_dimension()}, got shape {start.shape}"
            )
        for ignored in self._ignored_settings(functions):
            warnings.warn(ignored, stacklevel=2)
        self._report = self._report or LastRun()
        best, error = Optimization(self, functions, self._report, _random.stream).run(start)
        # Without exceptions NLopt's errors are only codes, but the script's own still come through.
        is_code = isinstance(error, _nlopt.exception | _nlopt.ForcedStop)
        if error is not None and (self.get_exceptions_enabled() or not is_code):
            raise error
        return best

    def last_optimize_result(self) -> int:
        return self._report.code if self._report else int(super().last_optimize_result())

    def last_optimum_value(self) -> float:
        return self._report.value if self._report else float(super().last_optimum_value())

    def get_numevals(self) -> int:
        return self._report.evaluations if self._report else int(super().get_numevals())

    def get_errmsg(self) -> str | None:
        return super().get_errmsg() or (self._report.message if self._report else None)

    def _is_reproduced(self, functions: Functions) -> bool:
        has_problem = functions.objective is not None and self.get_dimension() > 0
        return bool(has_problem and self.get_param("magic_eps", 0.0) >= 0)

    def _ignored_settings(self, functions: Functions) -> list[str]:
        """What NLopt passes over in silence, though the script surely means it to count."""
        name = RECIPES[self.get_algorithm()].removeprefix("nlopt:")
        known = _ORIG_PARAMETERS if "ORIG" in name else ("magic_eps",)
        ignored = [
            f"{name} ignores the parameter {given!r}. {suggestion(given, known)}"
            for given in map(self.nth_param, range(self.num_params()))
            if given not in known
        ]
        if functions.has_local_optimizer:
            ignored.append(
                f"{name} ignores its local optimizer; trisect.Direct(local=...) runs one"
            )
        return ignored

    def _remember(self, **changes: Any) -> None:
        if self._functions:
            self._functions = attrs.evolve(self._functions, **changes)

    def _add_inequality(self, function: Callable[..., Any], count: int | None) -> None:
        if self._functions:
            self._remember(inequalities=(*self._functions.inequalities, (function, count)))
