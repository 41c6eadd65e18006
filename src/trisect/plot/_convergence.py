"""The best value against the number of evaluations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from trisect._base.checks import is_real
from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.result import Result
from trisect.plot._progress import past_start, scale_for_progress
from trisect.plot._samples import Samples, better_half, drawable, frame_values, thinned
from trisect.plot._style import ACCENT, FEASIBLE, LINE, chart, legend, line_style, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Runs = Mapping[str, Samples]
Styles = list[dict[str, Any]]

_SAMPLES_REACH = 2.0
_APPROACH, _GREY = {"color": ACCENT}, {"color": "0.4"}
_DOTTED: dict[str, Any] = {"linestyle": ":", "linewidth": 1.8}


def convergence(
    results: Result | Mapping[str, Result], *, optimum: float | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the best feasible value against the number of evaluations.

    The scale is one on which the progress shows. While no point is feasible, the least violation
    is drawn.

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
    styles = [line_style(index) if several else {"color": LINE} for index in range(len(runs))]
    has_values = any(run.feasible.any() for run in runs.values())
    if has_values or not any(run.infeasible.any() for run in runs.values()):
        _draw_values(ax, runs, styles, optimum, with_samples=not several)
        if any(len(_approach(run)[0]) for run in runs.values()):
            _draw_approaches(ax, runs.values(), styles if several else [_APPROACH])
    else:
        _draw_violations(ax, runs, styles, with_samples=not several)
    ax.set_xlabel("evaluations")
    ax.set_xlim(left=0)
    ax.locator_params("x", integer=True)
    legend(ax, below=not several)
    return ax


def _draw_values(
    ax: Axes, runs: Runs, styles: Styles, optimum: float | None, *, with_samples: bool
) -> None:
    curves = []
    for (label, run), style in zip(runs.items(), styles, strict=True):
        counts, best = _improvements(np.where(run.feasible, run.sign * run.values, math.inf))
        if len(best):
            curves.append((counts, best))
        else:
            label = f"{label} (none is {'feasible' if run.infeasible.any() else 'finite'})"
        shown = _shown(run.sign * best, optimum)
        ax.step(counts, shown, where="post", label=plain(label), zorder=3, **style)
        if with_samples:
            _draw_samples(ax, run, optimum)
    ax.set_ylabel("objective" if optimum is None else "distance to optimum")
    signs = {run.sign for run in runs.values()}
    if optimum is not None:
        if any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
            ax.set_yscale("log")
    elif curves and len(signs) == 1:
        is_linear = not scale_for_progress(ax, curves, run.sign)
        if is_linear and with_samples:
            later = run.sign * past_start(*curves[0])
            samples = better_half(run.values, run.sign)
            # Samples may widen the axis, but not until the progress is a sliver of it.
            near = np.abs(samples - later[-1]) <= (_SAMPLES_REACH * np.ptp(later) or math.inf)
            frame_values(ax, np.append(samples[near], later[-1]), later)


def _draw_violations(ax: Axes, runs: Runs, styles: Styles, *, with_samples: bool) -> None:
    """In place of the values, if no run has a feasible one."""
    for (label, run), style in zip(runs.items(), styles, strict=True):
        text = "least so far (none is feasible)" if with_samples else f"{label} (none is feasible)"
        ax.step(*_approach(run), where="post", label=plain(text), zorder=3, **style)
        if with_samples:
            run.mark_faults(ax, np.arange(1.0, len(run.values) + 1), _violations(run))
    ax.set(ylabel="violation", yscale="log")


def _draw_approaches(ax: Axes, runs: Iterable[Samples], styles: Styles) -> None:
    """The violation until a point is feasible, against an axis of its own."""
    twin = ax.twinx()
    for run, style in zip(runs, styles, strict=True):
        twin.plot(*_approach(run), drawstyle="steps-post", **style | _DOTTED)
    twin.set(ylabel="violation", yscale="log")
    twin.spines["top"].set_visible(False)
    ax.plot([], [], label="violation", **(styles[0] if len(styles) == 1 else _GREY) | _DOTTED)


def _violations(run: Samples) -> Array:
    return np.where(run.infeasible, drawable(run.result.history.violation), np.nan)


def _approach(run: Samples) -> tuple[Array, Array]:
    """The least violation so far, up to the first feasible evaluation."""
    end = int(run.feasible.argmax()) + 1 if run.feasible.any() else len(run.values)
    return _improvements(np.nan_to_num(_violations(run)[:end], nan=math.inf, posinf=math.inf))


def _improvements(values: Array) -> tuple[Array, Array]:
    """The evaluation counts at which the least value changes, and the last, with the values."""
    best = np.minimum.accumulate(values)
    rows = np.flatnonzero(best < np.append(math.inf, best[:-1]))
    if len(rows):
        rows = np.append(rows, len(best) - 1)
    return rows.astype(float) + 1, best[rows]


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
