"""Optional dependencies."""

import importlib
from typing import Any

from trisect._base.errors import TrisectError


class MissingExtraError(TrisectError, ImportError):
    """A feature needs a package that is not installed."""


def import_nlopt() -> Any:
    """Import `nlopt`, which is installed with Trisect only on platforms that have its wheel."""
    try:
        return importlib.import_module("nlopt")
    except ImportError as error:
        raise MissingExtraError(
            f"This needs the package nlopt, which cannot be imported: {error}. Try "
            "`pip install nlopt`; where that finds no wheel, build NLopt with its Python "
            "interface. The local optimizers named 'scipy:...' and the methods named "
            "'nlopt:GN_...' work without it.",
            name="nlopt",
        ) from error


def import_extra(module: str, extra: str) -> Any:
    """Import a module that comes with one of Trisect's extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"This needs the package {error.name}, which comes with Trisect's {extra!r} extra. "
            f'In a checkout of Trisect, run: pip install ".[{extra}]"',
            name=error.name,
        ) from error
