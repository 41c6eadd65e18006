"""A solver's scores on a suite, and the files that keep them."""

import csv
import math
import statistics
from pathlib import Path
from typing import NamedTuple

import numpy as np

from suites.meter import hits_of

STORED = Path(__file__).with_name("results")


class Score(NamedTuple):
    """One solver on one problem, over the seeds."""

    shares: dict
    """By budget: the mean share of the targets that were met within it."""
    evaluations: float
    """The median of the evaluations to the last target; inf if most runs missed it."""


def score(solve, problem, budgets, seeds, plans=False):
    """If the solver `plans` for its budget, each budget gets runs of its own."""

    def runs(budget):
        return np.array([hits_of(solve, problem, budget, seed) for seed in seeds])

    longest = runs(budgets[-1])
    shares = {}
    for budget in budgets:
        hits = runs(budget) if plans and budget < budgets[-1] else longest
        shares[budget] = float(np.mean(hits <= budget * problem.dimension))
    return Score(shares, statistics.median_high(longest[:, -1].tolist()))


def read(folder, suite):
    """The scores in a folder, as {solver: {problem: Score}}."""
    path = Path(folder, f"{suite}.csv")
    if not path.exists():
        return {}
    with path.open(newline="") as file:
        (budgets, *solvers), *rows = csv.reader(file)
    budgets = [int(word) for word in budgets.split() if word.isdigit()]

    def parsed(cell):
        *thousandths, evaluations = cell.split()
        shares = dict(zip(budgets, (int(word) / 1000 for word in thousandths), strict=True))
        return Score(shares, math.inf if evaluations == "-" else int(evaluations))

    return {
        solver: {row[0]: parsed(row[column]) for row in rows if row[column]}
        for column, solver in enumerate(solvers, start=1)
    }


def write(folder, suite, scores):
    """A row for each problem and a column for each solver; solvers that are there already stay.

    A cell has the share of the targets, in thousandths, at each budget of the first heading, and
    then the evaluations to the last target.
    """

    def cell(one):
        if one is None:
            return ""
        evaluations = f"{one.evaluations:.0f}" if one.evaluations < math.inf else "-"
        return " ".join([*(f"{1000 * share:.0f}" for share in one.shares.values()), evaluations])

    budgets = list(next(iter(next(iter(scores.values())).values())).shares)
    kept = {
        solver: column
        for solver, column in read(folder, suite).items()
        if all(list(one.shares) == budgets for one in column.values())
    }
    scores = kept | scores
    Path(folder).mkdir(parents=True, exist_ok=True)
    with Path(folder, f"{suite}.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([f"at {' '.join(map(str, budgets))} n", *scores])
        for name in dict.fromkeys(name for column in scores.values() for name in column):
            writer.writerow([name, *(cell(column.get(name)) for column in scores.values())])
