"""The keys of a problem file, as docs/command-line.md defines them. Old files must run for good."""

import contextlib
import math
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from trisect._base import checks
from trisect._base.errors import InputError, suggestion
from trisect._base.registry import registry
from trisect._base.types import Array
from trisect._cli.problem_file.arguments import Arguments
from trisect._cli.problem_file.command import Command
from trisect._cli.problem_file.function import Function
from trisect._cli.problem_file.text import UNREADABLE, read_toml
from trisect._problem.options import read_options
from trisect._problem.variables import MAX_DIMENSION, Variables, read_start, read_variables

VERSION = 1
PARTS = ("measure", "division", "selector", "storage", "local")
_OPTIONS = (
    *("max_evals", "max_iters", "max_time", "f_target", "constraint_tol"),
    *("ftol_rel", "ftol_abs", "xtol_rel", "xtol_abs", "seed", "workers", "on_error"),
)
_COMMAND_KEYS = ("value", "timeout", "keep")
_KEYS = {
    "objective": ("function", "command", "maximize", *_COMMAND_KEYS),
    "run": ("method", *PARTS, *_OPTIONS, "journal", "give_up_after"),
}
_TABLES = ("variables", "objective", "constraints", "run")
_ENDS = ("lower", "upper")
_MOST_COMPLAINTS = 10


@attrs.frozen(eq=False)
class Task:
    """A problem, with what its file says about how to run it."""

    variables: Variables
    objective: Callable[[Array], Any]
    settings: dict[str, Any] = attrs.field(factory=dict)
    """The table [run], and more keywords of `minimize`."""


@attrs.frozen(eq=False)
class _Limited:
    """In the shape of SciPy's NonlinearConstraint."""

    fun: Callable[[Array], Any]
    lb: list[float]
    ub: list[float]


def read_problem_file(path: Path) -> Task:
    """Every complaint starts with the file, and then names the key."""
    try:
        return _Reader(read_toml(path), path.absolute().parent).task()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Reader:
    """Collects the mistakes in a file, so that they can be mended in one go."""

    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        self._document, self._folder = document, folder
        self._complaints: list[str] = []

    def task(self) -> Task:
        self._check_outline()
        self._raise_complaints()
        variables, start = self._variables()
        settings = self._run() | {"x0": start}
        limits = self._constraints()
        with self._noting():
            maximize = self._document["objective"].get("maximize", False)
            settings["maximize"] = _flag("objective.maximize", maximize)
        objective = self._objective(variables, tuple(limits)) if variables else None
        self._raise_complaints()
        assert variables is not None
        assert objective is not None
        if limits and isinstance(objective, Command):
            lower, upper = map(list, zip(*limits.values(), strict=True))
            settings["constraints"] = _Limited(objective.constraint_values, lower, upper)
        return Task(variables, objective, settings)

    @contextlib.contextmanager
    def _noting(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._complaints.append(f"{prefix}{error}")

    def _raise_complaints(self) -> None:
        count = len(self._complaints)
        if count:
            heading = [f"{count} mistakes"] if count > 1 else []
            raise InputError("\n  ".join(heading + self._complaints[:_MOST_COMPLAINTS]))

    def _check_outline(self) -> None:
        document = self._document
        version = document.get("version", VERSION)
        if type(version) is not int or version != VERSION:
            raise InputError(f"version is {version!r}, but this Trisect reads version {VERSION}")
        self._check_keys("", document, ("version", *_TABLES))
        for name in _TABLES:
            table = document.setdefault(name, {})
            if not isinstance(table, dict):
                self._complaints.append(f"{name} must be a table, written [{name}]")
                continue
            if not table and name in ("variables", "objective"):
                self._complaints.append(f"the table [{name}] is missing or empty")
            self._check_keys(f"{name}.", table, _KEYS.get(name, table))
            self._complaints += [
                f"{name}.{key} has a character that is not UTF-8: save the file as UTF-8"
                for key, value in table.items()
                if UNREADABLE in f"{key}{value}"
            ]

    def _check_keys(self, prefix: str, table: dict[str, Any], known: Collection[str]) -> None:
        for key in [key for key in table if key not in known][:_MOST_COMPLAINTS]:
            hint = _home(key) or suggestion(key[:100], known)
            self._complaints.append(f"{prefix}{key} is not a known key. {hint}")

    def _variables(self) -> tuple[Variables | None, list[float] | None]:
        table, before = self._document["variables"], len(self._complaints)
        if len(table) > MAX_DIMENSION:
            raise InputError(f"[variables] has {len(table)} entries: the limit is {MAX_DIMENSION}")
        entries = []
        for name, given in table.items():
            with self._noting():
                entries.append(self._variable(name, given))
        if len(self._complaints) > before:
            return None, None
        bounds, integer, log, start = zip(*entries, strict=True)
        variables = read_variables(bounds, integer, names=list(table), logarithmic=log)
        if None in start and start.count(None) < len(start):
            name = variables.names[start.index(None)]
            self._complaints.append(f"variables.{name}.start is missing: give all or none a start")
        return variables, None if None in start else list(start)

    def _variable(self, name: str, given: Any) -> tuple[Any, bool, bool, float | None]:
        key = f"variables.{name}"
        if not name.isidentifier():
            raise InputError(f"variables.{name!r} must be named with letters, digits and _")
        entry = self._interval(key, given, ("log", "integer", "start"))
        for end in _ENDS:
            if end not in entry:
                raise InputError(f"{key}.{end} is missing")
        bounds = entry["lower"], entry["upper"]
        integer, log = (_flag(f"{key}.{k}", entry.get(k, False)) for k in ("integer", "log"))
        alone = read_variables([bounds], [integer], names=[key], logarithmic=[log])
        if "start" in entry:
            with self._noting(f"{key}.start: "):
                read_start([_number("it", entry["start"])], alone)
        return bounds, integer, log, entry.get("start")

    def _interval(self, key: str, given: Any, more: tuple[str, ...] = ()) -> dict[str, Any]:
        """`[lower, upper]`, or a table with those keys."""
        if isinstance(given, list) and len(given) == 2:
            given = {"lower": given[0], "upper": given[1]}
        if not isinstance(given, dict):
            hint = _home(key.partition(".")[2]) or f"It is {given!r:.60}."
            raise InputError(f"{key} must be [lower, upper] or a table of them. {hint}")
        self._check_keys(f"{key}.", given, (*_ENDS, *more))
        ends = {end: _number(f"{key}.{end}", given[end]) for end in given if end in _ENDS}
        return given | ends

    def _constraints(self) -> dict[str, tuple[float, float]]:
        limits = {}
        for label, given in self._document["constraints"].items():
            key = f"constraints.{label}"
            with self._noting():
                entry = self._interval(key, given)
                lower, upper = entry.get("lower", -math.inf), entry.get("upper", math.inf)
                if lower > upper or np.isinf([lower, upper]).all():
                    raise InputError(f"{key} needs a finite lower or upper limit, in that order")
                limits[_text(key, label)] = lower, upper
        return limits

    def _run(self) -> dict[str, Any]:
        settings = dict(self._document["run"])
        for key, value in settings.items():
            if key in _OPTIONS:
                with self._noting("run."):
                    read_options({key: value})
                continue
            with self._noting():
                if key == "journal":
                    settings[key] = self._path("run.journal", value)
                elif key == "give_up_after":
                    settings[key] = checks.count(f"run.{key}", value)
                else:
                    name = _text(f"run.{key}", value)
                    with self._noting(f"run.{key}: "):
                        registry.create(key, name)
        return settings

    def _objective(
        self, variables: Variables, constraint_labels: tuple[str, ...]
    ) -> Function | Command | None:
        table = self._document["objective"]
        if ("function" in table) == ("command" in table):
            self._complaints.append("[objective] needs either function or command")
        elif "command" in table:
            return self._command(table, variables, constraint_labels)
        else:
            self._complaints += [
                f"objective.{key} is only for a command" for key in _COMMAND_KEYS if key in table
            ]
            if constraint_labels:
                self._complaints.append(
                    "[constraints] is only for a command: a function returns a trisect.Outcome"
                )
            with self._noting("objective.function "):
                return Function.of(table["function"], variables, self._folder)
        return None

    def _command(
        self, table: dict[str, Any], variables: Variables, constraint_labels: tuple[str, ...]
    ) -> Command | None:
        readers = {"value": _text, "timeout": checks.positive, "keep": self._path}
        read: dict[str, Any] = dict.fromkeys(readers)
        for key in filter(table.__contains__, readers):
            with self._noting():
                read[key] = readers[key](f"objective.{key}", table[key])
        if constraint_labels and "value" not in table:
            self._complaints.append("objective.value is missing: with [constraints] it is needed")
        with self._noting("objective.command "):
            arguments = Arguments.of(table["command"], variables, self._folder)
            return Command(
                arguments, read["value"], constraint_labels, read["timeout"], read["keep"]
            )
        return None

    def _path(self, key: str, value: Any) -> Path:
        return self._folder / Path(_text(key, value)).expanduser()


def _home(key: str) -> str | None:
    """Where a key belongs that has strayed into another table."""
    return next((f"It belongs in [{name}]." for name, keys in _KEYS.items() if key in keys), None)


def _number(key: str, value: Any) -> float:
    try:
        return checks.number(key, value)
    except OverflowError:
        raise InputError(f"{key} is too large") from None


def _flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, got {value!r:.60}")
    return value


def _text(key: str, value: Any) -> str:
    if not (isinstance(value, str) and value.strip("=: \t") and "\0" not in value):
        raise InputError(f"{key} must be text in quotes, got {value!r:.60}")
    return value
