"""Finds out which ends of descents are distinct minima, for the result's `optima`.

Two minima are distinct if a hill lies between them, as in the hill-valley test of niching methods.
On a flat valley that is curved a hill proves nothing, so no end on one is claimed.
"""

import heapq
import math

import numpy as np

from trisect.parts import Array
from trisect_auto._chart import Chart
from trisect_auto._floors import Floor, probe_floor
from trisect_auto._ground import Ground
from trisect_auto._search import Run, Search

# Lengths are in the unit cube of a chart.
_KICK, _SAME_PLACE = 0.03, 1e-3
"""How far off a descent starts, unless a minimum is near; and what no test could tell apart."""
_BETWEEN = (0.5, 0.17, 0.93)
"""Where a hill is looked for. The last is for a shallow dip in the side of a deep valley."""
_COMPARED, _ATTEMPTS = 4, 4
_AS_GOOD, _AS_GOOD_AT_ZERO, _FIRST_VALUES = 1e-3, 1e-5, 20
"""A rival is within these shares of the best value's size, or of its gap to the first ones."""
_RIVAL_SHARE, _SETTLED_SHARE = 8.0, 0.2
"""The claims for a rival, and for a worse end once the run has settled. Until then those wait."""
_FEW_VARIABLES = 6
"""In more, a test takes long descents, and a rival's claim is less."""
_SETTLED = 100
"""Evaluations for each variable since the best value last fell by more than a rival's margin."""
_FADING, _MANY_RIVALS = 25, 4
"""A claim has halved after so many points a variable, or so many finds. Minima can be countless."""
_PATIENCE = 60
"""The points for each variable that a worse end may take, or the search for one more rival."""
_SAMPLES, _PICKS = 32, 4


class Minima(Search):
    """Tests the ends of descents, best first. While they all coincide, that costs nothing.

    A *rival* is about as good as the best point. Where there are two, it looks for more.
    """

    delay, knows_choices = 0.0, True

    def __init__(self, ground: Ground) -> None:
        self._ground, self._evaluator = ground, ground.evaluator
        self._seen = 0
        self._waiting: list[tuple[float, int]] = []
        self._floors: dict[int, Floor | None] = {}
        """Of an end in each valley so far; None until another valley makes it worth a test."""
        self._margin, self._record, self._improved = 0.0, math.inf, 0
        self._rivals: list[float] = []
        """The values of the minima that were rivals when they were noted."""
        self._in_hand: bool | None = None
        """Whether the run under way is for a rival; None without one."""
        self._spent = {True: 0, False: 0}
        """On rivals since the last find, and on worse ends."""

    def share(self) -> float:
        if self._seen < len(self._ground.minima):
            self._take_in()
        n = self._ground.dimension
        if self._in_hand or self._has_waiting_rival() or self._expects_rivals():
            fading = (self._spent[True] / (_FADING * n)) ** 2
            return (
                _RIVAL_SHARE
                * min(_FEW_VARIABLES / n, 1.0) ** 3
                / (1 + fading + (len(self._rivals) / _MANY_RIVALS) ** 2)
            )
        is_settled = self._evaluator.nfev > 2 * self._improved + _SETTLED * n
        if (self._waiting and is_settled) or self._in_hand is not None:
            return _SETTLED_SHARE / (1 + (self._spent[False] / (_FADING * n)) ** 2)
        return 0.0

    def start(self, running: int) -> Run[object] | None:
        if running:
            return None
        if self._expects_rivals() and not self._has_waiting_rival():
            return self._counted(self._scout(), for_rival=True)
        if not self._waiting:
            return None
        value, row = heapq.heappop(self._waiting)
        return self._counted(self._judge(row), for_rival=self._is_rival(value))

    def _counted(self, run: Run[None], for_rival: bool) -> Run[None]:
        self._in_hand = for_rival
        limit = self._spent[False] + _PATIENCE * self._ground.dimension
        try:
            request = next(run)
            while self._in_hand or self._spent[False] < limit:
                rows = yield request
                self._spent[self._in_hand] += 1 if callable(request) else len(rows)
                request = run.send(rows)
        except StopIteration:
            return
        finally:
            self._in_hand = None

    def _take_in(self) -> None:
        evaluator, ends = self._evaluator, self._ground.minima[self._seen :]
        self._seen += len(ends)
        best = evaluator.best_value
        if evaluator.fitting or best == math.inf:  # a fit's Jacobian says all this for nothing
            return
        gaps = np.array([abs(value - best) for value in evaluator.values[:_FIRST_VALUES].tolist()])
        gaps = np.sort(gaps[(gaps > _AS_GOOD * abs(best)) & (gaps < math.inf)])
        spread = float(gaps[len(gaps) // 4]) if len(gaps) else 0.0
        self._margin = max(_AS_GOOD * min(abs(best), spread), _AS_GOOD_AT_ZERO * spread)
        if best < self._record - self._margin:
            self._record, self._improved = best, evaluator.nfev
        for row in ends:
            excess, value = evaluator.standing(row)
            if not excess and value < math.inf:
                heapq.heappush(self._waiting, (value, row))

    def _is_rival(self, value: float) -> bool:
        return value <= self._evaluator.best_value + self._margin

    def _has_waiting_rival(self) -> bool:
        return bool(self._waiting) and self._is_rival(self._waiting[0][0])

    def _expects_rivals(self) -> bool:
        has_two = len(self._rivals) > 1 and self._is_rival(self._rivals[-2])
        return has_two and self._spent[True] < _PATIENCE * self._ground.dimension

    def _scout(self) -> Run[None]:
        """Take the best of some samples for ends. Most lie in a known valley."""
        ground, evaluator = self._ground, self._evaluator
        rows = yield ground.linear.to_working(ground.rng.random((_SAMPLES, ground.dimension)))
        for row in sorted(rows.tolist(), key=evaluator.standing)[:_PICKS]:
            if evaluator.values[row] < math.inf:
                yield from self._judge(row)

    def _judge(self, end: int) -> Run[None]:
        if self._is_on_curved_floor(end) or not (yield from self._stands_apart(end)):
            return
        if not self._floors:
            self._floors[end] = None
            return
        row, floor = yield from self._settle(end)
        if floor is Floor.UNKNOWN or (row != end and not (yield from self._stands_apart(row))):
            return
        self._floors[row] = floor
        for earlier in self._level_with(row):
            if self._floors[earlier] is None and not self._is_on_curved_floor(row):
                self._spent[True] = 0  # a find is in reach, so the claim must not fade before it
                bottom, floor = yield from self._settle(earlier)
                del self._floors[earlier]
                self._floors[bottom] = floor
                self._note(bottom)
        self._note(row)

    def _note(self, row: int) -> None:
        floor, value = self._floors[row], float(self._evaluator.values[row])
        # Behind the best value, flat ground is more often a dead end than a minimum.
        is_minimum = floor is Floor.POINT or (floor is Floor.STRAIGHT and self._is_rival(value))
        if is_minimum and not self._is_on_curved_floor(row):
            self._evaluator.note_minimum(row)
            if self._is_rival(value):
                self._rivals.append(value)
                self._spent[True] = 0

    def _level_with(self, row: int) -> list[int]:
        values = self._evaluator.values
        return [each for each in self._floors if abs(values[each] - values[row]) <= self._margin]

    def _is_on_curved_floor(self, row: int) -> bool:
        return any(self._floors[each] is Floor.CURVED for each in self._level_with(row))

    def _settle(self, row: int) -> Run[tuple[int, Floor]]:
        """Follow an end to the bottom of its valley, and find what the floor is like there."""
        floors = []
        for _ in range(_ATTEMPTS):
            chart, last = self._ground.chart_at(row), row
            gaps = self._gaps(chart, row, list(self._floors))
            kick = min(_KICK, gaps[gaps > _SAME_PLACE].min(initial=1.0) / 4)
            row, floor = yield from probe_floor(self._ground, chart, row, kick)
            self._in_hand = self._in_hand or self._is_rival(float(self._evaluator.values[row]))
            floors.append(floor)
            if floors[-2:] == [Floor.NEARLY] * 2:
                return row, Floor.POINT
            is_open = floor is Floor.UNKNOWN and (row != last or self._in_hand)
            if not (is_open or floor in (Floor.NEARLY, Floor.STALLED)):
                return row, floor
        return row, Floor.CURVED if floors.count(Floor.STALLED) > 1 else Floor.UNKNOWN

    def _stands_apart(self, row: int) -> Run[bool]:
        """Whether hills part a row from the nearest of the known valleys that are no higher."""
        evaluator, chart = self._evaluator, self._ground.chart_at(row)
        ceiling = evaluator.values[row] + self._margin
        others = [each for each in self._floors if evaluator.values[each] <= ceiling]
        gaps = self._gaps(chart, row, others)
        # Along a straight floor, the same valley can be the farthest.
        is_flat = Floor.STRAIGHT in self._floors.values()
        for index in gaps.argsort(kind="stable")[: None if is_flat else _COMPARED]:
            if gaps[index] <= _SAME_PLACE:
                return False
            if not (yield from self._finds_hill(chart, others[index], row)):
                return False
        return True

    def _finds_hill(self, chart: Chart, known: int, row: int) -> Run[bool]:
        """The line between them keeps the choices of the known one."""
        ground, evaluator = self._ground, self._evaluator
        start, end = chart.to_unit(evaluator.points[[known, row]])
        shares = (*_BETWEEN, 1.0) if (start != end)[ground.choices].any() else _BETWEEN
        way = np.where(evaluator.unordered, 0.0, end - start)
        height = float(ground.merit([known, row]).max()) + self._margin
        for share in shares:
            rows = yield chart.to_working(start + share * way)[None]
            if ground.merit(rows)[0] > height:
                return True
        return False

    def _gaps(self, chart: Chart, row: int, others: list[int]) -> Array:
        points = chart.to_unit(self._evaluator.points[[row, *others]])
        gaps = np.abs(points[1:] - points[0])
        return np.asarray(np.where(self._evaluator.unordered, gaps > 0, gaps).max(axis=1))
