"""The objective on a grid over one or two variables."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from trisect._objective import Objective
from trisect._outcome import Failure, Outcome, Reading
from trisect._types import Array, Mask
from trisect.plot._samples import Samples, Scale, drawable, thinned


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
        nodes = [s.nearest(m).ravel() for s, m in zip(self._scales, self._mesh, strict=True)]
        distinct, node_of = np.unique(np.column_stack(nodes), axis=0, return_inverse=True)
        points = np.tile(self._run.result.x, (len(distinct), 1))
        points[:, [scale.index for scale in self._scales]] = distinct
        readings = [reading for _, reading in Objective(fun, skips_errors=True).run(points.copy())]
        if all(isinstance(reading, Failure) for reading in readings):
            fun(points[0])
        table = np.array(list(map(_value_and_excess, readings)))
        table[~np.isfinite(table)] = math.nan
        self.values, self.excess = drawable(table)[node_of].T.reshape(2, *self.values.shape)

    def interpolate(self, among: Mask) -> None:
        """Estimate the values from samples: linearly between them, and level beyond."""
        from scipy.interpolate import griddata
        from scipy.spatial import QhullError

        rows = thinned(among)
        if not len(rows):
            return
        x, values = self._run.result.history.x[rows], self._run.values[rows]
        known = np.column_stack([scale.unit(x[:, scale.index]) for scale in self._scales])
        wanted = tuple(s.unit(s.nearest(m)) for s, m in zip(self._scales, self._mesh, strict=True))
        nearest = griddata(known, values, wanted, "nearest")
        try:
            self.values = griddata(known, values, wanted, "linear")
        except QhullError:  # too few samples, or all in a line
            self.values = nearest
        self.values = np.where(np.isnan(self.values), nearest, self.values)


def _value_and_excess(reading: Reading) -> tuple[float, float]:
    if isinstance(reading, Outcome):
        return reading.fun, max(reading.ineq, default=math.nan)
    return math.nan if isinstance(reading, Failure) else reading, math.nan
