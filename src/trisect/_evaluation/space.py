"""The map between a method's working coordinates and the user's variables."""

import numpy as np

from trisect._base.types import Array
from trisect._evaluation.traits import Traits
from trisect._problem.grids import Choices
from trisect._problem.variables import Variables

# A centre is a sum of some thirty rounded steps, so neighbours closer than this could coincide.
_FINEST_STEP = 4e-15
_LARGEST_TILE = 512


class Space:
    """Working coordinates leave out the fixed variables and, if scaled, span the unit cube.

    A variable with k values (an integer, a step or a choice) is cut into k equal cells.
    """

    def __init__(self, variables: Variables, traits: Traits) -> None:
        self.variables = variables
        self._traits = traits
        self._free = np.flatnonzero(variables.lower < variables.upper)
        self._least, self._most = variables.lower[self._free], variables.upper[self._free]
        counted = variables.integer[self._free]
        self._grids = {
            side: variables.grids[index]
            for side, index in enumerate(self._free.tolist())
            if index in variables.grids
        }
        self.unordered = np.zeros(len(self._free), bool)
        for side, grid in self._grids.items():
            counted[side], self._least[side], self._most[side] = True, 0, grid.count - 1
            self.unordered[side] = isinstance(grid, Choices) and not grid.ordered
        self.log_integers = variables.logarithmic[self._free] & counted
        self.names = [variables.names[index] for index in self._free.tolist()]
        self._integer = np.flatnonzero(counted)
        self._log = np.flatnonzero(variables.logarithmic[self._free] & ~counted)
        self._plain = not (self._integer.size or self._log.size)
        self._all_free = len(self._free) == len(variables)
        self._affine = self._plain and self._all_free and traits.scaled and not traits.unscale
        self._tiles: dict[int, tuple[Array, ...]] = {}

        start, end = self._linear(self._least), self._linear(self._most)
        end[self._integer] += 1
        self._span = end - start
        self._origin = np.clip(0.0, start, end) if traits.anchored else start
        self.dimension = len(self._free)
        self.lower, self.upper = self._scaled(start), self._scaled(end)
        self.zero = self._scaled(np.zeros(self.dimension))
        self.zero[[*self._log, *self._grids]] = np.nan
        self.levels = np.where(counted, self._span, 0).astype(np.int64)

        magnitude = np.maximum(np.abs(start), np.abs(end))
        magnitude[self._log] += 1  # exp() rounds too
        if traits.scaled:
            self.resolution = np.maximum(_FINEST_STEP, 4 * np.spacing(magnitude) / self._span)
        else:
            self.resolution = _FINEST_STEP * magnitude

    def to_user(self, points: Array) -> Array:
        """A new (k, n) array of the points as the objective sees them."""
        if self._affine and points.size <= _LARGEST_TILE:
            span, origin, most, least = self._tiles.get(len(points)) or self._tile(len(points))
            x: Array = points * span
            x += origin
            return np.maximum(np.minimum(x, most), least) if self._traits.clips else x
        x = self._unscaled(points)
        if not self._plain:
            x[:, self._integer] = np.floor(x[:, self._integer])
            x[:, self._log] = np.exp(x[:, self._log])
        if self._traits.clips:
            np.minimum(x, self._most, out=x)
            np.maximum(x, self._least, out=x)
        for side, grid in self._grids.items():
            x[:, side] = grid.at(np.clip(x[:, side], 0, grid.count - 1))
        if self._all_free:
            return x
        whole = np.empty((len(x), len(self.variables)))
        whole[:] = self.variables.lower
        whole[:, self._free] = x
        return whole

    def to_working(self, x: Array) -> Array:
        """The inverse of `to_user`, up to rounding, for one point or a batch."""
        point = self._linear(x[..., self._free])
        for side, grid in self._grids.items():
            point[..., side] = grid.index(point[..., side])
        point[..., self._integer] += 0.5
        return self._scaled(point)

    def boxes_to_user(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """The corners of boxes; an integer side runs from its first value to its last."""
        inset = np.zeros(self.dimension)
        inset[self._integer] = 0.5 * (self.upper - self.lower)[self._integer]
        inset[self._integer] /= self.levels[self._integer]
        first, last = self.to_user(lower + inset), self.to_user(upper - inset)
        return (np.minimum(first, last), np.maximum(first, last)) if self._grids else (first, last)

    def lengths_to_working(self, lengths: Array) -> Array:
        free: Array = lengths[self._free]
        for side, grid in self._grids.items():
            free[side] /= np.ptp(grid.at(np.array([0, grid.count - 1]))) / (grid.count - 1)
        return free / self._span if self._traits.scaled else free

    def least_steps(self, x: Array) -> Array:
        """For each free variable, the least move from a point that methods make, in its units.

        It is 0 for the variables that are counted or have a log scale.
        """
        steps: Array = self.resolution * (self._span if self._traits.scaled else 1)
        if self._traits.anchored:
            steps = 4 * np.spacing(np.abs(x[self._free]))
        steps[[*self._integer, *self._log]] = 0
        return steps

    def _tile(self, count: int) -> tuple[Array, ...]:
        """The map's rows, repeated: on a small batch, broadcasting costs more than arithmetic."""
        rows = self._span, self._origin, self._most, self._least
        self._tiles[count] = tuple(row[None].repeat(count, axis=0) for row in rows)
        return self._tiles[count]

    def _scaled(self, linear: Array) -> Array:
        with np.errstate(over="ignore"):
            return (linear - self._origin) / self._span if self._traits.scaled else linear

    def _unscaled(self, points: Array) -> Array:
        if not self._traits.scaled:
            return points.copy()
        if self._traits.unscale:
            return self._traits.unscale(points, self._origin, self._span)
        x = points * self._span
        x += self._origin
        return x

    def _linear(self, x: Array) -> Array:
        linear = x.copy()
        linear[..., self._log] = np.log(x[..., self._log])
        return linear


class UserSpace(Space):
    """Working coordinates that are the user's own, so that recorded points stay exact."""

    def __init__(self, variables: Variables) -> None:
        super().__init__(variables, Traits())
        self.dimension = len(variables)

    def to_user(self, points: Array) -> Array:
        return points.copy()

    def to_working(self, x: Array) -> Array:
        return x
