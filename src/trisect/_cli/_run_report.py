"""The result of `trisect run`, for people, for scripts and for spreadsheets."""

import csv
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from trisect._base.errors import TrisectError
from trisect._base.text import as_csv_text
from trisect._cli.problem_file import Command, EvaluationError, Task, named
from trisect._evaluation.result import Result, record_of


def reason_for(failure: str) -> str:
    """Why an evaluation failed, without the name of the class that carried the news."""
    return failure.removeprefix(f"{EvaluationError.__name__}: ")


def as_text(result: Result, task: Task, known_minimum: float | None) -> str:
    failed = len(result.history.errors)
    rows = {}
    if _has_point(result):
        rows["best value"] = f"{result.fun:.10g}"
        if known_minimum is not None:
            rows["best value"] += f" (the known minimum is {known_minimum:.10g})"
        rows |= {f"  {name}": repr(x) for name, x in named(result.x, task.variables).items()}
        if record_of(result).constrained:
            rows["violation"] = f"{result.violation:.3g}"
        if folder := _kept_folder(result, task):
            rows["folder"] = folder
    rows["evaluations"] = f"{result.nfev}" + f", of which {failed} failed" * bool(failed)
    rows["stopped"] = _message(result)
    width = max(map(len, rows))
    return "\n".join(f"{label:{width}}  {text}" for label, text in rows.items())


def as_json(result: Result, task: Task) -> str:
    found = _has_point(result)
    fields = {
        "x": named(result.x, task.variables) if found else None,
        "fun": result.fun if found else None,
        "violation": result.violation if found else None,
        "success": result.success,
        "status": result.status.name,
        "message": _message(result),
        "nfev": result.nfev,
        "nit": result.nit,
        "failed": len(result.history.errors),
        "folder": _kept_folder(result, task) if found else None,
    }
    return json.dumps(fields, allow_nan=False)


def write_csv(path: Path, result: Result, task: Task) -> None:
    try:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(_table(result, task))
    except OSError as error:
        raise TrisectError(f"Cannot write {path}: {error.strerror}") from None


def _table(result: Result, task: Task) -> Iterator[list[Any]]:
    history, names = result.history, task.variables.names
    columns = ["evaluation", "fun", "violation", "error"]
    while set(columns).intersection(names):
        columns = [f"{column}_" if column in names else column for column in columns]
    yield [columns[0], *names, *columns[1:]]
    values = zip(history.x, history.fun.tolist(), history.violation.tolist(), strict=True)
    for row, (x, fun, violation) in enumerate(values):
        error = reason_for(history.errors.get(row, ""))
        numbers: list[Any] = [fun, violation] if math.isfinite(fun) else ["", ""]
        yield [row + 1, *named(x, task.variables).values(), *numbers, _inert(error)]


def _has_point(result: Result) -> bool:
    return math.isfinite(result.fun) and math.isfinite(result.violation)


def _message(result: Result) -> str:
    return result.message.partition(". The first failure")[0]  # which has been shown in full


def _kept_folder(result: Result, task: Task) -> str | None:
    folder = isinstance(task.objective, Command) and task.objective.kept_folder(result.x)
    return str(folder) if folder else None


def _inert(text: str) -> str:
    """One line, which no spreadsheet takes for a formula."""
    line = " | ".join(filter(None, map(str.strip, text.splitlines())))
    return as_csv_text(line)
