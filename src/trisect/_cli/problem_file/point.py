"""What both kinds of objective share: failures that can be shown, and points for people."""

from typing import Any

from trisect._problem.outcome import NotedError


class EvaluationError(NotedError):
    """An evaluation gave no value. The message says why, in full, as it needs no traceback."""

    def __init__(self, message: str, notes: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.notes = notes or {}


def brief(value: Any) -> str:
    """A variable's value, to be read at a glance."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)
