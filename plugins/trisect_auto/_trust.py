"""A trust-region descent on quadratic models of the objective and the constraints.

It follows Powell's derivative-free methods and COBYQA (Ragonneau, 2022), with three departures. The
models are regressions on whichever points are nearest, whoever paid for them. The region is an
ellipsoid that takes on the shape of the Hessian. And a batch may hold many points: steps of several
lengths, and samples around where they lead, so that a round of evaluations is a Newton iteration.
"""

import math
from collections.abc import Callable

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart
from trisect_auto._ground import Ground
from trisect_auto._penalty import readings
from trisect_auto._quadratic import Quadratics, coefficients, fit
from trisect_auto._search import LATE, Batch, Rows, Run
from trisect_auto._subproblem import (
    Room,
    bounded_step,
    constrained_step,
    restoring_step,
    violation_weights,
)
from trisect_auto._warps import Warps

MOST_VARIABLES = 40
"""A step takes cubic time, which beyond this outweighs what models save."""

_POINTS, _MOST_POINTS = 1.15, 160
"""In a fit: for each coefficient and variable, and in all."""
_GOOD = 0.7
"""A step that gains this part of its promise lets the region grow."""
_GROWTH, _KEPT, _SHRINKAGE, _COLLAPSE = 2.0, 0.7, (0.4, 0.75), 0.1
"""The region's change: after a good step, at least after any gain, after a failed step, and when
the models see nothing to gain. It shrinks slowly, as a failed step also mends the models."""
_PACE = 6
"""Each so many more points in a batch let it shrink by those factors once more."""
_LONGEST_AXIS = 0.5
_RESHAPING = 0.2
"""The power of the curvatures by which the region's axes change in a step."""
_SPANNED = 0.1
"""Near points must reach this far in every direction, squared, for a model to be blamed."""
_ROUNDINGS = 4
"""Integers are rounded in at most so many groups, those with the widest cells first."""
_NEGLIGIBLE = 1e-7
"""A step this short is within the models' own error."""
_LEAST_PENALTY = 3.0
"""For a violation, in what the objective could gain over the same distance."""
_HOPELESS = 1e-4
"""A step that mends less than this part of the violations is not worth an evaluation."""
_STALLS = 2
"""Failed steps, once the region is down to one cell, after which the integers count as settled."""
_CLIFF = 1e5
"""A rise this many times any other is a penalty, which no model should try to follow."""
_RADII, _POINTS_PER_RADIUS = (1.0, 2.5, 0.4, 6.0), 5
"""The steps in a wide batch, and how many points of it each of them needs."""
_SPREAD = 0.5
"""Of the other points of a wide batch around the first step, beside its length."""
_QUORUM = 0.65


class TrustRegion:
    """One descent, in the unit cube of a chart. The region is x + axes @ z for |z| <= 1."""

    def __init__(
        self, ground: Ground, chart: Chart, row: int, step: Array, hold_integers: bool = False
    ) -> None:
        self._ground, self._evaluator, self._chart = ground, ground.evaluator, chart
        self.row = row
        """The centre: the best point that this descent has seen."""
        self.converged = self._given_up = False
        point = self._evaluator.points[row]
        self._whole = chart.to_unit(point)
        self._held = self._evaluator.levels > 0 if hold_integers else self._evaluator.unordered
        self._moving = np.flatnonzero(~self._held)
        self._integers = np.flatnonzero(self._evaluator.levels[self._moving])
        self._finest = chart.resolution(point)[self._moving]
        self._x, self._reading = self._whole[self._moving], readings(self._evaluator, [row])[0]
        n, outputs = len(self._x), len(self._reading)
        self._axes = np.diag(np.maximum(np.minimum(step[self._moving], 1 / 3), self._finest))
        self._warps = Warps() if outputs == 1 else None
        self._hessians = np.zeros((Warps.COUNT if self._warps else outputs, n, n))
        self._capacity = max(min(int(_POINTS * (coefficients(n) + n)), _MOST_POINTS), 3 * n)

        self._equalities = self._evaluator.eq.shape[1]
        self._multipliers, self._penalties = np.zeros(outputs - 1), np.zeros(outputs - 1)
        self._restoring = False
        self._errors = np.zeros(outputs - 1)
        """By how much the model of each constraint missed the latest step."""
        self._points, self._table = np.empty((0, n)), np.empty((0, outputs))
        self._seen, self._units = self._evaluator.nfev, np.ones(outputs)
        self._learn(ground.rows_around(row))

    def lengths(self) -> Array:
        """How far the region reaches along each axis of the chart."""
        lengths = np.zeros(len(self._whole))
        lengths[self._moving] = np.abs(self._axes).max(axis=1)
        return lengths

    def hessian(self) -> Array:
        """The objective's, in the chart, made positive definite."""
        curvatures, vectors = np.linalg.eigh(self._hessians[0])
        curvatures = self._units[0] * np.maximum(
            np.abs(curvatures), 1e-6 * np.abs(curvatures).max()
        )
        rows = vectors.T @ np.linalg.inv(self._axes)
        hessian: Array = (rows.T * curvatures) @ rows
        return hessian

    def descend(self, width: Callable[[], int], watch: Callable[[Rows], bool]) -> Run[None]:
        """Go on to a minimum in batches of `width()`, unless `watch(rows)` answers True."""
        self._watch = watch
        yield from self._lay_stencil(width())
        # Units of about the size of the changes keep squares within the range of floats.
        self._units = np.ldexp(1.0, np.frexp(np.abs(self._nearest()[1]).max(axis=0))[1] - 1)
        self._table, self._reading = self._table / self._units, self._reading / self._units
        doubts = stalls = fills = 0
        while not self._given_up:
            steps, rises = self._nearest()
            if self._warps:
                rises = self._warps.columns(rises[:, 0])
            models = fitted = fit(steps, rises, self._hessians, self._axes)
            if not np.isfinite(models.hessians).all():
                return
            self._hessians, size = models.hessians, width()
            if self._warps:
                models = Quadratics(*(part[self._warps.chosen][None] for part in fitted))
            radii = _RADII[: 1 + size // (_POINTS_PER_RADIUS * (1 + self._evaluator.constrained))]
            trials = np.array([self._step(models, radius) for radius in radii[::-1]])[::-1]
            if self._warps:
                self._forecasts = self._warps.forecasts(fitted, trials[0])
                foreseen = self._reading + self._forecasts[self._warps.chosen]
            else:
                foreseen = self._reading + models.rises(trials[:1])[0]
            promise = -float(np.diff(self._merit(np.array([self._reading, foreseen])))[0])
            lengths = np.sqrt((trials * trials).sum(axis=1)).tolist()

            is_worthwhile = promise > self._noise() and lengths[0] > _NEGLIGIBLE
            if is_worthwhile and (np.abs(self._axes @ trials[0]) > self._finest / 2).any():
                samples = self._around(trials[0], size - len(trials))
                gain, winner = yield from self._try(np.vstack([trials, samples]), foreseen)
                if gain > 0:
                    length = lengths[winner if winner < len(trials) else 0]
                    length *= _GROWTH if gain > _GOOD * promise else 1
                    self._reshape(models, max(length, _KEPT ** (1 + size / _PACE)))
                    doubts = stalls = fills = 0
                    continue
                least, most = np.power(_SHRINKAGE, min(1 + size / _PACE, 3))
                scale = min(max(lengths[0] * most, least), most)
                gaps = _gaps(steps) if size <= len(self._x) else steps[:0]
            elif lengths[0] > _KEPT and promise < 0:  # too long for its corrections or rounding
                gaps, scale = steps[:0], _KEPT
            else:
                gaps = _gaps(steps)
                scale, doubts = _COLLAPSE, doubts + (not len(gaps))

            if len(gaps):
                yield from self._fill(gaps, models.gradients[0], size)
                if len(_gaps(self._nearest()[0])) < len(gaps) and (fills := fills + 1) < len(
                    self._x
                ):
                    continue
                scale = _KEPT
            self._reshape(models, scale)
            fills = 0
            reach = np.sqrt((self._axes * self._axes).sum(axis=1)) / self._finest
            stalls += bool(len(self._integers) and reach[self._integers].max() < 1.01)
            if doubts > 1 or stalls > _STALLS + len(self._integers) or reach.max() < 1:
                self.converged = True
                return

    def _noise(self) -> float:
        return (
            _HOPELESS * self._merit(self._reading[None]).item()
            if self._restoring
            else self._ground.noise_at(self._reading[0])
        )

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
        if len(steps) > 2 * len(x) and not len(_gaps(steps)):
            return
        ahead, behind = np.where(x + step <= 1, 1.0, -2.0), np.where(x >= step, -1.0, 2.0)
        stencil = np.vstack([np.diag(ahead), np.diag(behind)])
        yield from self._try(np.vstack([stencil, self._around(0 * x, width - len(stencil), 1.0)]))

    def _learn(self, rows: Rows) -> None:
        """Add rows to the pool from which models are fitted."""
        rows = rows[self._evaluator.values[rows] < math.inf]
        points = self._chart.to_unit(self._evaluator.points[rows])
        if len(self._moving) < len(self._whole):
            held = self._held
            same = (points[:, held] == self._whole[held]).all(axis=1)
            rows, points = rows[same], points[same][:, self._moving]
        self._points = np.concatenate([self._points, points])
        self._table = np.concatenate([self._table, readings(self._evaluator, rows) / self._units])

    def _nearest(self) -> tuple[Array, Array]:
        """Steps to the nearest points of the pool, and the changes over them. The first is 0."""
        steps = (self._points - self._x) @ np.linalg.inv(self._axes).T
        squares = (steps * steps).sum(axis=1)
        order = squares.argsort(kind="stable")
        # Points that all but coincide with the centre would only crowd out the others.
        first = int(np.searchsorted(squares[order], 1e-6))
        chosen = order[max(first - 1, 0) :][: self._capacity]
        steps, rises = steps[chosen], self._table[chosen] - self._reading
        steps[:1], rises[:1] = 0.0, 0.0
        if len(order) > 4 * self._capacity:
            kept = order[max(first - 1, 0) :][: 3 * self._capacity]
            self._points, self._table = self._points[kept], self._table[kept]
        heights = np.abs(rises[:, 0]) / np.maximum((steps * steps).sum(axis=1), 1.0)
        ordered = np.sort(heights[heights > 0])
        ordered = ordered[min(len(self._x), len(ordered) // 2) :]
        cliffs = np.flatnonzero(ordered[1:] > _CLIFF * ordered[:-1])
        if len(cliffs):
            kept = heights <= ordered[cliffs[0]]
            steps, rises = steps[kept], rises[kept]
        return steps, rises

    def _step(self, models: Quadratics, radius: float) -> Array:
        """The models' best step. Integers are rounded in turn, and the rest make up for each."""
        below, above = -self._x, 1 - self._x
        step = self._solve(models, Room(self._axes, below, above, radius))
        if len(self._integers):
            spans = np.abs(self._axes).max(axis=1) / self._finest
            order = self._integers[spans[self._integers].argsort(kind="stable")]
            for group in np.array_split(order, min(len(order), _ROUNDINGS)):
                nearest = (self._placed(step[None])[0] - self._x)[group]
                other = nearest + np.sign(self._axes[group] @ step - nearest) * self._finest[group]
                other = other.clip(below[group], above[group])
                for moves in (nearest,) if self._restoring else (nearest, other, 0 * other):
                    below[group] = above[group] = moves
                    step = self._solve(models, Room(self._axes, below, above, radius))
                    if not self._restoring:
                        break
        return step

    def _solve(self, models: Quadratics, room: Room) -> Array:
        if not len(self._multipliers):
            return bounded_step(models.gradients[0], models.hessians[0], room)
        # Aim a little inside an inequality that is broken, or rounding could keep it so.
        margins = np.minimum(self._errors, np.maximum(self._reading[1:], 0) / 2)
        margins[len(margins) - self._equalities :] = 0
        levels = self._reading[1:] + margins
        found = constrained_step(models, levels, self._equalities, self._multipliers, room)
        sizes = np.linalg.norm(models.gradients, axis=1)
        self._restoring = found is None
        if found is None:
            self._multipliers, self._penalties = 0 * levels, violation_weights(models, levels)
            return restoring_step(models, levels, self._equalities, room)
        # An exact penalty outweighs the multipliers. Nor may a step gain by breaking the others.
        step, self._multipliers = found
        least = np.where(sizes[1:] > 0, _LEAST_PENALTY * (sizes[0] or 1) / sizes[1:], 0.0)
        self._penalties = np.maximum(2 * np.abs(self._multipliers), least)
        return step

    def _merit(self, table: Array) -> Array:
        if not len(self._penalties):
            return table[:, 0]
        excess = table[:, 1:].copy()
        split = excess.shape[1] - self._equalities
        excess[:, :split] = np.maximum(excess[:, :split], 0)
        if self._restoring:
            return np.asarray(np.linalg.norm(excess * self._penalties, axis=1))
        merits: Array = table[:, 0] + np.abs(excess) @ self._penalties
        return merits

    def _working(self, steps: Array) -> Array:
        unit = np.empty((len(steps), len(self._whole)))
        unit[:] = self._whole
        unit[:, self._moving] = self._x + steps @ self._axes.T
        return self._chart.to_working(unit)

    def _placed(self, steps: Array) -> Array:
        """Where steps end, once they are within the box and integers are rounded."""
        return self._chart.to_unit(self._ground.snapped(self._working(steps)))[:, self._moving]

    def _is_a_move(self, step: Array) -> bool:
        return bool((np.abs(self._axes @ step) > self._finest / 2).any())

    def _inwards(self, steps: Array) -> Array:
        """Each step or its opposite, whichever the bounds cut less."""
        moves = steps @ self._axes.T
        cuts = [np.abs(to - to.clip(0, 1)).sum(axis=1) for to in (self._x + moves, self._x - moves)]
        return np.where((cuts[0] <= cuts[1])[:, None], steps, -steps)

    def _around(self, step: Array, count: int, spread: float | None = None) -> Array:
        """Samples around the end of a step, to fit the next model."""
        if count <= 0:
            return np.empty((0, len(step)))
        spread = spread or _SPREAD * max(math.sqrt(step @ step), 0.1)
        n = len(step)
        # Orthogonal directions tell most about a gradient.
        frames = np.linalg.qr(self._ground.rng.standard_normal((-(-count // n), n, n)))[0]
        signs = self._ground.rng.choice((-spread, spread), (count, 1))
        samples: Array = step + signs * frames.reshape(-1, n)[:count]
        return samples

    def _try(self, steps: Array, foreseen: Array | None = None) -> Run[tuple[float, int]]:
        """Evaluate steps, and move to the best if it is better. Returns its gain and index."""
        evaluator = self._evaluator
        rows = yield Batch(self._working(steps), _QUORUM if len(steps) > 3 else 1.0)
        self._learn(np.arange(self._seen, evaluator.nfev))
        self._seen = evaluator.nfev
        table = readings(evaluator, rows) / self._units
        merits = self._merit(table)
        failed = ~(merits < math.inf) & (rows != LATE)
        merits[failed | (rows == LATE)] = math.inf
        if foreseen is not None and merits[0] < math.inf:
            self._errors = np.abs(table[0] - foreseen)[1:]
            if self._warps:
                self._warps.score(self._forecasts, table[0, 0] - self._reading[0])
        self._given_up = self._watch(rows[rows != LATE])
        winner = int(merits.argmin())
        penalties_known = foreseen is not None or not len(self._penalties)
        gain = float(self._merit(self._reading[None])[0] - merits[winner])
        if gain > 0 and penalties_known:
            self.row, self._reading = int(rows[winner]), table[winner]
            self._x = self._chart.to_unit(evaluator.points[self.row])[self._moving]
        return gain, winner

    def _reshape(self, models: Quadratics, scale: float) -> None:
        """Scale the region, and lengthen it a little along the flatter axes of the model."""
        hessian = models.hessians[0]
        if len(self._multipliers):
            change = scale * np.eye(len(hessian))
        else:
            curvatures, vectors = np.linalg.eigh(hessian)
            # Where the slope outweighs the curvature, the shape is of no account.
            slope = math.sqrt(models.gradients[0] @ models.gradients[0])
            logs = np.log(np.abs(curvatures) + slope + 1e-300)
            factors = np.exp(_RESHAPING * (logs.mean() - logs)).clip(0.5, 2)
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


def _gaps(steps: Array) -> Array:
    """Unit steps in the directions that the near points leave unexplored, the worst first."""
    weighted = steps / np.maximum((steps * steps).sum(axis=1) / 4, 1.0)[:, None] ** 1.5
    reaches, directions = np.linalg.eigh(weighted.T @ weighted)
    gaps: Array = directions.T[reaches < _SPANNED]
    return gaps
