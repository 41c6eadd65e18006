"""The lines of a journal, as docs/journal.md defines them. Old files must open for good."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.result import Status
from trisect._problem.constraints import Constraint
from trisect._problem.options import Options, read_options
from trisect._problem.outcome import Failure, Outcome, Reading
from trisect._problem.variables import Variables, read_variables

FORMAT = "trisect-journal"
VERSION = 1
RECORDED_OPTIONS = (
    *("seed", "x0", "maximize", "constraint_tol", "vectorized"),
    *("max_evals", "max_iters", "max_time", "f_target"),
    *("ftol_rel", "ftol_abs", "xtol_rel", "xtol_abs"),
)

_NOT_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}

Fields = dict[str, Any]


@attrs.frozen(eq=False)
class Header:
    """The problem that the values belong to."""

    variables: Variables
    constraints: list[tuple[list[float], list[float]]]
    """The lower and upper bounds of each entry of the option `constraints`."""

    @classmethod
    def of(cls, variables: Variables, constraints: Sequence[Constraint]) -> Self:
        return cls(variables, [(each.lower.tolist(), each.upper.tolist()) for each in constraints])

    @classmethod
    def parse(cls, fields: Fields) -> Self:
        listed = fields["variables"]
        variables = read_variables(
            [(each["lower"], each["upper"]) for each in listed],
            [_typed(each["integer"], bool) for each in listed],
            names=[_typed(each["name"], str) for each in listed],
            logarithmic=[_typed(each["log"], bool) for each in listed],
        )
        bounds = [(_floats(c["lower"]), _floats(c["upper"])) for c in fields["constraints"]]
        return cls(variables, bounds)

    def line(self) -> str:
        constraints = [{"lower": lower, "upper": upper} for lower, upper in self.constraints]
        fields = {"variables": self._listed(), "constraints": constraints}
        return _line({"format": FORMAT, "version": VERSION, **fields})

    def difference(self, wanted: Self) -> str | None:
        """How this problem differs from the wanted one; None if they are the same."""
        here, there = self._listed(), wanted._listed()
        if len(here) != len(there):
            return f"its bounds are for {len(here)} variables, not {len(there)}"
        for index, (old, new) in enumerate(zip(here, there, strict=True)):
            if old["name"] != new["name"] and f"x[{index}]" not in (old["name"], new["name"]):
                return f"it has the variable {old['name']} in place of {new['name']}"
            if _domain(old) != _domain(new):
                return f"its bounds for {new['name']} are {_domain(old)}, not {_domain(new)}"
        if self.constraints != wanted.constraints:
            return f"its constraints have the bounds {self.constraints}, not {wanted.constraints}"
        return None

    def _listed(self) -> list[Fields]:
        variables = self.variables
        columns = variables.lower, variables.upper, variables.integer, variables.logarithmic
        rows = zip(variables.names, *(column.tolist() for column in columns), strict=True)
        keys = "name", "lower", "upper", "integer", "log"
        return [dict(zip(keys, row, strict=True)) for row in rows]


@attrs.frozen
class Start:
    """The start of one call that added to the journal."""

    method: str
    """A registered name, or else a description."""
    options: Fields
    """The keywords of `minimize` that decide which points are evaluated, and which is best."""

    @classmethod
    def of(cls, method: str, options: Options, x0: Array | None) -> Self:
        recorded = {name: getattr(options, name) for name in RECORDED_OPTIONS}
        seed = options.seed if isinstance(options.seed, int) else None
        return cls(method, recorded | {"seed": seed, "x0": x0})

    @classmethod
    def parse(cls, fields: Fields) -> Self:
        options = _typed(fields["options"], dict)
        known = {name: options[name] for name in RECORDED_OPTIONS if name in options}
        known |= {name: _float(value) for name, value in known.items() if type(value) is str}
        read_options(known)
        return cls(_typed(fields["method"], str), known)

    def line(self) -> str:
        return _line({"run": {"method": self.method, "options": self.options}})


@attrs.frozen
class End:
    status: Status
    nit: int

    @classmethod
    def parse(cls, fields: Fields) -> Self:
        status = Status.__members__.get(_typed(fields["status"], str), Status.FINISHED)
        return cls(status, _typed(fields["nit"], int))

    def line(self) -> str:
        return _line({"end": {"status": self.status.name, "nit": self.nit}})


class Evaluation(NamedTuple):
    row: int
    """Its index in the history of the run that paid for it."""
    x: tuple[float, ...]
    reading: Reading

    @classmethod
    def parse(cls, fields: Fields, dimension: int) -> Self:
        row, x = _typed(fields["row"], int), tuple(_floats(fields["x"]))
        if len(x) != dimension or not all(map(math.isfinite, x)):
            raise ValueError(f"x must hold {dimension} finite numbers")
        if "error" in fields:
            return cls(row, x, Failure(_typed(fields["error"], str)))
        fun = _float(fields["fun"])
        if "ineq" in fields or "eq" in fields:
            ineq, eq = _floats(fields.get("ineq", [])), _floats(fields.get("eq", []))
            return cls(row, x, Outcome(fun, tuple(ineq), tuple(eq)))
        return cls(row, x, fun)

    def line(self) -> str:
        row, x, reading = self
        if isinstance(reading, Failure):
            return _line({"row": row, "x": x, "error": reading.reason})
        if isinstance(reading, Outcome):
            return _line({"row": row, "x": x, **attrs.asdict(reading, recurse=False)})
        return _line({"row": row, "x": x, "fun": reading})


def _domain(variable: Fields) -> str:
    kind = " (integer)" if variable["integer"] else " (log scale)" if variable["log"] else ""
    return f"{variable['lower'] + 0.0} to {variable['upper'] + 0.0}{kind}"


_encode = json.JSONEncoder(allow_nan=False, default=np.ndarray.tolist).encode


def _line(fields: Fields) -> str:
    try:
        return _encode(fields) + "\n"
    except ValueError:
        return _encode(_spelt(fields)) + "\n"


def _spelt(value: Any) -> Any:
    """The same, with strings for the numbers that JSON lacks."""
    if isinstance(value, dict):
        return {key: _spelt(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_spelt, value))
    return json.dumps(value) if isinstance(value, float) and not math.isfinite(value) else value


def _typed(value: Any, kind: type) -> Any:
    if type(value) is not kind:
        raise ValueError(f"{value!r:.40} is not of type {kind.__name__}")
    return value


def _float(value: Any) -> float:
    if type(value) in (float, int):
        return float(value)
    if type(value) is str and value in _NOT_FINITE:
        return _NOT_FINITE[value]
    raise ValueError(f"{value!r:.40} is not a number")


def _floats(values: Any) -> list[float]:
    return [each if type(each) is float else _float(each) for each in _typed(values, list)]
