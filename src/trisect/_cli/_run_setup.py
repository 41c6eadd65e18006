"""From a problem and the flags of `trisect run` to the run that they describe."""

import os
import sys
from pathlib import Path
from typing import Any

import attrs

from trisect import problems
from trisect._api.run import Run
from trisect._base import checks
from trisect._base.errors import InputError
from trisect._cli.problem_file import PARTS, Command, Recipe, Study, brief, read_problem_file
from trisect._cli.problem_file.fingerprint import facts_of, sources_of
from trisect._cli.problem_file.function import Function
from trisect._partition.direct import Direct
from trisect._problem.options import read_options
from trisect._problem.residuals import is_fit
from trisect._problem.variables import Variables, read_variables


def find(problem: str, dimension: int | None) -> tuple[Study, float | None]:
    """A test problem or a problem file, with its minimum if that is known."""
    is_name = problem.replace("-", "").isalnum()
    if is_name and (
        problem in problems.STANDARD + problems.SCALABLE or not os.path.exists(problem)
    ):
        found = problems.get(problem, dimension)
        names = [f"x{number}" for number in range(1, found.dimension + 1)]
        return Study(read_variables(found.bounds, names=names), found.fun), found.f_min
    if dimension is not None:
        raise InputError("--dimension is only for a test problem")
    return read_problem_file(Path(problem)), None


def set_up(study: Study, flags: dict[str, Any]) -> tuple[Run, int | None]:
    """The run, and after how many failures it gives up."""
    objective = study.objective
    given = {name: value for name, value in flags.items() if value not in (None, ())}
    for kind in given.keys() & {"method", *PARTS}:
        filed = study.settings.get(kind)
        given[kind] = filed if filed and filed.name == given[kind] else Recipe(given[kind], {})
    if "x0" in given:
        given["x0"] = [_point(text, study.variables) for text in given["x0"]]
    if "timeout" in given:
        if not isinstance(objective, Command | Function):
            raise InputError("--timeout is only for a problem file with a command or a function")
        checks.positive("--timeout", given["timeout"])
    settings: dict[str, Any] = {"on_error": "skip", "progress": sys.stderr.isatty()}
    settings |= study.settings | given
    if isinstance(objective, Command):  # which can end its program without ending a worker
        objective.timeout = settings.pop("timeout", None)
    if is_fit(objective) and (pointless := [k for k in ("maximize", "noisy") if settings.get(k)]):
        raise InputError(f"{pointless[0]} is not for residuals, whose sum of squares is made least")
    if "concurrency" in settings:
        settings.setdefault("workers", checks.count("concurrency", settings["concurrency"]))
    patience = checks.optional(checks.count)("give_up_after", settings.pop("give_up_after", None))
    method = _compose(settings.pop("method", None), {k: settings.pop(k, None) for k in PARTS})
    options = read_options(settings)
    sources = sources_of(objective) if options.journal else {}
    run = Run.of(study.variables, method, options, facts=facts_of(objective), sources=sources)
    return run, patience


def _compose(recipe: Recipe | None, parts: dict[str, Recipe | None]) -> Any:
    """The method with these parts swapped; without a method, they are swapped in DIRECT."""
    swaps = {kind: part.made(kind) for kind, part in parts.items() if part is not None}
    if not swaps:
        return recipe.made("method") if recipe else "auto"
    method = recipe.create("method") if recipe else Direct()
    fields = attrs.fields_dict(type(method)) if attrs.has(type(method)) else {}
    if recipe and (missing := [kind for kind in swaps if kind not in fields]):
        raise InputError(f"The method {recipe.name!r} has no {' or '.join(missing)} to swap")
    return attrs.evolve(method, **swaps)


def _point(text: str, variables: Variables) -> dict[str, Any]:
    """`1,2` in the order of the variables, or `a=1,b=2`."""
    entries = [entry.strip() for entry in text.split(",")]
    if len(entries) != len(variables):
        raise InputError(f"--x0 needs {len(variables)} values with commas between, got {text!r}")
    pairs = [tuple(map(str.strip, entry.split("=", 1))) for entry in entries]
    if any(len(pair) == 1 for pair in pairs):
        pairs = list(zip(variables.names, entries, strict=True))
    choices = {variables.names[i]: grid.values for i, grid in variables.choices.items()}
    return {name: _value(word, choices.get(name, ())) for name, word in pairs}


def _value(word: str, choices: tuple[Any, ...]) -> Any:
    for choice in choices:
        if isinstance(choice, str | bool) and brief(choice) == word:
            return choice
    try:
        return float(word)
    except ValueError:
        return word
