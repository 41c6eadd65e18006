"""DIRECT-type global optimisation of black-box functions, built from swappable parts."""

import importlib
from typing import TYPE_CHECKING, Any

from trisect._api.least_squares import Fit, least_squares
from trisect._api.load import load
from trisect._api.minimize import minimize
from trisect._api.optimizer import Optimizer
from trisect._base.errors import InputError, PluginError, TrisectError
from trisect._base.registry import hookimpl, registry
from trisect._evaluation.evaluator import Evaluator
from trisect._evaluation.findings import Optimum
from trisect._evaluation.history import History
from trisect._evaluation.result import Boxes, Result
from trisect._evaluation.status import Status
from trisect._partition.direct import Direct, from_which_alg
from trisect._partition.hybrid import Compat, Hybrid
from trisect._partition.interfaces import DiameterMeasure, DivisionRule, Method, Selector, Storage
from trisect._partition.local import LocalOptimizer
from trisect._problem.kinds import Choice, Integer, Real
from trisect._problem.outcome import Outcome

__all__ = [
    "Boxes",
    "Choice",
    "Compat",
    "DiameterMeasure",
    "Direct",
    "DivisionRule",
    "Evaluator",
    "Fit",
    "History",
    "Hybrid",
    "InputError",
    "Integer",
    "LocalOptimizer",
    "Method",
    "Optimizer",
    "Optimum",
    "Outcome",
    "PluginError",
    "Real",
    "Result",
    "Selector",
    "Status",
    "Storage",
    "TrisectError",
    "from_which_alg",
    "hookimpl",
    "least_squares",
    "load",
    "minimize",
    "registry",
]

_LAZY_MODULES = ("bench", "compat", "parts", "plot", "problems", "testing")

if TYPE_CHECKING:  # which must not see `__getattr__`, or any misspelt name would pass
    __version__: str
else:

    def __getattr__(name: str) -> Any:
        if name in _LAZY_MODULES:
            return importlib.import_module(f"trisect.{name}")
        if name == "__version__":
            return importlib.import_module("importlib.metadata").version("trisect")
        raise AttributeError(f"module 'trisect' has no attribute {name!r}")
