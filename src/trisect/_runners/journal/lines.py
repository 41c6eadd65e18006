"""The lines after a journal's header, as docs/journal.md defines them."""

import base64
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.status import Status
from trisect._problem.options import Options, read_options
from trisect._problem.outcome import Detailed, Failure, Outcome, Reading
from trisect._runners.journal.fields import Fields, floats, line, number, texts, typed

RECORDED_OPTIONS = (
    *("seed", "x0", "maximize", "constraint_tol", "vectorized", "noisy", "concurrency"),
    *("max_evals", "max_iters", "max_time", "f_target"),
    *("ftol_rel", "ftol_abs", "xtol_rel", "xtol_abs"),
)
_LONGEST_REASON = 2**20
_RESIDUAL_TYPE = "<f8"

Point = tuple[float, ...]


@attrs.frozen
class Call:
    """The start of one call that added to the journal."""

    method: str
    """A registered name, or else a description."""
    options: Fields
    """The keywords of `minimize` that decide which points are evaluated, and which is best."""
    required: tuple[str, ...] | None = None
    """The names in `require`; None if the line does not say."""
    facts: Mapping[str, str] = attrs.Factory(dict)
    """What the values mean. A run with other facts is refused."""
    sources: Mapping[str, str] = attrs.Factory(dict)
    """Where the values come from. A run with other sources gets a warning."""
    void: int = 0
    """How many of the latest failures before this line are not their points' fault."""

    @classmethod
    def of(cls, method: str, options: Options, x0: Array | None, **more: Any) -> Self:
        recorded = {name: getattr(options, name) for name in RECORDED_OPTIONS}
        recorded["seed"] = options.seed if isinstance(options.seed, int) else None
        recorded["x0"] = None if x0 is None else (x0[0] if len(x0) == 1 else x0).tolist()
        return cls(method, recorded, tuple(options.require or ()), **more)

    @classmethod
    def parse(cls, fields: Fields) -> Self:
        options = typed(typed(fields, dict)["options"], dict)
        known = {name: options[name] for name in RECORDED_OPTIONS if name in options}
        known |= {name: number(value) for name, value in known.items() if type(value) is str}
        read_options(known)
        required = fields.get("required")
        return cls(
            typed(fields["method"], str),
            known,
            None if required is None else tuple(typed(n, str) for n in typed(required, list)),
            texts(fields.get("facts", {})),
            texts(fields.get("sources", {})),
            typed(fields.get("void", 0), int),
        )

    @property
    def search(self) -> str:
        """Calls that agree in this continue one another."""
        get = self.options.get
        return repr([self.method, get("seed", 0), get("x0"), get("maximize", False)])

    def line(self) -> str:
        fields = attrs.asdict(self, recurse=False)
        return line({"run": {k: v for k, v in fields.items() if v or k == "required"}})


class Minimum(NamedTuple):
    x: Point
    basin: int

    @classmethod
    def parse(cls, fields: Fields, dimension: int) -> list[Self]:
        """Those that an evaluation or an end line carries."""
        listed = typed(fields.get("minima", []), list)
        return [cls(_point(each["x"], dimension), typed(each["basin"], int)) for each in listed]


def _minima(minima: list[Minimum]) -> Fields:
    return {"minima": [each._asdict() for each in minima]} if minima else {}


class Belief(NamedTuple):
    """The estimate of a noisy run, in the objective's own sign."""

    x: Point
    fun: float
    stderr: float


@attrs.frozen
class End:
    status: Status
    nit: int
    void: int = 0
    sound: bool = False
    """Whether the objective was seen to work after the last failure."""
    asked: tuple[Point, ...] = ()
    """The points that `Optimizer.ask` has handed out, and that have not been told."""
    answer: Belief | None = None

    @classmethod
    def parse(cls, fields: Fields, dimension: int) -> Self:
        answer = typed(fields, dict).get("answer")
        return cls(
            Status.__members__.get(typed(fields["status"], str), Status.FINISHED),
            typed(fields["nit"], int),
            typed(fields.get("void", 0), int),
            typed(fields.get("sound", False), bool),
            tuple(_point(each, dimension) for each in typed(fields.get("asked", []), list)),
            answer
            and Belief(_point(answer["x"], dimension), *floats([answer["fun"], answer["stderr"]])),
        )

    def line(self, minima: list[Minimum]) -> str:
        fields = {"void": self.void, "sound": self.sound, "asked": self.asked}
        more = {key: value for key, value in fields.items() if value}
        more |= {"answer": self.answer._asdict()} if self.answer else {}
        return line(
            {"end": {"status": self.status.name, "nit": self.nit, **more}, **_minima(minima)}
        )


class Evaluation(NamedTuple):
    row: int
    """Its place in the budget of the run that paid for it."""
    x: Point
    reading: Reading
    is_prior: bool = False

    @classmethod
    def parse(cls, fields: Fields, dimension: int, store: Callable[[Array], Any]) -> Self:
        """`store` gives what is to stand for the residuals of a fit."""
        row, x = typed(fields["row"], int), _point(fields["x"], dimension)
        if len(fields) == 3 and "fun" in fields:
            return cls(row, x, number(fields["fun"]))
        return cls(row, x, _reading(fields, store), typed(fields.get("prior", False), bool))

    def line(self, minima: list[Minimum]) -> str:
        fields: Fields = {"row": self.row, "x": self.x, **_reading_fields(self.reading)}
        return line(fields | ({"prior": True} if self.is_prior else {}) | _minima(minima))


def _point(listed: Any, dimension: int) -> Point:
    x = tuple(floats(listed))
    if len(x) != dimension or not all(map(math.isfinite, x)):
        raise ValueError(f"x must hold {dimension} finite numbers")
    return x


def _reading(fields: Fields, store: Callable[[Array], Any]) -> Reading:
    notes = texts(fields.get("notes", {}))
    if "error" in fields:
        return Failure(typed(fields["error"], str), notes=notes)
    fun = number(fields["fun"])
    ineq, eq = tuple(floats(fields.get("ineq", []))), tuple(floats(fields.get("eq", [])))
    outputs = {name: number(each) for name, each in typed(fields.get("outputs", {}), dict).items()}
    residuals = None
    if "residuals" in fields:
        packed = base64.b64decode(typed(fields["residuals"], str), validate=True)
        residuals = store(np.frombuffer(packed, _RESIDUAL_TYPE))
    if notes or residuals is not None:
        return Detailed(fun, ineq, eq, outputs, residuals=residuals, notes=notes)
    return Outcome(fun, ineq, eq, outputs) if ineq or eq or outputs else fun


def _reading_fields(reading: Reading) -> Fields:
    if not isinstance(reading, Outcome | Failure):
        return {"fun": reading}
    fields: Fields
    if isinstance(reading, Failure):
        fields = {"error": reading.reason[:_LONGEST_REASON]}
    else:
        fields = {"fun": reading.fun}
        fields |= {"ineq": reading.ineq, "eq": reading.eq} if reading.ineq or reading.eq else {}
        fields |= {"outputs": dict(reading.outputs)} if reading.outputs else {}
    if isinstance(reading, Detailed) and reading.residuals is not None:
        packed = np.asarray(reading.residuals, _RESIDUAL_TYPE).tobytes()
        fields["residuals"] = base64.b64encode(packed).decode()
    if isinstance(reading, Detailed | Failure) and reading.notes:
        fields["notes"] = dict(reading.notes)
    return fields
