"""DIRECT-type global optimisation of black-box functions, built from swappable parts."""

from trisect._direct import Direct, from_which_alg
from trisect._errors import InputError, PluginError, TrisectError
from trisect._evaluator import Evaluator
from trisect._hybrid import Compat, Hybrid
from trisect._interfaces import DiameterMeasure, DivisionRule, Method, Selector, Storage
from trisect._local import LocalOptimizer
from trisect._minimize import minimize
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
    "Outcome",
    "PluginError",
    "Result",
    "Selector",
    "Status",
    "Storage",
    "TrisectError",
    "from_which_alg",
    "hookimpl",
    "minimize",
    "registry",
]
