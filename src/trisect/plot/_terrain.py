"""The objective on a grid over one or two variables."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from trisect._base.errors import InputError
from trisect._base.types import Array, Mask
from trisect._evaluation.result import record_of
from trisect._problem.constraints import Requirements
from trisect._problem.keywords import objective_by_name
from trisect._problem.objective import Objective
from trisect._problem.outcome import Failure, Outcome, Reading
from trisect.plot._samples import Samples, drawable
from trisect.plot._scale import Scale

_CELLS = 40


class Terrain:
    """Values on a grid through the best point, indexed as [x] or [x, y]; NaN where unknown."""

    def __init__(self, run: Samples, scales: Sequence[Scale]) -> None:
        self._run, self._scales = run, scales
        self.positions = [scale.grid(401 if len(scales) == 1 else 101) for scale in scales]
        self._mesh = np.meshgrid(*self.positions, indexing="ij")
        self.values: Array = np.full(self._mesh[0].shape, math.nan)
        self.excess: Array = self.values.copy()
        """By how much the worst inequality is violated; below 0 where all have room."""

    def evaluate(self, fun: Callable[..., Any]) -> None:
        """Call the objective. It may fail at some points, but an error at all is passed on."""
        nodes = [s.held(m).ravel() for s, m in zip(self._scales, self._mesh, strict=True)]
        distinct, node_of = np.unique(np.column_stack(nodes), axis=0, return_inverse=True)
        points = np.tile(self._run.result.x, (len(distinct), 1))
        points[:, [scale.index for scale in self._scales]] = distinct
        record = record_of(self._run.result)
        if record.space.variables.are_named:
            with contextlib.suppress(InputError):  # it takes an array after all
                fun = objective_by_name(fun, record.space.variables, ())
        readings = [reading for _, reading in Objective(fun, skips_errors=True).run(points.copy())]
        if all(isinstance(reading, Failure) for reading in readings):
            fun(points[0])
        table = np.array([_value_and_excess(each, record.goal.required) for each in readings])
        table[~np.isfinite(table)] = math.nan
        self.values, self.excess = drawable(table)[node_of].T.reshape(2, *self.values.shape)

    def interpolate(self, among: Mask) -> None:
        """Estimate the values from samples. Where the nearest one failed, they stay unknown."""
        from scipy.interpolate import NearestNDInterpolator, RBFInterpolator

        run = self._run
        rows = np.flatnonzero(among)
        rows = rows[np.argsort(run.sign * run.values[rows])]
        x = run.result.history.x[rows]
        known = np.column_stack([scale.unit(scale.place(x)) for scale in self._scales])
        # The best sample of each cell stands for the rest, which bounds the cost.
        best = np.unique(np.round(known * _CELLS), axis=0, return_index=True)[1]
        known, values = known[best], run.values[rows[best]]
        finite = np.isfinite(values)
        if not finite.any():
            return
        nodes = zip(self._scales, self._mesh, strict=True)
        wanted = np.column_stack([scale.unit(scale.nearest(at)).ravel() for scale, at in nodes])
        # Ranks, because a few huge values would make false valleys between the others.
        levels, ranks = np.unique(values[finite], return_inverse=True)
        surface = RBFInterpolator(known[finite], ranks, kernel="linear")
        estimate = np.interp(surface(wanted), np.arange(len(levels)), levels)
        estimate[np.isnan(NearestNDInterpolator(known, values)(wanted))] = math.nan
        self.values = estimate.reshape(self.values.shape)


def _value_and_excess(reading: Reading, required: Requirements) -> tuple[float, float]:
    if isinstance(reading, Outcome):
        beyond = [
            max(low - reading.outputs[name], reading.outputs[name] - high)
            for name, (low, high) in required.items()
            if name in reading.outputs and low < high
        ]
        return reading.fun, max([*reading.ineq, *beyond], default=math.nan)
    return math.nan if isinstance(reading, Failure) else reading, math.nan
