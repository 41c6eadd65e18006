"""A trust-region descent on quadratic models of the objective and the constraints.

It follows Powell's derivative-free methods and COBYQA (Ragonneau, 2022), with three departures. The
models are regressions on whichever points are nearest, whoever paid for them. The region is an
ellipsoid that takes on the shape of the Hessian. And a batch may hold many points: steps of several
lengths, and samples around where they lead, so that a round of evaluations is a Newton iteration.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart
from trisect_auto._ground import Ground
from trisect_auto._penalty import readings
from trisect_auto._pool import Pool, gaps_between
from trisect_auto._quadratic import TINY, USUAL_SKEW, Quadratics, fit
from trisect_auto._search import LATE, Batch, Rows, Run
from trisect_auto._steering import Steering
from trisect_auto._subproblem import Room
from trisect_auto._warps import Warps

MOST_VARIABLES = 40
"""A step takes cubic time, which beyond this outweighs what models save."""

_GOOD = 0.7
"""A step that gains this part of its promise lets the region grow."""
_GROWTH, _KEPT, _SHRINKAGE, _COLLAPSE = 2.0, 0.7, (0.4, 0.75), 0.1
"""The region's change: after a good step, at least after any gain, after a failed step, and when
the models see nothing to gain. It shrinks slowly, as a failed step also mends the models."""
_PACE, _FASTEST = 6, 3
"""Each so many more points in a batch let it shrink by those factors once more, so often."""
_LONGEST_FIRST_AXIS, _LONGEST_AXIS = 1 / 3, 0.5
_RESHAPING, _WIDE_RESHAPING, _MOST_RESHAPING = 0.2, 0.35, 2
"""The power of the curvatures by which the axes change in a step, in a wide one, and the most."""
_LEAST_CURVATURE = 1e-6
"""Beside the greatest, in a Hessian that is handed on."""

_NEGLIGIBLE, _HOPELESS = 1e-7, 1e-4
"""A step is not worth trying if it is this short, or mends only this part of the violations."""
_KNOWN = 0.01
"""A point of a stencil is left out if the history has one this near, beside the region."""
_KINK_SKEW, _KINK_REACH = 0.2, 0.01
"""On a smooth function the models' skew falls below this, once the region is so small."""
_DOUBTS = 2
"""The descent has converged once well-founded models have so often in a row seen no such step."""
_ONE_CELL, _STALLS = 1.01, 2
"""In a region this small, integers are settled after one failed step for each, and so many more."""
_ROUNDINGS = 4
"""Integers are rounded in at most so many groups, those with the widest cells first."""

_RADII, _POINTS_PER_RADIUS = (1.0, 2.5, 0.4, 6.0), 5
"""The steps in a wide batch, and how many points of it each needs; twice that with constraints."""
_SPREAD, _LEAST_LENGTH = 0.5, 0.1
"""Of the other points of a wide batch around the first step, beside its length or this one."""
_QUORUM, _FEW_POINTS = 0.65, 3
"""The part of a batch that is awaited, unless it has so few points."""


class _Plan(NamedTuple):
    """What the models recommend."""

    models: Quadratics
    trials: Array
    """Steps for several radii, the first for the region's own."""
    lengths: list[float]
    foreseen: Array
    """The reading at the end of the first step."""
    promise: float
    support: Array
    """The steps to the points that the models were fitted to."""


class TrustRegion:
    """One descent, in the unit cube of a chart. The region is x + axes @ z for |z| <= 1."""

    def __init__(
        self, ground: Ground, chart: Chart, row: int, step: Array, hold_integers: bool = False
    ) -> None:
        self._ground, self._evaluator, self._chart = ground, ground.evaluator, chart
        self.converged = self._given_up = False
        point = self._evaluator.points[row]
        self._whole = chart.to_unit(point)
        self._held = self._evaluator.levels > 0 if hold_integers else self._evaluator.unordered
        self._moving = np.flatnonzero(~self._held)
        self._integers = np.flatnonzero(self._evaluator.levels[self._moving])
        self._finest = chart.resolution(point)[self._moving]
        self._x, self._reading = self._whole[self._moving], readings(self._evaluator, [row])[0]
        n, outputs = len(self._x), len(self._reading)
        self._axes = np.diag(
            np.maximum(np.minimum(step[self._moving], _LONGEST_FIRST_AXIS), self._finest)
        )
        self._warps = Warps() if outputs == 1 else None
        self._hessians = np.zeros((Warps.COUNT if self._warps else outputs, n, n))
        self._skew = USUAL_SKEW
        is_wide = ground.places > n + 1
        self._reshaping = _WIDE_RESHAPING if is_wide else _RESHAPING
        self._forecasts = np.zeros(Warps.COUNT)
        self._pool, self._steering = (
            Pool(n, outputs, is_wide),
            Steering(outputs - 1, ground.evaluator.eq.shape[1]),
        )
        self._seen, self._units = self._evaluator.nfev, np.ones(outputs)
        self._learn(ground.rows_around(row))

    def lengths(self) -> Array:
        """How far the region reaches along each axis of the chart."""
        lengths = np.zeros(len(self._whole))
        lengths[self._moving] = np.abs(self._axes).max(axis=1)
        return lengths

    def is_kinked(self) -> bool:
        return bool(self._skew > _KINK_SKEW and np.abs(self._axes).max() < _KINK_REACH)

    def hessian(self) -> Array:
        """The objective's, in the chart, made positive definite."""
        curvatures, vectors = np.linalg.eigh(self._hessians[0])
        sizes = np.abs(curvatures)
        curvatures = self._units[0] * np.maximum(sizes, _LEAST_CURVATURE * sizes.max())
        rows = vectors.T @ np.linalg.inv(self._axes)
        hessian: Array = (rows.T * curvatures) @ rows
        return hessian

    def descend(self, width: Callable[[], int], watch: Callable[[Rows], bool]) -> Run[None]:
        """Go on to a minimum in batches of `width()`, unless `watch(rows)` answers True."""
        self._watch = watch
        yield from self._lay_stencil(width())
        # Units of about the size of the changes keep squares within the range of floats.
        self._units = np.ldexp(1.0, np.frexp(np.abs(self._nearest()[1]).max(axis=0))[1] - 1)
        self._pool.divide(self._units)
        self._reading = self._reading / self._units
        n, doubts, stalls, fills = len(self._x), 0, 0, 0
        while not self._given_up and (plan := self._plan(size := width())):
            gaps = plan.support[:0]
            if self._is_worth_trying(plan):
                gained, scale = yield from self._take(plan, size)
                if gained:
                    self._reshape(plan.models, scale)
                    doubts = stalls = fills = 0
                    continue
                if size <= n:  # a wider batch has filled them itself
                    gaps = gaps_between(plan.support)
            elif plan.lengths[0] > _KEPT and plan.promise < 0:
                scale = _KEPT  # the step was too long for its corrections or its rounding
            else:
                gaps = gaps_between(plan.support)
                scale, doubts = _COLLAPSE, doubts + (not len(gaps))

            # Models that lacked points are given them before the region is blamed.
            if len(gaps):
                yield from self._fill(gaps, plan.models.gradients[0], size)
                fills += 1
                if len(gaps_between(self._nearest()[0])) < len(gaps) and fills < n:
                    continue
                scale = _KEPT
            self._reshape(plan.models, scale)
            reach, fills = np.sqrt((self._axes * self._axes).sum(axis=1)) / self._finest, 0
            stalls += bool(len(self._integers) and reach[self._integers].max() < _ONE_CELL)
            if doubts >= _DOUBTS or stalls > _STALLS + len(self._integers) or reach.max() < 1:
                self.converged = True
                return

    def _plan(self, size: int) -> _Plan | None:
        """Fit the models, and find their steps for a batch of `size`. None if they overflow."""
        support, rises = self._nearest()
        warps = self._warps
        columns, leading = (warps.columns(rises[:, 0]), warps.chosen) if warps else (rises, 0)
        fitted, self._skew = fit(support, columns, self._hessians, self._axes, self._skew, leading)
        if not np.isfinite(fitted.hessians).all():
            return None
        self._hessians = fitted.hessians
        models = Quadratics(*(part[warps.chosen][None] for part in fitted)) if warps else fitted
        radii = _RADII[: 1 + size // (_POINTS_PER_RADIUS * (1 + self._evaluator.constrained))]
        # The first is found last, so that it is the one that sets the merits.
        trials = np.array([self._step(models, radius) for radius in radii[::-1]])[::-1]
        if warps:
            self._forecasts = warps.forecasts(fitted, trials[0])
            foreseen = self._reading + self._forecasts[warps.chosen]
        else:
            foreseen = self._reading + models.rises(trials[:1])[0]
        now, then = self._steering.merits(np.array([self._reading, foreseen])).tolist()
        lengths = np.sqrt((trials * trials).sum(axis=1)).tolist()
        return _Plan(models, trials, lengths, foreseen, now - then, support)

    def _is_worth_trying(self, plan: _Plan) -> bool:
        if self._steering.restoring:
            least = _HOPELESS * self._steering.merit(self._reading)
        else:
            least = self._ground.noise_at(self._reading[0])
        moves = (np.abs(self._axes @ plan.trials[0]) > self._finest / 2).any()
        return bool(plan.promise > least and plan.lengths[0] > _NEGLIGIBLE and moves)

    def _take(self, plan: _Plan, size: int) -> Run[tuple[bool, float]]:
        """Try a plan. Returns whether it gained, and the factor for the region's size."""
        samples = self._around(plan.trials[0], size - len(plan.trials))
        gain, winner = yield from self._try(np.vstack([plan.trials, samples]), plan.foreseen)
        if gain > 0:
            length = plan.lengths[winner if winner < len(plan.trials) else 0]
            length *= _GROWTH if gain > _GOOD * plan.promise else 1
            return True, max(length, _KEPT ** (1 + size / _PACE))
        least, most = np.power(_SHRINKAGE, min(1 + size / _PACE, _FASTEST))
        return False, min(max(plan.lengths[0] * most, least), most)

    def _fill(self, gaps: Array, gradient: Array, size: int) -> Run[None]:
        """Sample in directions that the near points leave unexplored, downhill if possible."""
        gaps = gaps[: max(size, 1 + len(gaps) // 3)]
        steps = self._inwards(np.where(gaps @ gradient > 0, -1.0, 1.0)[:, None] * gaps)
        spare = size - len(steps) if self._ground.places > 1 else 0
        yield from self._try(np.vstack([steps, self._around(0 * gradient, spare, 1.0)]))

    def _lay_stencil(self, width: int) -> Run[None]:
        """Two points along each axis, unless the history already spans the region."""
        x, step = self._x, self._axes.diagonal()
        steps = self._nearest()[0]
        if len(steps) > 2 * len(x) and not len(gaps_between(steps)):
            return
        ahead, behind = np.where(x + step <= 1, 1.0, -2.0), np.where(x >= step, -1.0, 2.0)
        stencil = np.vstack([np.diag(ahead), np.diag(behind)])
        misses = (steps * steps).sum(axis=1) - 2 * stencil @ steps.T
        stencil = stencil[misses.min(axis=1) + (stencil * stencil).sum(axis=1) > _KNOWN**2]
        if len(stencil):
            spare = self._around(0 * x, width - len(stencil), 1.0)
            yield from self._try(np.vstack([stencil, spare]))

    def _learn(self, rows: Rows) -> None:
        """Add rows to the pool from which models are fitted."""
        rows = rows[self._evaluator.values[rows] < math.inf]
        points = self._chart.to_unit(self._evaluator.points[rows])
        if len(self._moving) < len(self._whole):
            held = self._held
            same = (points[:, held] == self._whole[held]).all(axis=1)
            rows, points = rows[same], points[same][:, self._moving]
        self._pool.add(points, readings(self._evaluator, rows) / self._units)

    def _nearest(self) -> tuple[Array, Array]:
        return self._pool.nearest(self._x, self._reading, self._axes)

    def _step(self, models: Quadratics, radius: float) -> Array:
        """The models' best step. Integers are rounded in turn, and the rest make up for each."""
        below, above = -self._x, 1 - self._x
        room = Room(self._axes, below, above, radius)
        step = self._steering.step(models, self._reading, room)
        if len(self._integers):
            spans = np.abs(self._axes).max(axis=1) / self._finest
            order = self._integers[spans[self._integers].argsort(kind="stable")]
            for group in np.array_split(order, min(len(order), _ROUNDINGS)):
                nearest = (self._placed(step[None])[0] - self._x)[group]
                other = nearest + np.sign(self._axes[group] @ step - nearest) * self._finest[group]
                other = other.clip(below[group], above[group])
                for moves in (
                    (nearest,) if self._steering.restoring else (nearest, other, 0 * other)
                ):
                    below[group] = above[group] = moves
                    step = self._steering.step(models, self._reading, room)
                    if not self._steering.restoring:
                        break
        return step

    def _working(self, steps: Array) -> Array:
        unit = np.empty((len(steps), len(self._whole)))
        unit[:] = self._whole
        unit[:, self._moving] = self._x + steps @ self._axes.T
        return self._chart.to_working(unit)

    def _placed(self, steps: Array) -> Array:
        """Where steps end, once they are within the box and integers are rounded."""
        return self._chart.to_unit(self._ground.snapped(self._working(steps)))[:, self._moving]

    def _inwards(self, steps: Array) -> Array:
        """Each step or its opposite, whichever the bounds cut less."""
        moves = steps @ self._axes.T
        cuts = [np.abs(to - to.clip(0, 1)).sum(axis=1) for to in (self._x + moves, self._x - moves)]
        return np.where((cuts[0] <= cuts[1])[:, None], steps, -steps)

    def _around(self, step: Array, count: int, spread: float | None = None) -> Array:
        """Samples around the end of a step, to fit the next model."""
        if count <= 0:
            return np.empty((0, len(step)))
        spread = spread or _SPREAD * max(math.sqrt(step @ step), _LEAST_LENGTH)
        n = len(step)
        # Orthogonal directions tell most about a gradient.
        frames = np.linalg.qr(self._ground.rng.standard_normal((-(-count // n), n, n)))[0]
        signs = self._ground.rng.choice((-spread, spread), (count, 1))
        samples: Array = step + signs * frames.reshape(-1, n)[:count]
        return samples

    def _try(self, steps: Array, foreseen: Array | None = None) -> Run[tuple[float, int]]:
        """Evaluate steps, and move to the best if it is better. Returns its gain and index."""
        evaluator = self._evaluator
        rows = yield Batch(self._working(steps), _QUORUM if len(steps) > _FEW_POINTS else 1.0)
        self._learn(np.arange(self._seen, evaluator.nfev))
        self._seen = evaluator.nfev
        table = readings(evaluator, rows) / self._units
        merits = self._steering.merits(table)
        merits[~(merits < math.inf) | (rows == LATE)] = math.inf
        if foreseen is not None and merits[0] < math.inf:
            self._steering.errors = np.abs(table[0] - foreseen)[1:]
            if self._warps:
                self._warps.score(self._forecasts, table[0, 0] - self._reading[0])
        self._given_up = self._watch(rows[rows != LATE])
        winner = int(merits.argmin())
        penalties_known = foreseen is not None or len(self._reading) == 1
        gain = self._steering.merit(self._reading) - float(merits[winner])
        if gain > 0 and penalties_known:
            self._reading = table[winner]
            self._x = self._chart.to_unit(evaluator.points[rows[winner]])[self._moving]
        return gain, winner

    def _reshape(self, models: Quadratics, scale: float) -> None:
        """Scale the region, and lengthen it a little along the flatter axes of the model."""
        hessian = models.hessians[0]
        if len(self._reading) > 1:  # constraints, not curvature, shape the way
            change = scale * np.eye(len(hessian))
        else:
            curvatures, vectors = np.linalg.eigh(hessian)
            # Where the slope outweighs the curvature, the shape is of no account.
            slope = math.sqrt(models.gradients[0] @ models.gradients[0])
            logs = np.log(np.abs(curvatures) + slope + TINY)
            factors = np.exp(self._reshaping * (logs.mean() - logs)).clip(
                1 / _MOST_RESHAPING, _MOST_RESHAPING
            )
            change = (vectors * (scale * factors)) @ vectors.T
        if np.abs(self._axes @ change).max() > _LONGEST_AXIS:
            _, lengths, turn = np.linalg.svd(self._axes @ change)
            change = change @ (turn.T * np.minimum(_LONGEST_AXIS / lengths, 1.0)) @ turn
        if len(self._integers):  # the region must reach their next values
            axes, stretch = self._axes @ change, np.ones(len(change))
            short = self._finest / np.sqrt((axes * axes).sum(axis=1))
            stretch[self._integers] = np.maximum(short[self._integers], 1.0)
            change = np.linalg.solve(self._axes, stretch[:, None] * axes)
        self._axes = self._axes @ change
        self._hessians = change.T @ self._hessians @ change
