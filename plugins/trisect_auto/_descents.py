"""The searches that descend: from the best point, other basins, and integer neighbours."""

import bisect
import itertools
from collections.abc import Iterator

import numpy as np

from trisect.parts import Array, LocalProblem
from trisect_auto._basins import Basins
from trisect_auto._chart import Chart, magnitudes
from trisect_auto._descent import Descent
from trisect_auto._fitting import can_fit, finishing_share, fit
from trisect_auto._ground import Ground
from trisect_auto._newton import Newton
from trisect_auto._probes import is_smooth, measure_noise
from trisect_auto._quadratic import coefficients
from trisect_auto._search import Rows, Run, Search
from trisect_auto._trust import MOST_VARIABLES, TrustRegion

# Lengths in the unit cube of a chart.
_FIRST_STEP, _START_STEP, _NEIGHBOUR_STEP, _FINE_STEP = 1 / 3, 0.03, 0.05, 0.003
_RELATIVE_STEP = 0.2
_SINGLES, _PAIRS = 10.0, 2.0
_FEW_VARIABLES, _LEAST_BOXES, _MOST_BOXES, _HARD_BOXES = 6.5, 0.1, 3.0, 0.3
_SAME_POINT = 1e-6

_URGENT, _RUGGED, _PATIENCE = 30.0, 0.3, 30
_WIDEN = 10
_HOPE = 0.01
"""The part of its gap to the best point that a descent must keep closing."""
_MOST_POINTS = 200
"""For each variable, in one descent. The best point gets another."""
_MOST_IDLE = 12
"""For each variable, without a gain."""
_MODEL_POINTS = 18
"""For each variable: how long models are used where differences would do. Models need fewer points
at first; differences take far less time, and come in batches."""


class Path:
    """The progress of one descent."""

    def __init__(self, ground: Ground, row: int) -> None:
        self._ground = ground
        self.row = row
        """Its best point."""
        self.spent = 0
        self.given_up = False
        self.window = 2
        self._times: list[int] = []
        self._rows: list[int] = []

    def watch(self, rows: Rows) -> bool:
        """Take note of a batch, and say whether to give up."""
        evaluator = self._ground.evaluator
        if evaluator.constrained:
            best = min(rows.tolist(), key=evaluator.standing)
        else:
            best = int(rows[evaluator.values[rows].argmin()])
        # However wide a batch is, it is one step.
        return self.reach(best, min(len(rows), evaluator.dimension + 1))

    def reach(self, row: int, points: int) -> bool:
        """Take note of a row, found with so many more points, and say whether to give up.

        That is when two gradients' worth of points have closed next to none of the gap to the best.
        """
        ground, gradient = self._ground, self._ground.dimension + 1
        self.spent += points
        if ground.evaluator.standing(row) < ground.evaluator.standing(self.row):
            self.row = row
            self._times.append(self.spent)
            self._rows.append(row)
            earlier = bisect.bisect(self._times, self.spent - self.window * gradient) - 1
            if earlier >= 0 and row != ground.best:
                before, now, goal = ground.merit([self._rows[earlier], row, ground.best]).tolist()
                self.given_up = bool(0 <= before - now < _HOPE * (now - goal))
        idle = self.spent - (self._times[-1] if self._times else 0)
        self.given_up |= self.spent > _MOST_POINTS * gradient or idle > _MOST_IDLE * gradient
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
    path, origin = Path(ground, row), row if origin is None else origin
    ground.descending.append(path)
    try:
        by_values = go_down(ground, chart, path, step, hold_integers)
        yield from fit(ground, path, by_values, hold_integers) if can_fit(ground) else by_values
    except np.linalg.LinAlgError:
        pass  # the values have overflowed its arithmetic
    finally:
        ground.descending.remove(path)
    if (
        path.row == ground.best
        and chart.is_linear
        and not can_fit(ground)
        and not (finer := ground.chart_at(path.row)).is_linear
    ):
        # It has come so near zero that the box is no measure for its steps.
        return (
            yield from descend(
                ground,
                finer,
                path.row,
                _steps_at(ground, finer, path.row, _FINE_STEP),
                origin=origin,
            )
        )
    way = np.subtract(*chart.to_unit(ground.evaluator.points[[origin, path.row]]))
    if not hold_integers and np.abs(way).max() > _FINE_STEP:  # else it only polished another's end
        ground.evaluator.note_descent(path.row)
    yield from conclude(ground, chart, path.row)
    if path.given_up and path.row == ground.best:
        ground.smooth = False  # whatever the probe says, descents make no headway here
    return path.row


def go_down(
    ground: Ground, chart: Chart, path: Path, step: Array | float, hold_integers: bool = False
) -> Run[None]:
    evaluator, row = ground.evaluator, path.row
    steps = np.broadcast_to(step, ground.dimension)
    can_model = ground.dimension <= MOST_VARIABLES
    if ground.local and (
        type(ground.local) is not Descent or (evaluator.constrained and not can_model)
    ):
        yield lambda: _by_local_optimizer(
            ground, path, steps / chart.stretch(evaluator.points[row])
        )
        return
    if can_model and len(ground.ordinals) and not hold_integers:
        region = TrustRegion(ground, chart, row, steps)
        yield from region.descend(lambda: _width(ground, path), path.watch)
        steps = np.minimum(region.lengths(), steps)
    if path.given_up or len(ground.integers) == ground.dimension:
        return
    needs_models = evaluator.constrained or ground.places > ground.dimension + 1

    def suits_models() -> bool:
        return needs_models or ground.spent < max(_MODEL_POINTS * ground.dimension, 100)

    hessian = None
    if can_model and suits_models():
        region = TrustRegion(ground, chart, path.row, steps, hold_integers=True)
        yield from region.descend(
            lambda: _width(ground, path), lambda rows: path.watch(rows) or not suits_models()
        )
        if path.given_up or region.converged or needs_models:
            return
        hessian = region.hessian()
    yield from _by_differences(ground, chart, path, steps, hessian)


def conclude(ground: Ground, chart: Chart, row: int) -> Run[None]:
    """Note the end of a descent, and test the ground there if it is a new best point."""
    ground.minima.append(row)
    if row == ground.best:
        points, last = ground.evaluator.points, ground.polished
        ground.polished = row
        if (
            last is None
            or np.abs(np.subtract(*chart.to_unit(points[[row, last]]))).max() > _SAME_POINT
        ):
            ground.smooth = yield from is_smooth(ground, chart, row)


def _width(ground: Ground, path: Path) -> int:
    """How many points a descent by models should ask for at once."""
    n = ground.dimension
    if ground.places == 1:
        is_plain = not (ground.evaluator.constrained or len(ground.integers))
        return min(1 + ground.spent // ((1 if is_plain else 5) * max(_WIDEN * n, 60)), n + 1)
    is_leading = path.row == ground.best or ground.polished is None
    return max(1, min(coefficients(n) + 4 if is_leading else n + 4, 2 * ground.places // 3))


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

    assert ground.local is not None
    problem = LocalProblem(evaluator, evaluator.points[path.row], step=step, abandon=abandon)
    found = ground.local.solve(problem)
    path.row = path.row if found is None else found


class Polish(Search):
    """Descends from each of the user's starts, and from every best point that others find."""

    delay, savings, knows_choices = 0.0, 20.0, True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._starts: list[int] | None = None
        self._tried: int | None = None
        self._since = ground.evaluator.nfev

    def share(self) -> float:
        ground = self._ground
        if self._starts:
            return _URGENT
        if can_fit(ground):
            return finishing_share(ground)
        if ground.rough:
            return _RUGGED
        return max(_URGENT / (1 + self._spent() / (_PATIENCE * ground.dimension)) ** 2, _RUGGED, partition_share(ground))

    def _spent(self) -> int:
        return self._ground.evaluator.nfev - self._since

    def start(self, running: int) -> Run[object] | None:
        ground, evaluator = self._ground, self._ground.evaluator
        if self._starts is None:
            starts = evaluator.starts
            self._starts = [row for row in starts if evaluator.values[row] < np.inf]
            self._starts.sort(key=evaluator.standing, reverse=True)
        if self._starts:
            row = self._starts.pop()
            return self._from(row, _FINE_STEP if row != ground.best else _START_STEP)
        if running or evaluator.best_row in (ground.polished, self._tried):
            return None
        if any(path.row == ground.best for path in ground.descending):
            return None
        if (
            ground.bred == ground.best
            and (ground.rough or not ground.smooth)
            and not can_fit(ground)
        ):
            return None
        if ground.smooth and ground.polished is not None:
            self._since = evaluator.nfev - _PATIENCE * ground.dimension
        if ground.polished is None and self._tried is None:
            return self._first()
        box = next((box for box in ground.partition.pieces if box.row == ground.best), None)
        return self._from(ground.best, 0.5 * ground.partition.extent(box)[1] if box else _FINE_STEP)

    def _first(self) -> Run[object]:
        """Across the whole box from its centre, unless earlier evaluations show where to look."""
        ground, evaluator = self._ground, self._ground.evaluator
        self._tried = row = ground.best
        step: Array | float = _FIRST_STEP
        if row < ground.known:
            rows = ground.rows_around(row)
            earlier = ground.linear.to_unit(evaluator.points[rows[rows < ground.known]])
            reach = np.abs(earlier - ground.linear.to_unit(evaluator.points[row])).mean(axis=0)
            step = np.clip(reach, _FINE_STEP, _FIRST_STEP)
        elif ground.places == 1 and evaluator.values[ground.partition.created[0].row] < np.inf:
            row = ground.partition.created[0].row
        return descend(ground, ground.linear, row, step)

    def _from(self, row: int, step: Array | float) -> Run[object]:
        self._tried = row
        chart = self._ground.chart_at(row)
        return descend(self._ground, chart, row, _steps_at(self._ground, chart, row, step))


def _steps_at(ground: Ground, chart: Chart, row: int, step: Array | float) -> Array:
    """`step` along the chart's linear axes, and a part of the variable's size along the others."""
    point = ground.evaluator.points[row]
    stretch = chart.stretch(point)
    own = np.maximum(_RELATIVE_STEP * magnitudes(ground.evaluator, point) * stretch, _FINE_STEP)
    return np.where(stretch == 1, step, own)


class Multistart(Search):
    """Descends from the best boxes of the partition that have no better point nearby."""

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground, self._basins = ground, Basins(ground)

    def share(self) -> float:
        return partition_share(self._ground)

    def start(self, running: int) -> Run[object] | None:
        ground = self._ground
        box = self._basins.next_start()
        return box and descend(
            ground, ground.linear, box.row, 0.25 * ground.partition.extent(box)[1]
        )


def partition_share(ground: Ground) -> float:
    """Boxes cover the domain well in a few dimensions, and lead to its basins if those are few."""
    share = min(max((_FEW_VARIABLES / ground.dimension) ** 4, _LEAST_BOXES), _MOST_BOXES)
    return share if ground.smooth and not ground.rough else min(share, _HARD_BOXES)


class Neighbours(Search):
    """Tries the points that differ from the best by 1 in one or two integers, and descends."""

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._centre: int | None = None
        self._points: Iterator[Array] = iter(())
        self._tried = 0

    def share(self) -> float:
        if not len(self._ground.ordinals):
            return 0.0
        return _SINGLES if self._tried <= 2 * len(self._ground.ordinals) else _PAIRS

    def start(self, running: int) -> Run[object] | None:
        ground, points = self._ground, self._ground.evaluator.points
        centre, last = ground.polished, self._centre
        if centre is None:
            return None
        if last is None or (points[centre] != points[last])[ground.integers].any():
            self._centre, self._points, self._tried = centre, self._around(points[centre]), 0
        batch = list(itertools.islice(self._points, 8))
        self._tried += len(batch)
        return self._try(np.array(batch)) if batch else None

    def _try(self, points: Array) -> Run[None]:
        ground, evaluator = self._ground, self._ground.evaluator
        centre = ground.polished
        rows = yield points
        if len(ground.integers) < ground.dimension:
            for row in sorted(rows.tolist(), key=evaluator.standing):
                if evaluator.values[row] < np.inf and ground.polished == centre:
                    yield from descend(ground, ground.linear, row, _NEIGHBOUR_STEP, True)
        if ground.best != centre and ground.best in (*rows, ground.polished):
            yield from descend(ground, ground.linear, ground.best, _NEIGHBOUR_STEP)

    def _around(self, x: Array) -> Iterator[Array]:
        evaluator = self._ground.evaluator
        for count in (1, 2):
            for sides in map(list, itertools.combinations(self._ground.ordinals, count)):
                for signs in itertools.product((-1, 1), repeat=count):
                    point = x.copy()
                    point[sides] += signs / evaluator.levels[sides]
                    if (evaluator.lower <= point).all() and (point <= evaluator.upper).all():
                        yield point
