"""What a report says."""

import datetime
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from trisect._base.extras import MissingExtraError
from trisect._cli._page import pictures
from trisect._cli._page.markup import Markup, document, table, tag
from trisect._cli._run_report import has_point
from trisect._cli._table import best_folder
from trisect._cli.problem_file import brief
from trisect._evaluation.result import Result, best_row_of, record_of
from trisect._evaluation.status import Status
from trisect._evaluation.wording import limit_text
from trisect._problem.constraints import is_met
from trisect._problem.grids import Choices
from trisect._problem.outcome import reason_for
from trisect._problem.variables import Variables
from trisect.plot._samples import Samples

Section = Iterator[Markup]

_MOST_LISTED = 20
_CHOICES_SHOWN = 6
_LONGEST_FAILURE = 4000
_MEASUREMENT = re.compile(r"(?<![\w.])[-+]?\d+\.\d*(?:[eE][-+]?\d+)?")


def page(result: Result, journal: Path, paired: list[int | str] | None) -> str:
    now = datetime.datetime.now().astimezone()
    body = [
        tag("h1", journal.name),
        tag("div", f"Trisect's report of {now:%Y-%m-%d %H:%M %Z}", class_="aside"),
        _verdict(result),
    ]
    sections = {"Summary": _summary(result)}
    if has_point(result):
        sections |= {
            "Best point" if result.success else "Least violating point": _point(result, journal),
            "Requirements": _requirements(result),
            "Other outputs": _outputs(result),
            **_plots(result, paired),
            "Other optima": _optima(result),
        }
    for title, section in (sections | {"Failures": _failures(result)}).items():
        if parts := list(section):
            body += [tag("h2", title), *parts]
    return document(f"{journal.name}: Trisect", body)


def _verdict(result: Result) -> Markup:
    count = f"{len(result.history):,} evaluation{'s' * (len(result.history) != 1)}"
    text = f"No value in {count}."
    if result.success:
        best = "highest" if record_of(result).goal.sign < 0 else "lowest"
        feasible = " feasible" * record_of(result).constrained
        text = f"The {best}{feasible} value in {count} is {result.fun:.7g}."
        if result.fun_stderr is not None:
            text = f"The value at the best point of {count} is about {result.fun:.5g}."
    elif has_point(result):
        text = f"No feasible point in {count}."
    text += " The run is still going." * (result.status is Status.RUNNING)
    return tag("p", text, class_=f"verdict {'good' if result.success else 'bad'}")


def _summary(result: Result) -> Section:
    """Without its variables and outputs, which have tables of their own."""
    lines = [line for line in result.summary().splitlines() if not re.match(r"  \S", line)]
    rows = [re.split("  +", line, maxsplit=1) for line in lines]
    yield table((), (row for row in rows if len(row) == 2))


def _point(result: Result, journal: Path) -> Section:
    variables, tracks = record_of(result).space.variables, {}
    for scale in Samples(result).free:
        if scale.is_ordered:
            share = scale.unit(scale.place(result.x[None, :])).item()
            tracks[scale.index] = tag(
                "span", tag("span", style=f"left:{share:.1%}"), class_="track"
            )
    rows = (
        (name, _exact(value), _domain(variables, index), tracks.get(index, ""))
        for index, (name, value) in enumerate(result.params.items())
    )
    yield table(("Variable", "Value", "Range", "Place in its range"), rows)
    folder = best_folder(result, journal)
    where = f" Its folder is {folder}" if folder else ""
    yield tag("p", f"It is evaluation {best_row_of(result) + 1}.{where}", class_="aside")


def _exact(value: object) -> str:
    return repr(value) if isinstance(value, float) else brief(value)


def _domain(variables: Variables, index: int) -> str:
    low, high, grid = variables.lower[index], variables.upper[index], variables.grids.get(index)
    if isinstance(grid, Choices):
        labels = list(map(brief, grid.labels))
        if len(labels) > _CHOICES_SHOWN:
            return f"{labels[0]}, {labels[1]}, ..., {labels[-1]} ({len(labels)} choices)"
        return ", ".join(labels)
    if low == high:
        return "fixed"
    kinds = {"whole": variables.integer[index], "log scale": variables.logarithmic[index]}
    notes = [*filter(kinds.get, kinds), *([f"steps of {grid.step:.10g}"] if grid else [])]
    return ", ".join([f"{low:.10g} to {high:.10g}", *notes])


def _requirements(result: Result) -> Section:
    goal, history = record_of(result).goal, result.history
    rows = []
    for name, (low, high) in goal.required.items():
        value = result.outputs.get(name, math.nan)
        values = history.outputs.get(name, np.full(len(history), math.nan))
        times = np.count_nonzero(is_met(values, (low, high), goal.constraint_tol))
        margin = f"{min(value - low, high - value):.4g}"
        met = is_met(value, (low, high), goal.constraint_tol)
        verdict = tag("b", "met", class_="good") if met else tag("b", "not met", class_="bad")
        share = f"{times:,} of {len(history):,}"
        rows.append((name, f"{value:.7g}", limit_text(low, high), verdict, margin, share))
    if rows:
        yield table(("Output", "Value", "Must be", "", "Margin", "Evaluations that met it"), rows)
    if record_of(result).constrained:
        feasible = np.count_nonzero(Samples(result).feasible)
        yield tag(
            "p",
            f"The largest violation of any constraint here is {result.violation:.3g}, and "
            f"{goal.constraint_tol:g} is allowed. Feasible evaluations: {feasible:,}.",
            class_="aside",
        )


def _outputs(result: Result) -> Section:
    required = record_of(result).goal.required
    if rows := [(k, f"{v:.7g}") for k, v in result.outputs.items() if k not in required]:
        yield table(("Output", "Value"), rows)


def _plots(result: Result, paired: list[int | str] | None) -> dict[str, Section]:
    try:
        return {
            "Convergence": iter([pictures.convergence(result)]),
            "Pairs of variables": iter(pictures.pairs(result, paired)),
        }
    except MissingExtraError as error:
        return {"Plots": iter([tag("p", f"They are left out. {error}")])}


def _optima(result: Result) -> Section:
    if not result.success:
        return
    if len(result.optima) == 1:
        yield tag("p", "The run has shown no other. That does not mean that there is none.")
        return
    rows = [
        (
            str(rank or "best"),
            f"{each.fun:.7g}",
            str(each.descents),
            *map(brief, each.params.values()),
        )
        for rank, each in enumerate(result.optima[: _MOST_LISTED + 1])
    ]
    yield table(("", "Value", "Descents", *result.params), rows)
    rest = len(result.optima) - len(rows)
    text = "A descent is a local search that ended there."
    yield tag("p", text + f" {rest:,} worse ones are left out." * bool(rest), class_="aside")


def _failures(result: Result) -> Section:
    history, variables = result.history, record_of(result).space.variables
    reasons, by_reason = {}, dict[str, list[int]]()
    for row in np.flatnonzero(Samples(result).failed).tolist():
        unfinished = "a constraint has no finite value"
        plain = (
            unfinished if math.isfinite(history.fun[row]) else f"the value is {history.fun[row]}"
        )
        reasons[row] = reason_for(history.errors.get(row, plain))
        # Reasons that differ only in a measurement are one.
        kind = _MEASUREMENT.sub("#", reasons[row].partition("\n")[0][:200])
        by_reason.setdefault(kind, []).append(row)
    if not reasons:
        yield tag("p", "None.")
        return
    yield tag("p", f"{len(reasons):,} of {len(history):,} evaluations failed.")
    commonest = sorted(by_reason.items(), key=lambda item: -len(item[1]))
    for rank, (kind, rows) in enumerate(commonest[:_MOST_LISTED]):
        params = variables.params(history.x[rows[0]])
        point = ", ".join(f"{name} = {brief(value)}" for name, value in params.items())
        yield tag(
            "details",
            tag("summary", f"{len(rows):,} \N{MULTIPLICATION SIGN} {kind}"),
            tag("p", f"The first was evaluation {rows[0] + 1}, at {point}", class_="aside"),
            tag("pre", reasons[rows[0]][:_LONGEST_FAILURE]),
            **({} if rank else {"open": ""}),
        )
    if rest := len(commonest[_MOST_LISTED:]):
        yield tag("p", f"{rest:,} rarer reasons are left out: trisect export has them all.")
