"""`trisect plugins`."""

import itertools
import warnings

import click

from trisect._base.registry import KINDS, registry


@click.command("plugins")
@click.argument("kind", type=click.Choice(KINDS), required=False, metavar="[KIND]")
def command(kind: str | None) -> None:
    """List every part with its plugin, or only those of one KIND, such as method or selector."""
    with warnings.catch_warnings(action="ignore"):  # the problems are listed below
        entries = [entry for entry in registry.entries() if kind in (None, entry.kind)]
    name_width = max((len(entry.name) for entry in entries), default=0)
    plugin_width = max((len(entry.plugin) for entry in entries), default=0)
    for heading, group in itertools.groupby(entries, lambda entry: entry.kind):
        click.secho(heading, bold=True)
        for entry in group:
            click.echo(
                f"  {entry.name:{name_width}}  {entry.plugin:{plugin_width}}  {entry.summary}"
            )
    for problem in registry.problems():
        click.echo(problem, err=True)
