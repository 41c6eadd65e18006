"""`trisect run`."""

import contextlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import click

from trisect import problems
from trisect._api.run import Run
from trisect._base import checks
from trisect._base.errors import InputError
from trisect._base.registry import registry
from trisect._cli._run_report import as_json, as_text, write_csv
from trisect._cli._run_watch import Watch, signals_as_ctrl_c, stdout_to_stderr
from trisect._cli.problem_file import PARTS, Command, Task, read_problem_file
from trisect._evaluation.result import Result
from trisect._partition.direct import Direct
from trisect._problem.options import read_options
from trisect._problem.variables import read_variables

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
@click.option("--timeout", type=float, metavar="SECONDS", help="For each run of a command.")
@click.option("--on-error", type=click.Choice(["skip", "raise"]), help="[default: skip]")
@click.option(
    "--give-up-after", type=float, metavar="N", help="Stop if this many fail before one works."
)
@click.option("--journal", type=_FILE, help="Record every evaluation here, and resume from it.")
@click.option("--csv", "csv_path", type=_FILE, help="Write every evaluation to this CSV file.")
@click.option("--json", "wants_json", is_flag=True, help="Print the result as JSON.")
@click.option("--progress/--no-progress", default=None, help="[default: on a terminal]")
def command(
    problem: str,
    dimension: int | None,
    timeout: float | None,
    csv_path: Path | None,
    wants_json: bool,
    **flags: Any,
) -> None:
    """Optimise PROBLEM: a problem file such as fit.toml, or a test problem's name.

    Flags override the file.
    """
    with stdout_to_stderr() if wants_json else contextlib.nullcontext():
        task, known_minimum = _find(problem, dimension)
        if timeout is not None:
            if not isinstance(task.objective, Command):
                raise InputError("--timeout is only for a problem file with a command")
            task.objective.timeout = checks.positive("--timeout", timeout)
        settings: dict[str, Any] = {"on_error": "skip", "progress": sys.stderr.isatty()}
        settings |= task.settings | {
            name: value for name, value in flags.items() if value is not None
        }
        patience = checks.optional(checks.count)(
            "give_up_after", settings.pop("give_up_after", None)
        )
        method = _compose(settings.pop("method", None), {k: settings.pop(k, None) for k in PARTS})
        run = Run.of(task.variables, method, read_options(settings))
        journal = run.options.journal
        if csv_path:
            _check_writable(csv_path, Path(problem), journal)
        if journal and os.path.isfile(journal):
            click.echo(
                f"Resuming from {journal}; delete it if the objective has changed.", err=True
            )
        result, ending = _execute(run, task, Watch(task, patience, journal))

    try:
        click.echo(as_json(result, task) if wants_json else as_text(result, task, known_minimum))
    finally:  # the terminal may be gone
        if csv_path:
            write_csv(csv_path, result, task)
    if isinstance(ending, KeyboardInterrupt):
        click.echo(_how_to_resume(journal), err=True)
        sys.exit(_INTERRUPTED)
    if ending:
        raise ending
    if not result.success:
        sys.exit(1)


def _find(problem: str, dimension: int | None) -> tuple[Task, float | None]:
    """The task, with its minimum if that is known."""
    is_name = problem.replace("-", "").isalnum()
    if is_name and (
        problem in problems.STANDARD + problems.SCALABLE or not os.path.exists(problem)
    ):
        found = problems.get(problem, dimension)
        names = [f"x{number}" for number in range(1, found.dimension + 1)]
        return Task(read_variables(found.bounds, names=names), found.fun), found.f_min
    if dimension is not None:
        raise InputError("--dimension is only for a test problem")
    return read_problem_file(Path(problem)), None


def _compose(name: str | None, parts: dict[str, str | None]) -> Any:
    """The named method with these parts swapped; without a name, they are swapped in DIRECT."""
    swaps = {kind: part for kind, part in parts.items() if part is not None}
    if not swaps:
        return "auto" if name is None else name
    method = Direct() if name is None else registry.create("method", name)
    fields = attrs.fields_dict(type(method)) if attrs.has(type(method)) else {}
    if missing := [kind for kind in swaps if kind not in fields]:
        raise InputError(f"The method {name!r} has no {' or '.join(missing)} to swap")
    return attrs.evolve(method, **swaps)


def _check_writable(path: Path, *others: Path | None) -> None:
    """Find out now, not after hours of evaluations."""
    if any(other and other.resolve() == path.resolve() for other in others):
        raise InputError(f"--csv would overwrite {path}, which this run needs")
    if not (path.parent.is_dir() and os.access(path if path.exists() else path.parent, os.W_OK)):
        raise InputError(f"--csv cannot write {path}: its folder is missing, or it is read-only")


def _execute(run: Run, task: Task, watch: Watch) -> tuple[Result, BaseException | None]:
    """The result, and whatever cut the run short."""
    try:
        with signals_as_ctrl_c():
            return run.execute(task.objective, watch), None
    except (KeyboardInterrupt, Exception) as ending:
        result = getattr(ending, "trisect_result", None)
        if result is None:
            raise
        return result, ending


def _how_to_resume(journal: Path | None) -> str:
    if journal:
        return f"To resume, run the same command again. Every finished evaluation is in {journal}"
    return "This run kept no journal. With --journal FILE, an interrupted run can be resumed."
