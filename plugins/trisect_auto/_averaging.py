"""A descent through noise: samples around a centre, a regression on them, and a step.

The samples take on the shape of the valley, and narrow only while its curvature stands out from the
noise. There they stay, and the centre goes on improving as the regression averages more of them.
"""

import math

import numpy as np

from trisect.parts import Array
from trisect_auto._beliefs import Belief, Beliefs
from trisect_auto._chart import Chart
from trisect_auto._ground import Ground
from trisect_auto._penalty import readings
from trisect_auto._quadratic import Quadratics
from trisect_auto._regression import Regression, detail_terms, regression_of
from trisect_auto._search import LATE, Batch, Rows, Run
from trisect_auto._subproblem import Room, bounded_step, constrained_step, restoring_step

_QUORUM = 0.8
_LONGEST_AXIS, _LEAST_AXIS = 0.3, 1e-11
_MARGIN = 0.4
"""The least deviation of an integer, in cells, so that samples reach its next values."""
_LOCAL, _FAR = 2.2, 25.0
"""Squared distances, beside a sample's, at which a point has half its weight, and is dropped."""
_HIGH, _HIGHEST = 2.5, 30.0
"""Heights above the median, in reliefs: a value has a quarter of its weight, and is cut off."""
_POOL = 8
"""The points of a fit for each of its terms."""
_CALM_STEP, _MOST_CALM = 10, 4
"""Each so many calm rounds enlarge the rounds and the pool, so many times at most."""
_RESHAPING = 0.2
"""The power of the curvatures by which the axes change in a round."""
_SLOPE, _SCATTER = 0.3, 0.5
"""A curvature does not change the shape while it is small beside these parts of them."""
_AIM, _RESPONSE, _SHRINKAGE, _GROWTH = 0.4, 0.4, 0.7, 1.3
"""The samples' spread follows the step's share of its limit, to a power and within two factors."""
_SIGNAL, _RECOVERY = 3.0, 1.1
"""They spread by the second while their rise is not this many times the noise, times sqrt(n)."""
_PURE, _MISFIT, _ANNEALING = 1.5, 0.4, 0.85
"""They narrow by the third while the scatter exceeds the noise and the signal by these factors."""
_PROGRESS, _SETBACK = 2.0, 3.0
"""In deviations of the noise: a gain that counts, and how far a step may overshoot the samples."""
_RESTORATIONS, _OVERSHOOT = 5, 0.3
"""The steps that may make a centre feasible, and how far inside they aim, beside the violation."""
_INSIDE = 1.5
"""How far a centre keeps within a noisy constraint, in deviations of its noise."""


class Averager:
    """One such descent, in the unit cube of a chart. Samples are x + axes @ z, with normal z."""

    def __init__(self, ground: Ground, chart: Chart, row: int, spread: float, size: int) -> None:
        """`size` multiplies the usual number of samples in a round."""
        self._ground, self._evaluator, self._chart = ground, ground.evaluator, chart
        self._beliefs = Beliefs.of(ground.partition)
        self._whole = chart.to_unit(self._evaluator.points[row])
        self._moving = np.flatnonzero(~self._evaluator.unordered)
        self._counted = self._evaluator.levels[self._moving] > 0
        self._x = self._back = self._whole[self._moving]
        n = len(self._x)
        self._axes, self._size = self._widened(spread * np.eye(n)), size
        self._rows, self._points = np.empty(0, np.intp), np.empty((0, n))
        self._multipliers = np.zeros(readings(self._evaluator, [row]).size - 1)
        self._constraint_variances = 0 * self._multipliers
        self._ceiling = self._mark = math.inf
        self.belief = Belief(row, math.inf, math.inf)
        self.relief = math.inf
        """From the low samples up to the median. It may hope to gain a few times that."""
        self.calm = 0
        """For how many rounds in a row the noise has kept it from narrowing and from gaining."""
        self.rounds = 0
        self.is_over = False

    def advance(self) -> Run[None]:
        """One round."""
        self.rounds += 1
        centre = yield from self._sample()
        fit = self._fit()
        if fit is None:
            self._axes = self._widened(_SHRINKAGE * self._axes)
            self.is_over = self.rounds > _CALM_STEP
            return
        if len(centre):
            yield from self._offer(fit, centre)
        radius = math.sqrt(len(self._x) + 1)
        step = self._step(fit.models, self._levels(fit, centre), radius)
        self._reshape(fit, float(np.linalg.norm(step)) / radius, self._axes @ step)

    def _sample(self) -> Run[Rows]:
        """Evaluate a round. Returns the rows of the centre, unless that has proved a false step."""
        evaluator, n = self._evaluator, len(self._x)
        count = max(self._size * (n + 4) * self._patience(), self._ground.places // 2)
        count = count if len(self._rows) else max(count, 2 * n + 2)
        repeats = 2 if self.rounds % 2 or self.calm else 1
        steps = np.vstack([np.zeros((repeats, n)), self._normals(count)])
        rows = yield Batch(self._working(steps), _QUORUM, reuse=False)
        centre, rows = rows[:repeats][rows[:repeats] != LATE], rows[rows != LATE]
        self._rows = np.append(self._rows, rows)
        self._points = np.vstack([self._points, self._unit(evaluator.points[rows])])
        if len(centre) > 1:
            self._note_repeats(centre)
        if len(centre) and evaluator.values[centre].min() >= self._ceiling and self.rounds > 1:
            self._x, self._ceiling = self._back, math.inf
            self._axes = self._widened(_SHRINKAGE * self._axes)
            return np.empty(0, np.intp)
        if not evaluator.constrained:
            high = float(np.sort(evaluator.values[rows])[-1 - len(rows) // 8])
            self._ceiling = high + _SETBACK * self._noise()
        return np.asarray(centre[evaluator.values[centre] < math.inf])

    def _patience(self) -> int:
        return min(1 + self.calm // _CALM_STEP, _MOST_CALM)

    def _noise(self) -> float:
        value = self.belief.value
        return self._beliefs.noise_at(value).deviation if value < math.inf else 0.0

    def _note_repeats(self, rows: Rows) -> None:
        self._beliefs.note_repeats(int(rows[0]), self._evaluator.values[rows])
        variances = readings(self._evaluator, rows)[:, 1:].var(axis=0, ddof=1)
        if np.isfinite(variances).all():
            weight = 1 / min(self.rounds, _CALM_STEP)
            self._constraint_variances += weight * (variances - self._constraint_variances)

    def _normals(self, count: int) -> Array:
        """Orthogonal directions tell most about a gradient, and unequal lengths about curvature."""
        n, rng = len(self._x), self._ground.rng
        frames = np.linalg.qr(rng.standard_normal((-(-count // n), n, n)))[0]
        lengths = np.sqrt(rng.chisquare(n + 2, (count, 1)) * n / (n + 2))
        return np.asarray(frames.reshape(-1, n)[:count] * lengths * rng.choice((-1, 1), (count, 1)))

    def _working(self, steps: Array) -> Array:
        unit = np.tile(self._whole, (len(steps), 1))
        unit[:, self._moving] = (self._x + steps @ self._axes.T).clip(0, 1)
        return self._ground.snapped(self._chart.to_working(unit))

    def _unit(self, points: Array) -> Array:
        return self._chart.to_unit(points)[:, self._moving]

    def _fit(self) -> Regression | None:
        """Near points and low values count most. A failure is worse than any value nearby."""
        n = len(self._x)
        steps = np.linalg.solve(self._axes, (self._points - self._x).T).T
        squares = (steps * steps).sum(axis=1) / n
        capacity = _POOL * (detail_terms(n) + 2 * n + 20) * self._patience()
        kept = np.flatnonzero(squares < _FAR)[-capacity:]
        self._rows, self._points = self._rows[kept], self._points[kept]
        steps, squares, table = steps[kept], squares[kept], readings(self._evaluator, self._rows)
        works = table[:, 0] < math.inf
        near = np.sort(table[works & (squares < _LOCAL), 0])
        if len(near) < 3 or works.sum() < n + 3:
            return None
        if self._evaluator.constrained or self._beliefs.is_flaky:
            steps, squares, table = steps[works], squares[works], table[works]
        middle = near[len(near) // 2]
        self.relief = relief = (middle - near[len(near) // 10]) or (near[-1] - near[0]) or 1.0
        values = np.where(table[:, 0] < math.inf, table[:, 0], near[-1] + relief)
        table[:, 0] = heights = np.minimum((values - middle) / relief, _HIGHEST)
        weights = 1 / (1 + (squares / _LOCAL) ** 3) / (1 + np.maximum(heights, 0) / _HIGH) ** 2
        fit = regression_of(np.asarray(steps, float), table, weights)
        for part in (fit.levels, *fit.models, fit.scatters):
            part[0] *= relief
        fit.levels[0] += middle
        return fit

    def _levels(self, fit: Regression, centre: Rows) -> Array:
        """Of the constraints: as read where they are exact, else modelled and with a margin."""
        levels, noise = fit.levels[1:].copy(), np.sqrt(self._constraint_variances)
        inequalities = self._evaluator.ineq.shape[1]
        levels[:inequalities] += _INSIDE * noise[:inequalities]
        if len(centre):
            return np.where(noise, levels, readings(self._evaluator, centre)[0, 1:])
        return levels

    def _step(self, models: Quadratics, levels: Array, radius: float) -> Array:
        """The models' best step. Integers are rounded, and the other variables make up for it."""
        below, above, equalities = -self._x, 1 - self._x, self._evaluator.eq.shape[1]
        for is_final in (False, True) if self._counted.any() else (True,):
            room = Room(self._axes, below, above, radius)
            if not len(levels):
                step = bounded_step(models.gradients[0], models.hessians[0], room)
            elif found := constrained_step(models, levels, equalities, self._multipliers, room):
                step, self._multipliers = found
            else:
                step = restoring_step(models, levels, equalities, room)
                self._multipliers = 0 * levels
            if not is_final:
                moves = self._unit(self._working(step[None]))[0] - self._x
                below[self._counted] = above[self._counted] = moves[self._counted]
        return step

    def _offer(self, fit: Regression, rows: Rows) -> Run[None]:
        """Put the centre forward, with a value that weighs its own against the model's."""
        evaluator, modelled = self._evaluator, float(fit.levels[0])
        if evaluator.standing(rows[0])[0] and not self._counted.all():
            if self.rounds % 2 == 0:
                return
            step, rows = yield from self._restore(fit, rows)
            modelled += fit.models.rises(step[None])[0, 0]
        seen = float(evaluator.values[rows].mean())
        if seen == math.inf:
            return
        noise, trust = self._beliefs.noise_at(seen).deviation, 0.0
        if noise:  # the model's variance at the centre, and its misfit, in that of the noise
            scatter = np.square(fit.scatters[0] / noise)
            trust = float(1 / (1 + len(rows) * (fit.leverage * scatter + max(scatter - _PURE, 0))))
        value = trust * modelled + (1 - trust) * seen
        self.belief = Belief(int(rows[0]), value, noise * math.sqrt((1 - trust) / len(rows)))
        self._beliefs.offers[self] = self.belief

    def _restore(self, fit: Regression, rows: Rows) -> Run[tuple[Array, Rows]]:
        """Step from the centre to the exact constraints that it breaks, by the models' slopes."""
        evaluator, (gradients, hessians) = self._evaluator, fit.models
        step, equalities = np.zeros(len(self._x)), evaluator.eq.shape[1]
        for _ in range(_RESTORATIONS):
            levels = self._levels(fit, rows) * (self._constraint_variances == 0)
            levels[: len(levels) - equalities] *= 1 + _OVERSHOOT * (
                levels[: len(levels) - equalities] > 0
            )
            x, free = self._x + self._axes @ step, ~self._counted
            room = Room(self._axes, -x * free, (1 - x) * free, len(x))
            slopes = Quadratics(gradients + hessians @ step, 0 * hessians)
            step = step + restoring_step(slopes, levels, equalities, room)
            before = evaluator.standing(rows[0])[0]
            rows = yield Batch(self._working(step[None]), reuse=False)
            if not 0 < evaluator.standing(rows[0])[0] < before:
                break
        return step, rows

    def _reshape(self, fit: Regression, length: float, move: Array) -> None:
        """Move, and fit the spread to the curvatures of the Lagrangian and to the noise."""
        n, weights = len(move), np.append(1.0, self._multipliers)
        curvatures, vectors = np.linalg.eigh(np.tensordot(weights, fit.models.hessians, 1))
        slope = float(np.linalg.norm(weights @ fit.models.gradients))
        scatter, noise = float(fit.scatters[0]), self._noise()
        logs = np.log(
            np.abs(curvatures) + _SLOPE * slope / n**0.5 + _SCATTER * scatter / n + 1e-300
        )
        factors = np.exp(_RESHAPING * (logs.mean() - logs)).clip(0.5, 2)

        rise, faint = np.abs(curvatures).sum() / 2, _SIGNAL * noise * n**0.5
        signal = math.hypot(slope, *curvatures / 2**0.5)
        scale = min(max((length / _AIM) ** _RESPONSE, _SHRINKAGE), _GROWTH)
        if scatter > max(_PURE * noise, _MISFIT * signal):
            scale = min(scale, _ANNEALING ** (1 / self._size / math.sqrt(n / 2)))
        elif rise <= faint:
            scale = _RECOVERY
        is_stuck = self._counted.any() and length < _AIM  # the integers' margin holds it open
        self.calm = self.calm + 1 if rise <= 2 * faint or is_stuck else 0
        if self.belief.value < self._mark - _PROGRESS * noise:
            self._mark, self.calm = self.belief.value, 0

        axes = self._axes @ ((vectors * (scale * factors)) @ vectors.T)
        if not np.isfinite(axes + move).all():
            self.is_over = True
            return
        turn, lengths, back = np.linalg.svd(axes)
        self.is_over = lengths[0] < 100 * _LEAST_AXIS
        self._back, self._x = self._x, (self._x + move).clip(0, 1)
        if self._counted.any():
            self._x = self._unit(self._working(0 * move[None]))[0]
        self._axes = self._widened((turn * lengths.clip(_LEAST_AXIS, _LONGEST_AXIS)) @ back)

    def _widened(self, axes: Array) -> Array:
        if not self._counted.any():
            return axes
        unit = self._whole.copy()
        unit[self._moving] = self._x
        cells = self._chart.resolution(self._chart.to_working(unit))[self._moving] * self._counted
        return np.asarray(
            axes * np.maximum(_MARGIN * cells / np.linalg.norm(axes, axis=1), 1)[:, None]
        )
