"""`trisect export`."""

import io
import sys
from pathlib import Path

import click

from trisect._api.load import load
from trisect._cli._options import journal_argument, output_option
from trisect._cli._table import check_writable, save_csv, write_csv


@click.command("export")
@journal_argument
@output_option("The CSV file.  [default: standard output]")
def command(journal: Path, output: Path | None) -> None:
    """Write every evaluation in a JOURNAL as CSV, with variables and outputs by name."""
    if output is None or str(output) == "-":
        text = io.TextIOWrapper(sys.stdout.buffer, "utf-8", "backslashreplace", newline="")
        try:
            write_csv(text, load(journal), journal)
        finally:
            text.detach()
        return
    check_writable("--output", output, journal)
    result = load(journal)
    save_csv(output, result, journal)
    click.echo(f"Wrote {len(result.history)} evaluations to {output}")
