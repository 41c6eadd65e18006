"""`trisect export`."""

import io
import sys
from pathlib import Path

import click

from trisect._api.load import load
from trisect._cli._table import check_writable, save_csv, write_csv


@click.command("export")
@click.argument("journal", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--output",
    "-o",
    type=click.Path(dir_okay=False, allow_dash=True, path_type=Path),
    default="-",
    help="The CSV file.  [default: standard output]",
)
def command(journal: Path, output: Path) -> None:
    """Write every evaluation in a JOURNAL as CSV, with variables and outputs by name."""
    if str(output) == "-":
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
