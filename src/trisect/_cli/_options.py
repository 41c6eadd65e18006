"""What the commands that read a journal have in common."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

journal_argument = click.argument(
    "journal", type=click.Path(exists=True, dir_okay=False, path_type=Path)
)


def output_option(help_text: str) -> Decorator:
    file = click.Path(dir_okay=False, path_type=Path)
    return click.option("--output", "-o", type=file, help=help_text)


def variables_option(help_text: str) -> Decorator:
    def read(_context: object, _option: object, text: str | None) -> list[int | str] | None:
        if text is None:
            return None
        names = [name.strip() for name in text.split(",")]
        return [int(name) if name.isdecimal() and len(name) < 10 else name for name in names]

    return click.option("--variables", metavar="A,B,...", callback=read, help=help_text)
