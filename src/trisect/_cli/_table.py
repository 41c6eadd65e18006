"""A run's history as CSV, and the kept folders to which it points."""

import csv
import hashlib
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

from trisect._base.errors import InputError, TrisectError
from trisect._base.text import as_csv_text
from trisect._cli.problem_file import notes
from trisect._evaluation.result import Result, best_row_of, record_of
from trisect._problem.outcome import reason_for


def check_writable(flag: str, path: Path, *needed: Path | None) -> None:
    """Find out now, not after hours of evaluations."""
    for other in filter(None, needed):
        is_link = path.exists() and other.exists() and path.samefile(other)
        if is_link or other.resolve() == path.resolve():
            raise InputError(f"{flag} would overwrite {path}, which this run needs")
    if not (path.parent.is_dir() and os.access(path if path.exists() else path.parent, os.W_OK)):
        raise InputError(f"{flag} cannot write {path}: its folder is missing, or it is read-only")


def save_csv(path: Path, result: Result, journal: Path | None) -> None:
    try:
        with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
            write_csv(file, result, journal)
    except OSError as error:
        raise TrisectError(f"Cannot write {path}: {error.strerror}") from None


def write_csv(file: TextIO, result: Result, journal: Path | None) -> None:
    csv.writer(file).writerows(_rows(result, journal))


def kept_folders(result: Result, journal: Path | None) -> dict[int, str]:
    """By row."""
    home = journal.absolute().parent if journal else Path()
    noted = record_of(result).notes.items()
    return {row: str(home / each[notes.FOLDER]) for row, each in noted if notes.FOLDER in each}


def best_folder(result: Result, journal: Path | None, keep: Path | None = None) -> str | None:
    folder = kept_folders(result, journal).get(best_row_of(result))
    if folder or not keep:
        return folder
    # Trisect 0.1 named a folder by its point, and noted it nowhere.
    prefix = hashlib.sha256(result.x.tobytes()).hexdigest()[:12]
    return max(map(str, keep.glob(f"{prefix}-*")), key=os.path.getmtime, default=None)


def _rows(result: Result, journal: Path | None) -> Iterator[list[Any]]:
    history, variables = result.history, record_of(result).space.variables
    rows, values = range(len(history)), history.fun.tolist()
    violations = zip(values, history.violation.tolist(), strict=True)
    points = {name: column.tolist() for name, column in variables.columns(history.x).items()}
    for index, grid in variables.choices.items():
        labels = [as_csv_text(each) if isinstance(each, str) else each for each in grid.labels]
        chosen = grid.index(history.x[:, index]).astype(int).tolist()
        points[variables.names[index]] = [labels[each] for each in chosen]
    columns: list[tuple[str, Any]] = [
        ("evaluation", [row + 1 for row in rows]),
        ("fun", map(_number, values)),
        ("violation", [each if math.isfinite(fun) else "" for fun, each in violations]),
        ("error", [_one_line(reason_for(history.errors.get(row, ""))) for row in rows]),
        *((name, map(_number, each.tolist())) for name, each in history.outputs.items()),
    ]
    if folders := kept_folders(result, journal):
        columns.append(("folder", [as_csv_text(folders.get(row, "")) for row in rows]))
    if history.prior.any():
        columns.append(("prior", history.prior.tolist()))
    table: dict[str, Any] = {}
    for name, column in columns:
        while name in table or name in points:
            name += "_"
        table |= {name: column} if table else {name: column, **points}
    yield list(map(as_csv_text, table))
    yield from map(list, zip(*table.values(), strict=True))


def _number(value: float) -> float | str:
    return value if math.isfinite(value) else ""


def _one_line(text: str) -> str:
    """Which no spreadsheet takes for a formula."""
    return as_csv_text(" | ".join(filter(None, map(str.strip, text.splitlines()))))
