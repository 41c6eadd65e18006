"""The outcome of a benchmark, as figures, tables and a CSV file."""

from __future__ import annotations

import collections
import csv
import math
import os
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from trisect._base import checks
from trisect._base.errors import InputError
from trisect._base.text import as_csv_text
from trisect._base.types import Array
from trisect.bench._cases import Case
from trisect.bench._trial import Trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = "solver case dimension seed target evaluations nfev error seconds crash"


@attrs.frozen(eq=False)
class Report:
    """Every trial of a benchmark. Budgets are in evaluations for each variable."""

    trials: tuple[Trial, ...] = attrs.field(repr=lambda trials: f"<{len(trials)} trials>")
    budget: int

    def __str__(self) -> str:
        return self.table()

    @property
    def solvers(self) -> list[str]:
        return list(dict.fromkeys(trial.solver for trial in self.trials))

    def where(self, keep: Callable[[Case], object]) -> Report:
        """The report on some of the cases, as in `where(lambda case: case.dimension == 5)`."""
        return Report(tuple(trial for trial in self.trials if keep(trial.case)), self.budget)

    def share(self, solver: str, budget: float | None = None) -> float:
        """The share of its targets that a solver reached within a budget, averaged over cases."""
        budget = self.budget if budget is None else checks.positive("budget", budget)
        if budget > self.budget:
            raise InputError(f"The runs ended at a budget of {self.budget}, so not at {budget:g}")
        return statistics.fmean(
            sum(hit / trial.case.dimension <= budget for hit in trial.hits) / len(trial.hits)
            for trial in self._trials_of(solver)
        )

    def table(self, budgets: Iterable[float] | None = None) -> str:
        """A Markdown table of shares, by default at a tenth of the budget and at all of it.

        Crashes are listed below it.
        """
        budgets = [self.budget / 10, self.budget] if budgets is None else list(budgets)
        rows = [["solver", *(f"{budget:g} n" for budget in budgets), "solved", "CPU s"]]
        for solver in self.solvers:
            trials = self._trials_of(solver)
            solved = sum(trial.hits[-1] < math.inf for trial in trials)
            shares = [f"{self.share(solver, budget):.3f}" for budget in budgets]
            seconds = sum(trial.seconds for trial in trials)
            rows.append([solver, *shares, f"{solved}/{len(trials)}", f"{seconds:.1f}"])
        return "\n\n".join([_markdown(rows), *self._crash_notes()])

    def counts(self) -> str:
        """A Markdown table of the evaluations to each case's last target; the median of seeds."""
        groups = collections.defaultdict(list)
        for trial in self.trials:
            groups[trial.case.name, trial.solver].append(trial)
        names, solvers = dict.fromkeys(name for name, _ in groups), self.solvers
        rows = [[name, *(_count(groups[name, solver]) for solver in solvers)] for name in names]
        return _markdown([["case", *solvers], *rows])

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each trial and target. `evaluations` is empty where it was missed."""
        with open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(_COLUMNS.split())
            for trial in self.trials:
                case = trial.case
                who = [
                    as_csv_text(trial.solver),
                    as_csv_text(case.name),
                    case.dimension,
                    trial.seed,
                ]
                end = [
                    trial.nfev,
                    trial.error,
                    f"{trial.seconds:.4f}",
                    as_csv_text(trial.crash or ""),
                ]
                writer.writerows(
                    [*who, target, hit if hit < math.inf else "", *end]
                    for target, hit in zip(case.targets, trial.hits, strict=True)
                )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the data profile: each solver's share of targets against the budget."""
        from trisect.bench._profile import draw_profiles

        return draw_profiles({name: self._profile(name) for name in self.solvers}, self.budget, ax)

    def _profile(self, solver: str) -> tuple[Array, Array]:
        """The budgets at which a solver's share rises, and the share from each of them on."""
        trials = self._trials_of(solver)
        budgets = np.concatenate([np.divide(trial.hits, trial.case.dimension) for trial in trials])
        sizes = np.array([len(trial.hits) for trial in trials])
        reached = budgets < math.inf
        steps, step_of = np.unique(budgets[reached], return_inverse=True)
        weights = np.repeat(1 / sizes, sizes)[reached]
        return steps, np.bincount(step_of, weights).cumsum() / len(trials)

    def _trials_of(self, solver: str) -> list[Trial]:
        checks.one_of(*self.solvers)("solver", solver)
        return [trial for trial in self.trials if trial.solver == solver]

    def _crash_notes(self) -> list[str]:
        notes = []
        for solver in self.solvers:
            trials = self._trials_of(solver)
            if crashed := [trial for trial in trials if trial.crash]:
                notes.append(
                    f"{solver} crashed in {len(crashed)} of {len(trials)} runs, "
                    f"first on {crashed[0].case.name}: {crashed[0].crash}"
                )
        return notes


def _count(trials: Sequence[Trial]) -> str:
    if not trials:  # in a report that was put together from several
        return ""
    median = statistics.median_high(trial.hits[-1] for trial in trials)
    if median < math.inf:
        return f"{median:.0f}"
    return "crash" if any(trial.crash for trial in trials) else "-"


def _markdown(rows: list[list[str]]) -> str:
    """The first column is aligned left and the others right, in plain text too."""
    rows = [[" ".join(cell.replace("|", "\\|").split()) for cell in row] for row in rows]
    first, *widths = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
    rows.insert(1, ["-" * first, *(":".rjust(width, "-") for width in widths)])
    lines = [[row[0].ljust(first), *map(str.rjust, row[1:], widths)] for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
