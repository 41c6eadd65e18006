"""`trisect run --dry-run`: one evaluation, shown step by step."""

import shlex
import tempfile
import textwrap
import time
from collections.abc import Iterator
from pathlib import Path

import attrs
import click

from trisect._api.run import Run
from trisect._base.types import Array
from trisect._cli.problem_file import Command, EvaluationError, Study, brief
from trisect._cli.problem_file.output import Number
from trisect._cli.problem_file.template import Template, decoded
from trisect._cli.problem_file.text import printable
from trisect._evaluation.result import Result
from trisect._evaluation.wording import limit_text
from trisect._problem.constraints import is_met
from trisect._problem.options import Options
from trisect._problem.outcome import reason_for

_LINES_SHOWN = 80
_WIDEST_LINE = 200
_NAMES_SHOWN = 20


def show(study: Study, run: Run) -> bool:
    """Make the run's first evaluation, outside any journal. Returns whether it went well."""
    alone = Options(max_evals=1, seed=run.options.seed)
    x = attrs.evolve(run, options=alone, constraints=()).execute(lambda _: 0.0).x
    params = study.variables.params(x)
    _section("Point", [f"{name} = {brief(value)}" for name, value in params.items()])
    if isinstance(study.objective, Command):
        return _show_command(study.objective, x, run.options)
    options = attrs.evolve(alone, timeout=run.options.timeout, on_error="skip")
    result = attrs.evolve(run, options=options).execute(study.objective)
    return _show_function(result, run.options)


def _show_function(result: Result, options: Options) -> bool:
    if result.history.errors:
        _section("Failed", reason_for(result.history.errors[0]).splitlines())
        return False
    outputs = [_verdict(name, value, options) for name, value in result.outputs.items()]
    _section("Values", [f"the value = {result.fun!r}", *outputs])
    return True


def _show_command(command: Command, x: Array, options: Options) -> bool:
    if command.keep:
        command.keep.mkdir(parents=True, exist_ok=True)
    prefix = "dry-run-" if command.keep else "trisect-dry-run-"
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=command.keep))
    _section("Folder, which is kept", [str(folder)])
    if command.inputs.copies:
        _section("Copied", list(map(str, command.inputs.copies)))
    for target, template in command.inputs.templates.items():
        command.inputs.write_template(folder, target, command.values(x))
        _section(
            f"{target}, from {template.source.name}", list(_listing(folder / target, template))
        )
    _section("Command", [shlex.join(command.arguments.at(command.values(x)))])
    started = time.monotonic()
    try:
        command.run(x, folder)
    except (EvaluationError, OSError) as error:
        _section("Failed", command.explain(error, x, folder).splitlines())
        return False
    lines: list[str] = []
    failure = None
    for name, source in command.sources.items():
        try:
            lines += _origin(name, command.read(name, folder), source.file, options)
        except (EvaluationError, OSError) as error:
            lines.append(f"{name or 'the value'} cannot be read: {error}")
            failure = failure or error
    _section(f"Values, after {time.monotonic() - started:.2g} s", lines)
    if failure:
        _section("Failed", command.explain(failure, x, folder).splitlines())
    return failure is None


def _listing(path: Path, template: Template) -> Iterator[str]:
    """The file with its filled lines marked; of a long one, only those."""
    before, after = (decoded(each)[0].split("\n") for each in (template.source, path))
    unchanged = set(before)
    numbered = [(n, line) for n, line in enumerate(after, 1) if line or n < len(after)]
    if len(numbered) > _LINES_SHOWN:
        numbered = [(n, line) for n, line in numbered if line not in unchanged]
        yield f"(of {len(after)} lines, {len(numbered)} are filled in)"
    for number, line in numbered[:_LINES_SHOWN]:
        yield f"{' ' if line in unchanged else '*'}{number:4}  {line:.{_WIDEST_LINE}}"
    if template.strangers:
        names = [f"{{{name}}}" for name in template.strangers][:_NAMES_SHOWN]
        yield f"Left as they are, since they name no variable: {', '.join(names)}"


def _origin(name: str, number: Number, file: str | None, options: Options) -> Iterator[str]:
    yield _verdict(name, float(number), options)
    yield f"    from line {number.line_number} of {file or 'the standard output'}: {number.line}"
    if number.doubt:
        yield f"    Note: {number.doubt}"


def _verdict(name: str, value: float, options: Options) -> str:
    text = f"{name or 'the value'} = {value!r}"
    if limits := (options.require or {}).get(name):
        verdict = "met" if is_met(value, limits, options.constraint_tol) else "not met"
        text += f" (must be {limit_text(*limits)}: {verdict})"
    return text


def _section(title: str, lines: list[str]) -> None:
    click.echo(printable(title + "\n" + textwrap.indent("\n".join(lines), "  ")))
