"""The best value against the number of evaluations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from trisect._base.checks import is_real
from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.result import Result
from trisect.plot._samples import Samples, better_half, frame_values, thinned
from trisect.plot._style import FEASIBLE, LINE, chart, legend, line_style, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(
    results: Result | Mapping[str, Result], *, optimum: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the best feasible value against the number of evaluations.

    Args:
        results: One result, which is drawn with its samples, or several by their labels.
        optimum: A known optimal value. The distance to it is drawn, on a log scale.
        ax: Where to draw; by default in a new figure.
    """
    if not (optimum is None or (is_real(optimum) and math.isfinite(optimum))):
        raise InputError(f"optimum must be a finite number, got {optimum!r}")
    several = isinstance(results, Mapping)
    labelled = results.items() if isinstance(results, Mapping) else [("best so far", results)]
    runs = {label: Samples(result) for label, result in labelled}
    ax = chart(ax)
    for index, (label, run) in enumerate(runs.items()):
        counts, best = _improvements(run)
        style = line_style(index) if several else {"color": LINE}
        if not len(best):
            label = f"{label} (none is {'feasible' if run.infeasible.any() else 'finite'})"
        ax.step(counts, _shown(best, optimum), where="post", label=plain(label), zorder=3, **style)
        if not several:
            _draw_samples(ax, run, optimum)
            if optimum is None:
                # The first few values can dwarf all the progress that follows them.
                later = best[max(np.searchsorted(counts, len(run.values) / 100) - 1, 0) :]
                frame_values(ax, better_half(run.values, run.sign), later)
    if optimum is not None and any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
        ax.set_yscale("log")
    ax.set(xlabel="evaluations", ylabel="objective" if optimum is None else "distance to optimum")
    ax.set_xlim(left=0)
    ax.locator_params("x", integer=True)
    legend(ax, below=not several)
    return ax


def _improvements(run: Samples) -> tuple[Array, Array]:
    """The evaluation counts at which the best value changes, and the last, with the values."""
    best = np.minimum.accumulate(np.where(run.feasible, run.sign * run.values, math.inf))
    rows = np.flatnonzero(best < np.append(math.inf, best[:-1]))
    if len(rows):
        rows = np.append(rows, len(best) - 1)
    return rows.astype(float) + 1, run.sign * best[rows]


def _shown(values: Array, optimum: float | None) -> Array:
    if optimum is None:
        return values
    # An exact hit has no place on a log scale, so it is drawn at the limit of precision.
    distance = np.abs(values - optimum)
    least = np.min(distance, where=distance > 0, initial=np.spacing(abs(optimum) or 1.0))
    return np.where(distance == 0, least, distance)


def _draw_samples(ax: Axes, run: Samples, optimum: float | None) -> None:
    counts, values = np.arange(1.0, len(run.values) + 1), _shown(run.values, optimum)
    if len(rows := thinned(run.feasible, counts, values)):
        label = "feasible" if run.constrained else "samples"
        ax.plot(counts[rows], values[rows], color="0.6", alpha=0.6, label=label, **FEASIBLE)
    run.mark_faults(ax, counts, values)
