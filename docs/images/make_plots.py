"""Draw the pictures of plots.md: `python docs/images/make_plots.py`."""

import io
import math
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import trisect
from trisect import plot, problems

BRANIN = problems.get("branin")


def save(figure, name):
    """As a PNG with a palette, which takes a third of the space."""
    full = io.BytesIO()
    figure.savefig(full, format="png", dpi=110)
    picture = Image.open(full).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
    picture.save(Path(__file__).with_name(name), optimize=True)


def panels(*widths):
    figure = Figure(figsize=(sum(widths), 4.3), layout="constrained")
    return figure, figure.subplots(
        1, len(widths), width_ratios=widths, gridspec_kw={"wspace": 0.08}
    )


def partition_and_sizes():
    result = trisect.minimize(BRANIN.fun, BRANIN.bounds, "direct", max_iters=11)
    figure, (left, right) = panels(4.7, 4.7)
    plot.partition(result, BRANIN.fun, ax=left).set_title("DIRECT on Branin's function")
    plot.sizes(result, ax=right).set_title("why these boxes were selected")
    save(figure, "partition.png")


def constraints_and_failures():
    def fun(x):
        if x[0] > 6 and x[1] > 9:
            return math.nan
        return trisect.Outcome(BRANIN.fun(x), ineq=[(x[0] - 3) ** 2 + (x[1] - 9) ** 2 - 30])

    result = trisect.minimize(fun, BRANIN.bounds, trisect.Direct(ranking="glce"), max_evals=250)
    figure, (left, right) = panels(4.7, 4.7)
    plot.partition(result, fun, ax=left)
    plot.convergence(result, ax=right)
    save(figure, "constraints.png")


def convergence():
    problem = problems.get("hartman6")
    results = {
        name: trisect.minimize(problem.fun, problem.bounds, name, max_evals=1000)
        for name in ("direct", "direct-l", "birect", "direct-rev")
    }
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    plot.convergence(results, optimum=problem.f_min, ax=figure.add_subplot())
    save(figure, "convergence.png")


def pairs():
    problem = problems.get("styblinski-tang", 3)
    result = trisect.minimize(problem.fun, problem.bounds, "direct-g", max_evals=1500)
    figure = Figure(figsize=(7.2, 5.8), layout="constrained")
    plot.pairs(result, axes=figure.subplots(3, 3))
    save(figure, "pairs.png")


if __name__ == "__main__":
    partition_and_sizes()
    constraints_and_failures()
    convergence()
    pairs()
