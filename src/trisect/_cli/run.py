"""`trisect run`."""

import contextlib
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from trisect import problems
from trisect._api.least_squares import fit_of
from trisect._api.load import load
from trisect._api.run import Run
from trisect._base.errors import InputError
from trisect._cli import _dry_run
from trisect._cli._run_report import as_json, as_text, has_point
from trisect._cli._run_setup import find, set_up
from trisect._cli._run_vet import Vet
from trisect._cli._run_watch import Watch
from trisect._cli._table import best_folder, check_writable, save_csv
from trisect._cli._terminal import plain_warnings, say, signals_as_ctrl_c, stdout_to_stderr
from trisect._cli.problem_file import PARTS, Command, Study
from trisect._evaluation.result import Result, record_of
from trisect._problem.residuals import is_fit

_INTERRUPTED = 130
_FILE = click.Path(dir_okay=False, path_type=Path)


def _part_options(function: Callable[..., Any]) -> Callable[..., Any]:
    for kind in reversed(PARTS):
        text = f"Swap this part of the method; see `trisect plugins {kind}`."
        function = click.option(f"--{kind}", metavar="NAME", help=text)(function)
    return function


@click.command("run", epilog=f"Test problems: {', '.join(problems.STANDARD + problems.SCALABLE)}.")
@click.argument("problem")
@click.option("--dimension", type=int, help="Of a scalable test problem.  [default: 2]")
@click.option("--method", metavar="NAME", help="See `trisect plugins method`.  [default: auto]")
@_part_options
@click.option("--max-evals", type=float, metavar="N", help="[default: 1000 for each variable]")
@click.option("--max-iters", type=float, metavar="N", help="A budget of iterations.")
@click.option("--max-time", type=float, metavar="SECONDS", help="A budget of time.")
@click.option("--f-target", type=float, help="Stop at a value this good.")
@click.option("--ftol-rel", type=float, help="Stop on a gain this small, relative to the value.")
@click.option("--ftol-abs", type=float, help="Stop on a gain this small.")
@click.option("--xtol-rel", type=float, help="Stop on a box this small, relative to the bounds.")
@click.option("--xtol-abs", type=float, help="Stop on a box this small.")
@click.option("--constraint-tol", type=float, help="The violation to allow.  [default: 1e-6]")
@click.option("--seed", type=int, help="[default: 0]")
@click.option("--workers", type=int, help="Processes; -1 for one to a core.  [default: 1]")
@click.option("--concurrency", type=int, help="Keep this many evaluations going at once.")
@click.option("--timeout", type=float, metavar="SECONDS", help="For each evaluation.")
@click.option("--noisy/--no-noisy", default=None, help="Whether a point's value varies by chance.")
@click.option(
    "--x0", multiple=True, metavar="A,B,...", help="A point to start with; may be repeated."
)
@click.option("--prior", type=_FILE, help="Build on the evaluations in this journal, for free.")
@click.option("--on-error", type=click.Choice(["skip", "raise"]), help="[default: skip]")
@click.option(
    "--give-up-after", type=float, metavar="N", help="Stop if this many fail before one works."
)
@click.option("--journal", type=_FILE, help="Record every evaluation here, and resume from it.")
@click.option("--csv", "csv_path", type=_FILE, help="Write every evaluation to this CSV file.")
@click.option("--json", "wants_json", is_flag=True, help="Print the result as JSON.")
@click.option("--progress/--no-progress", default=None, help="[default: on a terminal]")
@click.option("--dry-run", is_flag=True, help="Make one evaluation, and show how it went.")
def command(
    problem: str,
    dimension: int | None,
    csv_path: Path | None,
    wants_json: bool,
    dry_run: bool,
    **flags: Any,
) -> None:
    """Optimise PROBLEM: a problem file such as fit.toml, or a test problem's name.

    Flags override the file.
    """
    if dry_run and (wants_json or csv_path):
        raise InputError("--dry-run has no result for --json or --csv")
    with plain_warnings(), stdout_to_stderr() if wants_json else contextlib.nullcontext():
        study, known_minimum = find(problem, dimension)
        run, patience = set_up(study, flags)
        if dry_run:
            with contextlib.suppress(KeyboardInterrupt), signals_as_ctrl_c():
                sys.exit(0 if _dry_run.show(study, run) else 1)
            sys.exit(_INTERRUPTED)
        journal = run.options.journal
        if csv_path:
            check_writable("--csv", csv_path, Path(problem), journal, run.options.prior)
        if resumes := bool(journal and os.path.isfile(journal)):
            say(f"Resuming from {journal}")
        result, ending = _execute(run, study, patience)
    if isinstance(ending, InputError) and not len(result.history):
        raise InputError(f"{problem}: {ending}")
    result = fit_of(result) if is_fit(study.objective) else result

    keep = study.objective.keep if isinstance(study.objective, Command) else None
    folder = best_folder(result, journal, keep) if has_point(result) else None
    try:
        click.echo(
            as_json(result, folder) if wants_json else as_text(result, known_minimum, folder)
        )
    finally:  # the terminal may be gone
        if csv_path:
            save_csv(csv_path, result, journal)
    if csv_path and journal and resumes:
        _mention_the_rest(journal, result)
    if isinstance(ending, KeyboardInterrupt):
        say(_how_to_resume(journal))
        sys.exit(_INTERRUPTED)
    if ending:
        raise ending
    if not result.success:
        sys.exit(1)


def _execute(run: Run, study: Study, patience: int | None) -> tuple[Result, BaseException | None]:
    """The result, and whatever cut the run short."""
    watch = Watch(study.variables, patience, run.options.journal)
    vet = _vet(study.objective, run) if isinstance(study.objective, Command) else None
    try:
        with signals_as_ctrl_c():
            return run.execute(study.objective, watch, vet=vet, checks_outages=True), None
    except (KeyboardInterrupt, Exception) as ending:
        result = getattr(ending, "trisect_result", None)
        if result is None:
            raise
        return result, ending


def _vet(objective: Command, run: Run) -> Vet:
    options = run.options
    vet = Vet(objective, options.journal, parallel=options.workers != 1)
    for earlier in filter(None, (options.journal, options.prior)):
        with contextlib.suppress(
            InputError, OSError
        ):  # it is new, or the run will say what is wrong
            for noted in record_of(load(earlier)).notes.values():
                vet.recall(noted)
    return vet


def _mention_the_rest(journal: Path, result: Result) -> None:
    with contextlib.suppress(InputError):  # an empty journal has no rest
        if (rest := len(load(journal).history) - len(result.history)) > 0:
            say(
                f"The CSV file has this run's {len(result.history)} evaluations. The journal holds "
                f"{rest} more: `trisect export {shlex.quote(str(journal))}` gives them all."
            )


def _how_to_resume(journal: Path | None) -> str:
    if journal:
        return f"To resume, run the same command again. Every finished evaluation is in {journal}"
    return "This run kept no journal. With --journal FILE, an interrupted run can be resumed."
