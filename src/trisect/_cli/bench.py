"""`trisect bench`."""

import math
import re
import sys
from pathlib import Path

import click

from trisect import bench
from trisect._base.errors import InputError
from trisect._base.extras import import_extra
from trisect.bench._cases import SUITES
from trisect.plot._style import new_figure

_LONGEST_RANGE = 10_000
_USUAL_PEERS = (
    "peer:nlopt.GN_DIRECT_L",
    "peer:nlopt.MLSL",
    *(peer for peer in bench.PEERS if not peer.startswith("peer:nlopt")),
)


def _listed(ctx: click.Context, param: click.Parameter, text: str | None) -> list[str | int] | None:
    """Read names, numbers and ranges, as in `1-5,8`."""
    if text is None:
        return None
    items: list[str | int] = []
    for item in text.replace(",", " ").split():
        if match := re.fullmatch(r"(\d{1,10})(?:-(\d{1,10}))?", item):
            first, last = int(match[1]), int(match[2] or match[1])
            if not 0 <= last - first < _LONGEST_RANGE:
                raise click.BadParameter(f"{item} must count upwards, by under {_LONGEST_RANGE}")
            items += range(first, last + 1)
        else:
            items.append(item)
    return items


@click.command("bench", epilog="\b\nPeers:\n" + "\n".join(f"  {peer}" for peer in bench.PEERS))
@click.argument("solvers", nargs=-1)
@click.option(
    "--peers", is_flag=True, help="Add NLopt's GN_DIRECT_L and MLSL, and all other peers."
)
@click.option("--suite", type=click.Choice(SUITES), default="standard", show_default=True)
@click.option("--functions", callback=_listed, metavar="LIST", help="Names, or BBOB's numbers.")
@click.option("--dimensions", callback=_listed, metavar="LIST", help="[default: 2,3,5,10]")
@click.option("--instances", callback=_listed, metavar="LIST", help="BBOB's.  [default: 1-5]")
@click.option("--seeds", callback=_listed, metavar="LIST", default="0", help="A run for each.")
@click.option("--budget", default=1000, show_default=True, help="Evaluations for each variable.")
@click.option("--workers", default=-1, help="Processes.  [default: one to a core]")
@click.option(
    "--output",
    "-o",
    type=click.Path(file_okay=False, path_type=Path),
    help="A folder for the tables, a CSV file and the data profiles.",
)
def command(
    solvers: tuple[str, ...],
    peers: bool,
    suite: str,
    functions: list[str | int] | None,
    dimensions: list[int] | None,
    instances: list[int] | None,
    seeds: list[int],
    budget: int,
    workers: int,
    output: Path | None,
) -> None:
    """Compare SOLVERS by their evaluations to target.

    A solver is a method (see `trisect plugins method`) or a peer, which is another library's
    own code. The default is auto, direct and direct-l. A LIST is like 1-5,8. The exit status
    is 1 if a solver crashed.
    """
    names = [*(solvers or ("auto", "direct", "direct-l")), *(_USUAL_PEERS if peers else ())]
    cases = bench.suite(suite, functions=functions, dimensions=dimensions, instances=instances)
    if output:
        _prepare(output)
    try:
        report = bench.run(
            list(dict.fromkeys(names)),
            cases,
            budget=budget,
            seeds=seeds,
            workers=workers,
            progress=sys.stderr.isatty(),
        )
    except KeyboardInterrupt as interrupt:
        if (so_far := getattr(interrupt, "trisect_result", None)) and so_far.trials:
            click.echo("Interrupted. These are the cases that every solver finished.", err=True)
            _present(so_far, output, counts=suite != "bbob")
        raise
    _present(report, output, counts=suite != "bbob")
    if any(trial.crash for trial in report.trials):
        sys.exit(1)


def _prepare(folder: Path) -> None:
    """Find out now, and not after an hour's work, whether the output can be written."""
    import_extra("matplotlib", "bench")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("tables.md", "trials.csv", "profile.png"):
            existed = (folder / name).exists()
            (folder / name).open("a").close()
            if not existed:
                (folder / name).unlink()
    except OSError as error:
        raise InputError(f"Cannot write to {error.filename}: {error.strerror}") from None


def _present(report: bench.Report, folder: Path | None, *, counts: bool) -> None:
    summary = f"Share of targets reached\n\n{report.table()}"
    details = f"Evaluations to the last target\n\n{report.counts()}"
    click.echo(f"{details}\n\n{summary}" if counts else summary)
    if folder is None:
        return
    parts = {
        f"{n} variables": report.where(lambda case, n=n: case.dimension == n)  # type: ignore[misc]
        for n in sorted({trial.case.dimension for trial in report.trials})
    }
    sections = [
        summary,
        *(f"In {title}\n\n{part.table()}" for title, part in parts.items()),
        details,
    ]
    (folder / "tables.md").write_text("".join(f"## {text}\n\n" for text in sections), "utf-8")
    report.write_csv(folder / "trials.csv")
    _save_profiles({"": report}, folder / "profile.png")
    _save_profiles(parts, folder / "profile-by-dimension.png")
    click.echo(f"\nThe tables, the CSV file and the data profiles are in {folder}", err=True)


def _save_profiles(reports: dict[str, bench.Report], path: Path) -> None:
    columns = math.ceil(math.sqrt(len(reports)))
    rows = math.ceil(len(reports) / columns)
    figure = new_figure(6.4 * columns, 4.4 * rows, on_screen=False)
    for place, (title, report) in enumerate(reports.items(), 1):
        report.plot(figure.add_subplot(rows, columns, place)).set_title(title)
    figure.savefig(path, dpi=130)
