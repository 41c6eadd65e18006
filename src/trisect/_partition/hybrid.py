"""`Hybrid`: a partition method that values each box by a local run inside it."""

import enum
import math
from typing import Any

import attrs
import numpy as np

from trisect._base.errors import InputError
from trisect._base.registry import registry
from trisect._base.settings import Settings, is_count, is_flag
from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator
from trisect._evaluation.status import Status
from trisect._evaluation.traits import Traits
from trisect._partition.boxes import UNSAMPLED, Box, Cut, Start
from trisect._partition.convention import HybridConvention
from trisect._partition.direct import Direct, resolve
from trisect._partition.interfaces import DiameterMeasure, DivisionRule, Selector, Storage
from trisect._partition.local import LocalOptimizer, LocalProblem
from trisect._partition.partition import Partition
from trisect._partition.shapes import Shape
from trisect._partition.state import per_run

_DEFAULT_EVALS_PER_VARIABLE = 20


class Compat(enum.Flag):
    """Bugs of NLopt's hybrid that `Hybrid` can reproduce."""

    NONE = 0
    TRISECTION_OFFSET = enum.auto()
    """Trisection misplaces the new boxes: they overlap, and can leave the bounds."""
    INITIAL_DIAMETER = enum.auto()
    """The first box has a wrong size, which never changes the sequence of points."""
    NLOPT = TRISECTION_OFFSET | INITIAL_DIAMETER


@attrs.frozen(kw_only=True)
class Hybrid(Settings):
    """Divide the largest box, and optimise locally in each new one, as NLopt's hybrid does."""

    local: LocalOptimizer | str = "nlopt:LN_BOBYQA"
    local_max_evals: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(is_count)
    )
    """The budget of each box; by default 20 for each variable, and 20 more."""
    randomized: bool = attrs.field(default=False, validator=is_flag)
    """Whether the side to cut and the start of each local run are random."""
    scaled: bool = True
    compat: Compat = Compat.NONE
    measure: DiameterMeasure | str = "gablonsky"
    division: DivisionRule | str | None = None
    """By default, bisection or trisection according to where the box's optimum lies."""
    selector: Selector | str = "largest"
    storage: Storage | str = "heap"
    debug: bool = attrs.field(default=False, repr=False, eq=False)
    """As for `Direct`."""
    _composed: Direct = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.compat, Compat):
            raise InputError(f"compat must be a trisect.Compat, got {self.compat!r}")
        division: Any = self.division
        if division in (None, "nlopt:hybrid"):
            division = registry.create(
                "division", "nlopt:hybrid", randomized=self.randomized, compat=self.compat
            )
        elif self.randomized or self.compat:
            raise InputError("randomized and compat are settings of the default division rule")
        clips = Compat.TRISECTION_OFFSET not in self.compat
        composed = Direct(
            measure=self.measure,
            division=_Optimised(
                resolve("division", division),
                resolve("local", self.local),
                self.local_max_evals,
                clips,
            ),
            selector=self.selector,
            storage=self.storage,
            convention=HybridConvention(clips=clips),
            scaled=self.scaled,
            debug=self.debug,
        )
        object.__setattr__(self, "_composed", composed)

    @property
    def traits(self) -> Traits:
        return self._composed.traits

    def run(self, evaluator: Evaluator) -> Status:
        return self._composed.run(evaluator)


def as_direct(method: Direct | Hybrid) -> Direct:
    """The `Direct` that a method runs."""
    return method._composed if isinstance(method, Hybrid) else method


class _UnclippedProblem(LocalProblem):
    """Lets a point lie a rounding error outside the box, where NLopt's optimizers can put it."""

    def _inside(self, points: Array) -> Array:
        inside = super()._inside(points)
        return np.where(np.abs(inside - points) <= self.evaluator.resolution, points, inside)


@attrs.frozen
class _Optimised(DivisionRule):
    """Another rule, whose pieces then get the value of a local run inside them."""

    rule: DivisionRule
    local: LocalOptimizer
    max_evals: int | None
    clips: bool

    _optima = per_run(dict[tuple[int, Shape], int])
    """The row of each box's local optimum."""

    @property
    def relative(self) -> bool:
        return self.rule.relative

    @property
    def by_shape(self) -> bool:
        return self.rule.by_shape

    @property
    def shares_samples(self) -> bool:
        return self.rule.shares_samples

    def objection(self, method: Direct) -> str | None:
        return self.rule.objection(method)

    def first_points(self, partition: Partition) -> Array:
        return self.rule.first_points(partition)

    def first_box(self, rows: list[int], values: list[float], partition: Partition) -> Box:
        box = self._optimise(self.rule.first_box(rows, values, partition), partition)
        partition.evaluator.previous_best = partition.evaluator.best_value
        return box

    def cut(self, box: Box, partition: Partition) -> Cut:
        return self.rule.cut(box, partition)

    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> list[Box]:
        optima = self._optima(partition)
        optimum = optima[abs(box.age), box.shape]
        pieces = list(self.rule.split(box, cut, rows, values, partition))

        def distance(piece: Box) -> float:
            if piece.row == UNSAMPLED:
                return math.inf
            centre, widths = partition.extent(piece)
            return float(np.max(np.abs(partition.evaluator.points[optimum] - centre) - widths / 2))

        heir = min(pieces, key=distance)
        optima[abs(heir.age), heir.shape] = optimum
        return [
            piece._replace(value=box.value) if piece is heir else self._optimise(piece, partition)
            for piece in pieces
        ]

    def _optimise(self, box: Box, partition: Partition) -> Box:
        evaluator = partition.evaluator
        centre, widths = partition.extent(box)
        start = box.layout.point if isinstance(box.layout, Start) else evaluator.points[box.row]
        first_row = evaluator.nfev
        problem = (LocalProblem if self.clips else _UnclippedProblem)(
            evaluator,
            start,
            lower=centre - 0.5 * widths,
            upper=centre + 0.5 * widths,
            max_evals=self.max_evals or _DEFAULT_EVALS_PER_VARIABLE * (len(centre) + 1),
            reuse=box.row != UNSAMPLED,  # NLopt pays for repeats, and its budgets count them
        )
        found = self.local.solve(problem)
        if box.row == UNSAMPLED:
            box = box._replace(row=first_row if found is None else found)
        row = box.row if found is None else found
        self._optima(partition)[abs(box.age), box.shape] = row
        rank = partition._ranking.rank([row], [evaluator.values.item(row)], partition)
        return box._replace(value=rank[0])
