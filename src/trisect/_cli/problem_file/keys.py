"""The keys of a problem file, as docs/command-line.md defines them, and checks of their values."""

import contextlib
import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from trisect._base import checks
from trisect._base.errors import InputError, suggestion

PARTS = ("measure", "division", "selector", "storage", "local")
OPTIONS = (
    *("max_evals", "max_iters", "max_time", "f_target", "constraint_tol"),
    *("ftol_rel", "ftol_abs", "xtol_rel", "xtol_abs", "seed", "workers", "on_error"),
    *("concurrency", "noisy", "timeout"),
)
KINDS_OF_OBJECTIVE = ("function", "command", "residuals")
ONLY_FOR_A_COMMAND = ("value", "keep", "templates", "files", "output")
KEYS = {
    "objective": (*KINDS_OF_OBJECTIVE, "maximize", "timeout", *ONLY_FOR_A_COMMAND),
    "run": ("method", *PARTS, *OPTIONS, "journal", "prior", "x0", "give_up_after"),
}
TABLES = ("variables", "objective", "constraints", "require", "outputs", "run")
ENDS = ("lower", "upper")
_MOST_COMPLAINTS = 10


class Complaints:
    """Collects the mistakes in a file, so that they can be mended in one go."""

    def __init__(self) -> None:
        self._said: list[str] = []

    def __len__(self) -> int:
        return len(self._said)

    def add(self, complaint: str) -> None:
        self._said.append(complaint)

    @contextlib.contextmanager
    def noting(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.add(f"{prefix}{error}")

    def raise_any(self) -> None:
        if count := len(self):
            heading = [f"{count} mistakes"] if count > 1 else []
            shown = [f"{each:.2000}" for each in self._said[:_MOST_COMPLAINTS]]
            raise InputError("\n  ".join(heading + shown))

    def check_keys(self, prefix: str, table: dict[str, Any], known: Collection[str]) -> None:
        for key in [key for key in table if key not in known][:_MOST_COMPLAINTS]:
            hint = _home(key) or suggestion(key[:100], known)
            self.add(f"{prefix}{key:.100} is not a known key. {hint}")

    def interval(self, key: str, given: Any, more: Collection[str] = ()) -> dict[str, Any]:
        """`[lower, upper]`, or a table with those keys."""
        if isinstance(given, list) and len(given) == 2:
            given = {"lower": given[0], "upper": given[1]}
        if not isinstance(given, dict):
            hint = _home(key.partition(".")[2]) or f"It is {given!r:.60}."
            if isinstance(given, list) and "choices" in more:
                hint += " Numbers have a decimal point, and a list is { choices = [...] }."
            raise InputError(f"{key} must be [lower, upper] or a table of them. {hint}")
        self.check_keys(f"{key}.", given, (*ENDS, *more))
        return given | {end: number(f"{key}.{end}", given[end]) for end in given if end in ENDS}


def _home(key: str) -> str | None:
    """Where a key belongs that has strayed into another table."""
    if key in TABLES:
        return f"It is a table of its own, written [{key}]."
    return next((f"It belongs in [{name}]." for name, keys in KEYS.items() if key in keys), None)


def number(key: str, value: Any) -> float:
    if isinstance(value, str):
        raise InputError(f"{key} must be a number such as 4.7e3, without quotes, got {value!r:.60}")
    return checks.number(key, value)


def limits(key: str, entry: dict[str, Any]) -> tuple[float, float]:
    lower, upper = entry.get("lower", -math.inf), entry.get("upper", math.inf)
    if lower > upper or (math.isinf(lower) and math.isinf(upper)):
        raise InputError(f"{key} needs a finite lower or upper limit, in that order")
    return lower, upper


def flag(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, got {value!r:.60}")
    return value


def text(key: str, value: Any) -> str:
    if not (isinstance(value, str) and value.strip("=: \t") and "\0" not in value):
        raise InputError(f"{key} must be text in quotes, got {value!r:.60}")
    return value


def path(key: str, value: Any, folder: Path) -> Path:
    try:
        return folder / Path(text(key, value)).expanduser()
    except RuntimeError:
        raise InputError(f"{key} starts with a ~ that is nobody's home: {value!r:.60}") from None
