"""The extension points.

A part holds settings only, best as a frozen attrs class. What it must remember during a run it
declares with `per_run`, so one part can serve many runs at once.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from trisect._base.settings import Settings
from trisect._base.types import Array
from trisect._evaluation.evaluator import Evaluator, controller_of
from trisect._partition.boxes import Box, Cut

if TYPE_CHECKING:
    from trisect._evaluation.status import Status
    from trisect._partition.direct import Direct
    from trisect._partition.local import LocalOptimizer
    from trisect._partition.partition import Partition


class Method(Protocol):
    """Anything that drives an Evaluator. It may also have `traits`."""

    def run(self, evaluator: Evaluator, /) -> Status | None:
        """Search until the Evaluator ends the run, or return the reason for stopping sooner."""


class DiameterMeasure(Protocol):
    """A plain callable from widths to a size, called once for each shape."""

    def __call__(self, widths: Array, /) -> float:
        """A finite size, 0 or more, that does not grow when a side shrinks."""


class Part(Settings):
    """The base of the parts of a `Direct`."""

    __slots__ = ()

    def objection(self, method: Direct) -> str | None:
        """Why this part cannot work with the method's other parts; None if it can."""
        return None


class DivisionRule(Part, ABC):
    """Divides a box in two steps, so that the points of many boxes can share a batch.

    A subclass may replace a property with a plain class attribute, as in `by_shape = True`.
    """

    __slots__ = ()

    @property
    def relative(self) -> bool:
        """Whether a cut holds offsets from the box's sample, or else the points themselves."""
        return True

    @property
    def by_shape(self) -> bool:
        """Whether a cut depends on the box's shape alone, so that it can be remembered.

        This is ignored in a problem with integer variables.
        """
        return False

    @property
    def integers(self) -> bool:
        """Whether the rule divides integer variables between their values."""
        return False

    @property
    def shares_samples(self) -> bool:
        """Whether several cuts can ask for one point, which is then paid for once.

        Points that differ only by rounding count as one. Rows repeat, so they cannot be ages.
        """
        return False

    def first_points(self, partition: Partition) -> Array:
        """The samples of the whole domain; by default its centre."""
        evaluator = partition.evaluator
        return (0.5 * (evaluator.lower + evaluator.upper))[None]

    def first_box(self, rows: list[int], values: list[float], partition: Partition) -> Box:
        """The whole domain as a box, given the rows and values of `first_points`."""
        return Box(values[0], rows[0], rows[0], partition.whole)

    @abstractmethod
    def cut(self, box: Box, partition: Partition) -> Cut:
        """The points to evaluate before the box can be split."""

    @abstractmethod
    def split(
        self, box: Box, cut: Cut, rows: list[int], values: list[float], partition: Partition
    ) -> Iterable[Box]:
        """The smaller boxes that tile `box`, given the rows and values of the cut's points.

        Make each with `partition.new_box`. One of them may instead keep the age of `box`.
        """


class Selector(Part, ABC):
    """Chooses the boxes to divide."""

    __slots__ = ()

    @property
    def newest_first(self) -> bool:
        """Whether the newest of tied boxes heads its size, or else the oldest."""
        return False

    @abstractmethod
    def select(self, partition: Partition) -> Iterable[Sequence[Box]]:
        """Yield one iteration's boxes in groups, no box twice.

        Each group is evaluated as one batch and split before the next is asked for. To cover
        the domain, a selector must come back to the largest boxes again and again.
        """


class Store(Protocol):
    """One run's boxes, grouped by `box.shape.size` and ordered by (value, age)."""

    def add(self, boxes: Iterable[Box], /) -> None:
        """Take in boxes. The same object is never added twice."""

    def remove(self, boxes: Iterable[Box], /) -> None:
        """Take out boxes that are in the store."""

    def heads(self) -> list[Box]:
        """The first box of each size, from the smallest size to the largest."""

    def ordered(self, size: float, /) -> Iterator[Box]:
        """The boxes of one size in order, lazily. Not used after the store has changed."""


class Storage(Part, ABC):
    """How boxes are held. Every storage gives the same run."""

    __slots__ = ()

    @abstractmethod
    def open(self) -> Store:
        """An empty store for one run."""


class ConstraintAware(Part):
    """A part that meets the constraints of a problem, and declares which kinds it handles."""

    __slots__ = ()

    @property
    def inequalities(self) -> bool:
        return False

    @property
    def equalities(self) -> bool:
        return False


class Ranking(ConstraintAware, ABC):
    """Turns evaluations into the finite values that boxes are ranked by.

    This is where constraints and failed evaluations are handled, for any selector.
    """

    __slots__ = ()

    @property
    def reranks(self) -> bool:
        """Whether `revise` overwrites boxes' values with ranks of their own rows alone."""
        return False

    @abstractmethod
    def rank(self, rows: list[int], values: list[float], partition: Partition) -> list[float]:
        """Finite ranks for new samples, whose objective values are inf where they failed."""

    def revise(self, partition: Partition) -> None:
        """Called after each iteration's divisions, and again after its local runs.

        It may change ranks with `partition.rerank`.
        """

    def incumbent(self, partition: Partition) -> tuple[int, float]:
        """The row that selectors should take for the best, and its rank."""
        record = controller_of(partition.evaluator).record
        value = partition.best_box().value if record.best_excess else record.best_value
        return record.best_row or 0, value


class Trigger(Part, ABC):
    """Decides when and where the local optimizer of a `Direct` starts."""

    __slots__ = ()

    @abstractmethod
    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        """Called after each iteration; starts any number of runs with `local.solve(...)`."""

    def serve_batch(self, points: Array, reuse: bool, partition: Partition) -> list[int]:
        """Evaluate a batch of the partition's own, and return its rows.

        A trigger that keeps other searches going overrides this, to serve them while it waits.
        """
        return partition.evaluator.sample(points, reuse=reuse)
