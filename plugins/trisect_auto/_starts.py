"""The searches that start descents: from the best point, from boxes, and after a jump."""

import math

import numpy as np

from trisect.parts import Array
from trisect_auto._basins import Basins
from trisect_auto._descents import FINE_STEP, descend, steps_at
from trisect_auto._fitting import can_fit, finishing_share
from trisect_auto._ground import Ground
from trisect_auto._search import LATE, URGENT, Batch, Run, Search

# Lengths are in the unit cube of a chart.
_FIRST_STEP, _START_STEP = 1 / 3, 0.03
"""From the centre, where it meets the partition's own points; and from the user's best start."""
_OWN_BOX, _OTHER_BOX = 0.5, 0.25
"""The first step from a box, in its widths, if it has the best point and if not."""
_PATIENCE, _ROUGH_PATIENCE = 30, 6
"""The points for each variable in which the claim of a long descent falls to a quarter."""
_VALLEY_PATIENCE, _ROUGH_VALLEY_PATIENCE = 100, 30
"""In place of those, where the axes show a single valley."""
_FUNNEL_SHARE, _LEAST_SHARE = 2.0, 0.3
"""Its first claim where there are other funnels to try, and its last claim anywhere."""

_HOP_SHARE, _STUCK_SHARE, _STUCK_POINTS = 0.3, 8.0, 30
"""The second is for a best point that has stayed put for half the run, and so many points a
variable. Then short descents from many starts do more than long runs of a population."""
_HOPS, _STUCK_HOPS = (0.1, 1.0, 0.25, 1.0), (0.1, 1.0, 1.0, 1.0)
"""The deviations of the jumps, in turn. 1 stands for anywhere in the box."""
_SPARE_JUMPS, _MOST_JUMPS, _QUORUM = 4, 50, 0.7
"""A batch has a jump for each variable and so many more, up to so many."""
_HOP_STEP = 0.1


class Polish(Search):
    """Descends from each of the user's starts, and from every best point that others find."""

    delay, savings, knows_choices = 0.0, 20.0, True

    def __init__(self, ground: Ground) -> None:
        self._ground, evaluator = ground, ground.evaluator
        starts = (row for row in evaluator.starts if evaluator.values[row] < math.inf)
        self._starts = sorted(starts, key=evaluator.standing, reverse=True)
        self._tried: int | None = None
        self._since = self._first_age = 0

    def share(self) -> float:
        ground = self._ground
        if self._starts:
            return URGENT
        if can_fit(ground):
            return finishing_share(ground)
        patience = _ROUGH_PATIENCE if ground.rough else _PATIENCE
        if ground.has_hills is False:
            patience = _ROUGH_VALLEY_PATIENCE if ground.rough else _VALLEY_PATIENCE
        age = self._first_age + (ground.spent - self._since) / (patience * ground.dimension)
        first = _FUNNEL_SHARE if ground.has_funnels else URGENT
        return max(first / (1 + age) ** 2, _LEAST_SHARE, ground.box_share())

    def start(self, running: int) -> Run[object] | None:
        ground, best = self._ground, self._ground.best
        if self._starts:
            row = self._starts.pop()
            return self._from(row, _START_STEP if row == best else FINE_STEP)
        if running or best in (ground.polished, self._tried):
            return None
        if any(path.row == best for path in ground.descending):
            return None
        if ground.bred == best and not (ground.is_easy or can_fit(ground)):
            return None  # the search that found it will do better
        if ground.polished is None and self._tried is None:
            return self._first()
        last = ground.polished
        if last is not None and (ground.smooth or ground.differ_in_integers(last, best)):
            self._since, self._first_age = ground.spent, 1  # the last one says nothing against it
        box = next((box for box in ground.partition.pieces if box.row == best), None)
        step = _OWN_BOX * ground.partition.extent(box)[1] if box else FINE_STEP
        # Once it is done, `Neighbours` moves the integers.
        return self._from(best, step, hold_integers=last is not None and len(ground.ordinals) > 0)

    def _first(self) -> Run[object]:
        """Across the whole box from its centre, unless earlier evaluations show where to look."""
        ground, evaluator = self._ground, self._ground.evaluator
        self._tried = row = ground.best
        step: Array | float = _FIRST_STEP
        if row < ground.known:
            rows = ground.rows_around(row)
            earlier = ground.linear.to_unit(evaluator.points[rows[rows < ground.known]])
            reach = np.abs(earlier - ground.linear.to_unit(evaluator.points[row])).mean(axis=0)
            step = np.clip(reach, FINE_STEP, _FIRST_STEP)
        elif ground.places == 1 and not can_fit(ground):
            centre = ground.partition.created[0].row
            row = centre if evaluator.values[centre] < math.inf else row
        return descend(ground, ground.linear, row, step)

    def _from(self, row: int, step: Array | float, hold_integers: bool = False) -> Run[object]:
        ground, self._tried = self._ground, row
        chart = ground.chart_at(row)
        return descend(ground, chart, row, steps_at(ground, chart, row, step), hold_integers)


class Multistart(Search):
    """Descends from the best boxes of the partition that have no better point nearby."""

    knows_choices = True

    def __init__(self, ground: Ground) -> None:
        self._ground, self._basins = ground, Basins(ground)

    def share(self) -> float:
        return self._ground.box_share()

    def start(self, running: int) -> Run[object] | None:
        ground, box = self._ground, self._basins.next_start()
        if box is None:
            return None
        return descend(ground, ground.linear, box.row, _OTHER_BOX * ground.partition.extent(box)[1])


class Hops(Search):
    """Descends from the best of a few jumps, as in basin hopping (Wales and Doye, 1997).

    In many dimensions the partition offers few starts, and only on its lattice.
    """

    delay = 2.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground
        self._count = self._arrival = self._seen = 0
        """The runs so far, the first best row in the present place, and the latest best row."""

    def share(self) -> float:
        return _STUCK_SHARE if self._is_stuck() else _HOP_SHARE

    def _is_stuck(self) -> bool:
        """Never on easy ground, where the boxes find new starts, nor among countless minima."""
        ground = self._ground
        if ground.best != self._seen:
            self._seen = ground.best
            if not ground.is_near_best(self._arrival):
                self._arrival = ground.best
        due = 2 * (self._arrival - ground.known) + _STUCK_POINTS * ground.dimension
        return ground.spent > due and not (ground.is_easy or ground.has_ripples or ground.has_dips)

    def start(self, running: int) -> Run[None]:
        ground, evaluator, n = self._ground, self._ground.evaluator, self._ground.dimension
        deviation = (_STUCK_HOPS if self._is_stuck() else _HOPS)[self._count % len(_HOPS)]
        self._count += 1
        shape = min(n + _SPARE_JUMPS, _MOST_JUMPS), n
        if deviation < 1:
            centre = ground.linear.to_unit(evaluator.points[ground.best])
            unit = centre + deviation * ground.rng.standard_normal(shape)
        else:
            unit = ground.rng.random(shape)
        rows = yield Batch(ground.linear.to_working(unit), _QUORUM)
        rows = rows[rows != LATE]
        row = int(rows[ground.merit(rows).argmin()])
        if evaluator.values[row] < math.inf:
            yield from descend(ground, ground.linear, row, _HOP_STEP)
