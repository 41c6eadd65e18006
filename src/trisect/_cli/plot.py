"""`trisect plot`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from trisect import plot
from trisect._api.load import load, replay
from trisect._base.errors import InputError
from trisect._cli._options import journal_argument, output_option, variables_option
from trisect._cli._plot_method import composition_of
from trisect._evaluation.result import Result
from trisect._runners.journal.file import peek
from trisect.plot._pairs import DEFAULT_VARIABLES, pairs_size
from trisect.plot._samples import Samples
from trisect.plot._style import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("convergence", "partition", "sizes", "pairs")
_FORMATS = (".png", ".svg", ".pdf")
_PANEL_WIDTH, _PANEL_HEIGHT = 5.2, 4.6
_APART = {"wspace": 0.06}


@click.command("plot")
@journal_argument
@output_option("A PNG, SVG or PDF file.  [default: the journal's name, with .png]")
@click.option(
    "--kind",
    "kinds",
    type=click.Choice(_KINDS),
    multiple=True,
    help="A picture to draw; may be repeated.  [default: all that suit the run]",
)
@variables_option("The names or indices of those to show.")
@click.option("--optimum", type=float, help="Show convergence as the distance to this value.")
def command(
    journal: Path,
    output: Path | None,
    kinds: tuple[str, ...],
    variables: list[int | str] | None,
    optimum: float | None,
) -> None:
    """Draw the run in a JOURNAL, also while it is still going. The objective is not called."""
    output = output or journal.with_suffix(".png")
    if output.suffix.lower() not in _FORMATS:
        raise InputError(f"The output's name must end in {', '.join(_FORMATS)}, got {output}")
    if output.exists() and output.samefile(journal):
        raise InputError(f"The picture would overwrite the journal {journal}; give --output")
    result = load(journal)
    if not len(result.history):
        raise InputError(f"The journal {journal} holds no evaluation yet")

    run = Samples(result)
    scales = run.scales(variables, DEFAULT_VARIABLES) if run.free or variables else []
    wanted = set(kinds or (_KINDS if scales else ["convergence"]))
    partitioned = result
    if wanted & {"partition", "sizes"}:
        try:
            partitioned = _replayed(journal)
        except InputError as error:
            if kinds:
                raise
            click.echo(f"The partition is left out. {error}", err=True)
            wanted -= {"partition", "sizes"}
    if not kinds and "partition" in wanted and len(run.free) <= 2:
        wanted.remove("pairs")

    shown = [scale.index for scale in scales]
    figure = _draw([kind for kind in _KINDS if kind in wanted], result, partitioned, shown, optimum)
    try:
        figure.savefig(output, dpi=130)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}") from None
    click.echo(f"Wrote {output}")


def _replayed(journal: Path) -> Result:
    start = peek(journal)[0].call
    result = replay(journal, composition_of(start.method) if start else None)
    if not result.boxes:
        raise InputError("The run has no boxes to draw")
    return result


def _draw(
    kinds: list[str], result: Result, partitioned: Result, shown: list[int], optimum: float | None
) -> Figure:
    """The single pictures stand in a row or, beside the pairs, in a column."""
    singles = [kind for kind in kinds if kind != "pairs"]
    if "pairs" not in kinds:
        figure = new_figure(_PANEL_WIDTH * len(singles), _PANEL_HEIGHT, on_screen=False)
        axes = list(figure.subplots(1, len(singles), squeeze=False, gridspec_kw=_APART).flat)
    else:
        width, height = pairs_size(len(shown))
        if singles:
            height = max(height, 0.75 * _PANEL_HEIGHT * len(singles))
            width = max(width, height)
        figure = new_figure(width + _PANEL_WIDTH * bool(singles), height, on_screen=False)
        left, right = figure, figure
        if singles:
            left, right = figure.subfigures(
                1, 2, squeeze=False, width_ratios=[_PANEL_WIDTH, width]
            ).flat
        axes = list(left.subplots(len(singles), squeeze=False).flat) if singles else []
        plot.pairs(result, variables=shown, axes=right.subplots(len(shown) or 1, len(shown) or 1))
    for kind, ax in zip(singles, axes, strict=True):
        if kind == "convergence":
            plot.convergence(result, optimum=optimum, ax=ax)
        elif kind == "partition":
            plot.partition(partitioned, variables=shown[:2], ax=ax)
        else:
            plot.sizes(partitioned, ax=ax)
    return figure
