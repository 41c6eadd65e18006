"""A problem file, read and checked as a whole. Old files must run for good."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from trisect._base import checks
from trisect._base.errors import InputError
from trisect._base.registry import registry
from trisect._base.types import Array
from trisect._cli.problem_file import keys
from trisect._cli.problem_file.command import Command
from trisect._cli.problem_file.command_table import SOURCE_KEYS, CommandReader
from trisect._cli.problem_file.function import Function
from trisect._cli.problem_file.keys import KEYS, Complaints
from trisect._cli.problem_file.recipe import Recipe, settings_of
from trisect._cli.problem_file.text import UNREADABLE, read_toml
from trisect._cli.problem_file.variables_table import read_table
from trisect._problem.options import read_options
from trisect._problem.variables import Variables, read_start

VERSION = 1


@attrs.frozen(eq=False)
class Study:
    """A problem, with what its file says about how to run it."""

    variables: Variables
    objective: Callable[[Array], Any]
    settings: dict[str, Any] = attrs.field(factory=dict)
    """The table [run], and more keywords of `minimize`."""


def read_problem_file(path: Path) -> Study:
    """Every complaint starts with the file, and then names the key."""
    try:
        return _Reader(read_toml(path), path.absolute().parent).study()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Reader:
    def __init__(self, document: dict[str, Any], folder: Path) -> None:
        self._document, self._folder = document, folder
        self._complaints = Complaints()

    def study(self) -> Study:
        complaints, document = self._complaints, self._document
        self._check_outline()
        complaints.raise_any()
        variables, start = read_table(document["variables"], complaints)
        settings = self._run()
        limited = self._constraints()
        with complaints.noting():
            maximize = document["objective"].get("maximize", False)
            settings["maximize"] = keys.flag("objective.maximize", maximize)
        if "timeout" in document["objective"]:
            with complaints.noting():
                seconds = checks.positive("objective.timeout", document["objective"]["timeout"])
                if settings.setdefault("timeout", seconds) != seconds:
                    raise InputError("objective.timeout and run.timeout differ: give one of them")
        objective = None
        if variables:
            settings["x0"] = self._starts(variables, start)
            objective = self._objective(variables, limited, settings.get("journal"))
        complaints.raise_any()
        assert variables is not None
        assert objective is not None
        if limited:
            settings["require"] = {name: keys.limits(name, limited[name]) for name in limited}
        return Study(variables, objective, settings)

    def _check_outline(self) -> None:
        document, complaints = self._document, self._complaints
        version = document.get("version", VERSION)
        if type(version) is not int or version != VERSION:
            raise InputError(
                f"version is {version!r:.60}, but this Trisect reads version {VERSION}"
            )
        complaints.check_keys("", document, ("version", *keys.TABLES))
        for name in keys.TABLES:
            table = document.setdefault(name, {})
            if not isinstance(table, dict):
                complaints.add(f"{name} must be a table, written [{name}]")
                continue
            if not table and name in ("variables", "objective"):
                complaints.add(f"the table [{name}] is missing or empty")
            if name == "run":
                self._check_stray_settings(table)
            complaints.check_keys(f"{name}.", table, KEYS.get(name, table))
            for key, value in table.items():
                if UNREADABLE in f"{key}{value}":
                    complaints.add(
                        f"{name}.{key} has a character that is not UTF-8: save the file as UTF-8"
                    )

    def _check_stray_settings(self, table: dict[str, Any]) -> None:
        name, strays = table.get("method", "auto"), table.keys() - KEYS["run"]
        if strays and name in registry.names("method"):
            for key in sorted(strays.intersection(settings_of("method", name))):
                del table[key]
                self._complaints.add(
                    f"run.{key} is a setting of the method: write "
                    f'method = {{ name = "{name}", {key} = ... }}'
                )

    def _constraints(self) -> dict[str, dict[str, Any]]:
        """The table of each. `[require]` is the same thing under its name in Python."""
        limited: dict[str, dict[str, Any]] = {}
        is_read = "command" in self._document["objective"]
        for table in ("constraints", "require"):
            for name, given in self._document[table].items():
                key = f"{table}.{name:.100}"
                with self._complaints.noting():
                    entry = self._complaints.interval(key, given, SOURCE_KEYS if is_read else ())
                    keys.limits(key, entry)
                    if limited.setdefault(keys.text(key, name), entry) is not entry:
                        raise InputError(f"{key} is also in [constraints]")
        return limited

    def _run(self) -> dict[str, Any]:
        settings = {}
        for key, value in self._document["run"].items():
            with self._complaints.noting("run." if key in keys.OPTIONS else ""):
                if key in keys.OPTIONS:
                    read_options({key: keys.flag(key, value) if key == "noisy" else value})
                    settings[key] = value
                elif key in ("journal", "prior"):
                    settings[key] = keys.path(f"run.{key}", value, self._folder)
                elif key == "give_up_after":
                    settings[key] = checks.count(f"run.{key}", value)
                elif key != "x0":
                    settings[key] = Recipe.read(f"run.{key}", key, value)
        return settings

    def _starts(self, variables: Variables, start: dict[str, Any] | None) -> Array | None:
        given = self._document["run"].get("x0")
        if given is not None and start:
            self._complaints.add("run.x0 and the variables' starts are both given: keep one")
        with self._complaints.noting("run."):
            if given is not None or start:
                return read_start(_by_name(given, variables) if start is None else start, variables)
        return None

    def _objective(
        self, variables: Variables, limited: dict[str, dict[str, Any]], journal: Path | None
    ) -> Function | Command | None:
        table, complaints = self._document["objective"], self._complaints
        kinds = [kind for kind in keys.KINDS_OF_OBJECTIVE if kind in table]
        if len(kinds) != 1:
            complaints.add("[objective] needs either function or command, or else residuals")
            return None
        if kinds == ["command"]:
            reader = CommandReader(self._document, self._folder, variables, complaints)
            return reader.command(limited, journal)
        for key in filter(table.__contains__, keys.ONLY_FOR_A_COMMAND):
            complaints.add(f"objective.{key} is only for a command")
        if self._document["outputs"]:
            complaints.add("[outputs] is only for a command: a function returns a trisect.Outcome")
        with complaints.noting(f"objective.{kinds[0]} "):
            return Function.of(table[kinds[0]], variables, self._folder, fits="residuals" in table)
        return None


def _by_name(points: Any, variables: Variables) -> Any:
    """Lists of values in the file's order become tables, so that a choice can be its text."""
    listed = points if isinstance(points, list) else [points]
    listed = listed if any(isinstance(each, list | dict) for each in listed) else [listed]
    for point in listed:
        is_row = isinstance(point, list) and len(point) == len(variables)
        if not (is_row or isinstance(point, dict)):
            raise InputError(f"x0 must give each point {len(variables)} values, got {point!r:.60}")
    return [
        p if isinstance(p, dict) else dict(zip(variables.names, p, strict=True)) for p in listed
    ]
