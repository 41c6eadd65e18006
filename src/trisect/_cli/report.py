"""`trisect report`."""

from pathlib import Path

import click

from trisect._api.load import load
from trisect._base.errors import TrisectError
from trisect._cli._options import journal_argument, output_option, variables_option
from trisect._cli._page import page
from trisect._cli._table import check_writable


@click.command("report")
@journal_argument
@output_option("The HTML file.  [default: the journal's name, with .html]")
@variables_option("The names or indices of those in the pairs plot.")
def command(journal: Path, output: Path | None, variables: list[int | str] | None) -> None:
    """Write one self-contained page on the run in a JOURNAL, also while it is still going."""
    output = output or journal.with_suffix(".html")
    check_writable("--output", output, journal)
    text = page(load(journal), journal, variables)
    try:
        output.write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        raise TrisectError(f"Cannot write {output}: {error.strerror}") from None
    click.echo(f"Wrote {output}")
