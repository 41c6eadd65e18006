"""A value axis on which a run's progress shows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from trisect._base.types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curve = tuple[Array, Array]
"""Evaluation counts, and the least value at each."""

_START = 0.01  # of a run: its first values can dwarf all the progress that follows them
_VISIBLE = 0.05  # of the axis: what the second half of the progress must take up
_LOG_RATIO = 100.0
_FINEST = 1e-9  # relative to the best value; less is rounding rather than progress
_MOST_DECADES = 100
_MOST_TICKS = 7


def past_start(counts: Array, best: Array) -> Array:
    return best[max(np.searchsorted(counts, _START * counts[-1]) - 1, 0) :]


def scale_for_progress(ax: Axes, curves: Sequence[Curve], sign: float) -> bool:
    """Unless a linear axis will do: a log axis of the value, or of its distance from the best."""
    values = np.concatenate([best for _, best in curves])
    least, first = float(values.min()), float(values.max())
    finest = max(_FINEST * abs(least), (first - least) * 10.0**-_MOST_DECADES)
    gaps = values[values - least > finest] - least
    if len(np.unique(gaps)) < 2:
        return False
    # Half-way to the last gain that can be seen.
    end = max(
        counts[min(int((best - least > finest).sum()), len(best) - 1)] for counts, best in curves
    )
    halfway = [
        best[max(int(np.searchsorted(counts, end / 2, "right")) - 1, 0)] for counts, best in curves
    ]
    middle = max(min(halfway), least + gaps.min())
    spans_decades = sign > 0 and least > 0 and first / _LOG_RATIO > least
    if spans_decades and (
        math.log(middle) - math.log(least) >= _VISIBLE * (math.log(first) - math.log(least))
    ):
        ax.set_yscale("log")
        margin = 10 ** min(0.05 * (math.log10(first) - math.log10(least)), 1)
        ax.set_ylim(least / margin, first * margin)
    elif middle - least < _VISIBLE * (first - least):
        _scale_by_distance(ax, sign * least, sign, float(gaps.min()), first - least)
    else:
        return False
    return True


def _scale_by_distance(ax: Axes, best: float, sign: float, nearest: float, farthest: float) -> None:
    """The data stay the user's values: only their spacing and the ticks change."""
    low, high = math.floor(math.log10(nearest)), math.floor(math.log10(farthest))
    unit = max(10.0**low, np.finfo(float).tiny)

    def forward(values: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.arcsinh(np.clip((values - best) / unit, -1e300, 1e300))

    def inverse(places: Array) -> Array:
        return best + unit * np.sinh(np.clip(places, -690, 690))

    ax.set_yscale("function", functions=(forward, inverse))
    powers = range(high, low, -math.ceil((high - low + 1) / _MOST_TICKS))
    distances = [10.0**power for power in powers]
    mark = "+" if sign > 0 else "\N{MINUS SIGN}"
    ax.set_yticks(
        [best, *(best + sign * distance for distance in distances)],
        [f"best\n{best:.7g}", *(f"best {mark} {distance:g}" for distance in distances)],
    )
    ax.set_ylim(*sorted([best - sign * unit, best + sign * farthest * 2]))
