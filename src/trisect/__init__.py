"""DIRECT-type global optimisation of black-box functions, built from swappable parts."""

import importlib
from typing import TYPE_CHECKING, Any

from trisect._direct import Direct, from_which_alg
from trisect._errors import InputError, PluginError, TrisectError
from trisect._evaluator import Evaluator
from trisect._hybrid import Compat, Hybrid
from trisect._interfaces import DiameterMeasure, DivisionRule, Method, Selector, Storage
from trisect._load import load
from trisect._local import LocalOptimizer
from trisect._minimize import minimize
from trisect._optimizer import Optimizer
from trisect._outcome import Outcome
from trisect._registry import hookimpl, registry
from trisect._result import Boxes, History, Result, Status

__all__ = [
    "Boxes",
    "Compat",
    "DiameterMeasure",
    "Direct",
    "DivisionRule",
    "Evaluator",
    "History",
    "Hybrid",
    "InputError",
    "LocalOptimizer",
    "Method",
    "Optimizer",
    "Outcome",
    "PluginError",
    "Result",
    "Selector",
    "Status",
    "Storage",
    "TrisectError",
    "from_which_alg",
    "hookimpl",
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
