"""One descent: which method it uses, when it is given up, and what its end tells the others."""

import bisect

import numpy as np

from trisect.parts import Array, LocalProblem
from trisect_auto._chart import Chart, magnitudes
from trisect_auto._descent import Descent
from trisect_auto._fitting import can_fit, fit
from trisect_auto._ground import Ground
from trisect_auto._newton import Newton
from trisect_auto._probes import is_noise_outdated, is_smooth, measure_noise
from trisect_auto._quadratic import coefficients
from trisect_auto._search import Rows, Run
from trisect_auto._trust import MOST_VARIABLES, TrustRegion

FINE_STEP = 0.003
"""The first step from a point that is near its minimum, in the unit cube of a chart."""
_RELATIVE_STEP = 0.2
"""The first step of a variable that is searched on the scale of its own size, in that size."""
_SAME_POINT = 1e-6

# Patience is counted in gradients: one point for each variable that moves, and one more.
_WINDOW, _HOPE, _HELD_HOPE = 2, 0.01, 0.2
"""In so many gradients a descent must close this part of its gap to the best point. More is asked
of one that holds its integers, as it is one of many such."""
_MOST_IDLE, _MOST_HELD_IDLE, _MOST_IN_ALL = 12, 4, 200

# Models need fewer points. Differences take a tenth of the time, and come in batches for workers.
_MODEL_POINTS = 20
"""For each variable: how far into a run models are used where differences would do."""
_FEW, _FEW_MODEL_POINTS, _FEW_DESCENT_POINTS = 5, 600, 35
"""With no more variables than this differences make poor batches, so that models begin every
descent for so many points of a run, and take it so many points for each variable."""
_SINGLE_POINTS, _HARDER_SINGLE_POINTS = 7, 40
"""For each variable: when the batches of models begin to widen; with constraints or integers."""
_LEADER_PLACES = 2 / 3
"""The part of the concurrent places that one descent may fill."""
_TRIAL_STEPS = 4
_QUICK_POINTS = 30
"""For each variable: a descent that takes fewer is cheap enough to repeat from many starts."""


class Path:
    """The progress of one descent."""

    def __init__(self, ground: Ground, row: int, hold_integers: bool = False) -> None:
        self._ground, self._holds = ground, hold_integers
        self._gradient = 1 + ground.dimension - hold_integers * len(ground.integers)
        self.row = row
        """Its best point."""
        self.spent = 0
        self.given_up = False
        self.window = _WINDOW
        self._times: list[int] = []
        self._rows: list[int] = []

    def watch(self, rows: Rows) -> bool:
        """Take note of a batch, and say whether to give up."""
        evaluator = self._ground.evaluator
        if evaluator.constrained:
            best = min(rows.tolist(), key=evaluator.standing)
        else:
            best = int(rows[evaluator.values[rows].argmin()])
        return self.reach(best, min(len(rows), self._gradient))  # however wide, it is one step

    def renew(self) -> None:
        """Give it another chance, as if it had just gained."""
        self.given_up = False
        self._times.append(self.spent)
        self._rows.append(self.row)

    def reach(self, row: int, points: int) -> bool:
        """Take note of a row, found with so many more points, and say whether to give up."""
        ground = self._ground
        self.spent += points
        if ground.evaluator.standing(row) < ground.evaluator.standing(self.row):
            self.row = row
            self._times.append(self.spent)
            self._rows.append(row)
            earlier = bisect.bisect(self._times, self.spent - self.window * self._gradient) - 1
            if earlier >= 0 and row != ground.best:
                before, now, goal = ground.merit([self._rows[earlier], row, ground.best]).tolist()
                hope = _HELD_HOPE if self._holds else _HOPE
                self.given_up = bool(0 <= before - now < hope * (now - goal))
        idle = self.spent - (self._times[-1] if self._times else 0)
        most_idle = _MOST_HELD_IDLE if self._holds and self.row != ground.best else _MOST_IDLE
        self.given_up |= max(idle / most_idle, self.spent / _MOST_IN_ALL) > self._gradient
        return self.given_up


def descend(
    ground: Ground,
    chart: Chart,
    row: int,
    step: Array | float,
    hold_integers: bool = False,
    origin: int | None = None,
) -> Run[int]:
    """Go down from a row with first steps of `step` in the chart. Returns where it ends.

    `origin` is where it began, if it carries on from there in another chart.
    """
    path, origin = Path(ground, row, hold_integers), row if origin is None else origin
    ground.descending.append(path)
    try:
        by_values = go_down(ground, chart, path, step, hold_integers)
        yield from fit(ground, path, by_values, hold_integers) if can_fit(ground) else by_values
    except np.linalg.LinAlgError:
        pass  # the values have overflowed its arithmetic
    finally:
        ground.descending.remove(path)
    end = path.row
    if end == ground.best and chart.is_linear and not can_fit(ground):
        finer = ground.chart_at(end)
        if not finer.is_linear:  # it has come so near zero that the box is no measure for steps
            step = steps_at(ground, finer, end, FINE_STEP)
            return (yield from descend(ground, finer, end, step, origin=origin))
    # Otherwise it has only polished the end of another.
    if not hold_integers and _distance(ground, chart, origin, end) > FINE_STEP:
        ground.evaluator.note_descent(end)
    yield from conclude(ground, chart, end)
    if end == ground.best and path.given_up:
        ground.smooth = False  # whatever the probe says, descents make no headway here
    elif end == ground.best and ground.smooth:
        ground.is_quick |= 0 < path.spent < _QUICK_POINTS * ground.dimension
    return end


def go_down(
    ground: Ground, chart: Chart, path: Path, step: Array | float, hold_integers: bool = False
) -> Run[None]:
    """Move the integers by models, and then the other variables by models or by differences."""
    evaluator, n = ground.evaluator, ground.dimension
    steps = np.broadcast_to(step, n)
    can_model = n <= MOST_VARIABLES
    is_foreign = ground.local is not None and type(ground.local) is not Descent
    if is_foreign or (evaluator.constrained and not can_model):
        lengths = steps / chart.stretch(evaluator.points[path.row])
        yield lambda: _by_local_optimizer(ground, path, lengths)
        return

    def width() -> int:
        return _width(ground, path)

    if is_noise_outdated(ground, path.row):
        yield from measure_noise(ground, chart, path.row)
    if can_model and len(ground.ordinals) and not hold_integers:
        region = TrustRegion(ground, chart, path.row, steps)
        yield from region.descend(width, path.watch)
        steps = np.minimum(region.lengths(), steps)
        if path.row == ground.best:  # the other variables may gain though the integers did not
            path.renew()
    if path.given_up or len(ground.integers) == n:
        return
    needs_models = evaluator.constrained or ground.places > n + 1

    def suits_models(is_kinked: bool = False) -> bool:
        if needs_models or ground.spent < _MODEL_POINTS * n:
            return True
        is_early = ground.spent < _FEW_MODEL_POINTS and path.spent < _FEW_DESCENT_POINTS * n
        return n <= _FEW and is_early and not is_kinked

    hessian = None
    if can_model and suits_models():
        region = TrustRegion(ground, chart, path.row, steps, hold_integers=True)
        yield from region.descend(
            width, lambda rows: path.watch(rows) or not suits_models(region.is_kinked())
        )
        if path.given_up or region.converged or needs_models:
            return
        hessian = region.hessian()
    yield from _by_differences(ground, chart, path, steps, hessian)


def conclude(ground: Ground, chart: Chart, row: int) -> Run[None]:
    """Note the end of a descent, and test the ground there if it is a new best point."""
    ground.minima.append(row)
    if row == ground.best:
        last, ground.polished = ground.polished, row
        if last is None or _distance(ground, chart, last, row) > _SAME_POINT:
            ground.smooth = yield from is_smooth(ground, chart, row)


def steps_at(ground: Ground, chart: Chart, row: int, step: Array | float) -> Array:
    """`step` along the chart's linear axes, and a part of the variable's size along the others."""
    point = ground.evaluator.points[row]
    stretch = chart.stretch(point)
    own = np.maximum(_RELATIVE_STEP * magnitudes(ground.evaluator, point) * stretch, FINE_STEP)
    return np.where(stretch == 1, step, own)


def _distance(ground: Ground, chart: Chart, row: int, other: int) -> float:
    return float(np.ptp(chart.to_unit(ground.evaluator.points[[row, other]]), axis=0).max())


def _width(ground: Ground, path: Path) -> int:
    """How many points a descent by models should ask for at once."""
    n = ground.dimension
    if ground.places == 1:
        age = 0.0 if n <= _FEW else ground.spent / (_SINGLE_POINTS * n)
        if ground.evaluator.constrained or len(ground.integers):
            age = ground.spent / (_HARDER_SINGLE_POINTS * max(n, _FEW + 1))
        return min(1 + int(age**2), n + 1)
    # The leader samples a whole quadratic at once, and the others a gradient.
    is_leading = path.row == ground.best or ground.polished is None
    wanted = _TRIAL_STEPS + (coefficients(n) if is_leading else n)
    return max(1, min(wanted, int(_LEADER_PLACES * ground.places)))


def _by_differences(
    ground: Ground, chart: Chart, path: Path, step: Array, hessian: Array | None
) -> Run[None]:
    evaluator, row = ground.evaluator, path.row
    if ground.noise is None or row == ground.best:
        yield from measure_noise(ground, chart, row)
    whole, moving = chart.to_unit(evaluator.points[row]), evaluator.levels == 0

    def place(unit: Array) -> Array:
        if len(ground.integers):
            unit, part = np.tile(whole, (len(unit), 1)), unit
            unit[:, moving] = part
        return chart.to_working(unit)

    resolution = float(chart.resolution(evaluator.points[row])[moving].max())
    newton = Newton(whole[moving], float(evaluator.values[row]), resolution, ground.noise or 0.0)
    steps = newton.descend(np.maximum(step[moving], resolution), hessian)
    yield from ground.follow(steps, place, path.watch)


def _by_local_optimizer(ground: Ground, path: Path, step: Array) -> None:
    evaluator, first = ground.evaluator, ground.evaluator.nfev

    def abandon(row: int) -> bool:
        return path.reach(row, evaluator.nfev - first - path.spent)

    problem = LocalProblem(evaluator, evaluator.points[path.row], step=step, abandon=abandon)
    found = (ground.local or Descent()).solve(problem)
    path.row = path.row if found is None else found
