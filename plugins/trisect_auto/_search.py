"""The protocol between the scheduler and its searches.

A search starts *runs*. A run is a generator: it yields a batch of points in the Evaluator's working
coordinates, and is sent their rows in the history. So any number of runs can wait at once.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from trisect.parts import Array

EPSILON = float(np.finfo(float).eps)

URGENT = 30.0
"""The share of a search that should go before the others."""

LATE = -1
"""In place of a row: the run was resumed without this point."""

Rows: TypeAlias = NDArray[np.intp]


class Batch(NamedTuple):
    """Points with terms. A bare array is a batch with the defaults."""

    points: Array
    quorum: float = 1.0
    """The part of the points to wait for when evaluations are concurrent. The rest are `LATE`."""
    reuse: bool = True
    """Whether a point that has been evaluated before is looked up, or else paid for again."""
    on_arrival: Callable[[int], object] | None = None
    """Is told each row as soon as it is known, while the Evaluator still has its residuals."""


_Answer = TypeVar("_Answer")

Run: TypeAlias = Generator[Array | Batch | Callable[[], object], Rows, _Answer]
"""Yields batches and is sent their rows. Code that cannot be paused, and so calls the Evaluator
itself, is yielded as a function: no other run goes on until that returns."""

Steps: TypeAlias = Generator[Array, Array, _Answer]
"""A simpler run, which yields points of a unit cube and is sent values: see `Ground.follow`."""


class Search(ABC):
    """One kind of search, during one optimisation."""

    delay = 1.0
    """The points for each variable that it must have earned before its first turn."""
    savings = 0.0
    """The points for each variable that it can earn in advance, while it has nothing to do."""
    needs_best = True
    """Whether it must wait until some evaluation has succeeded."""
    knows_choices = False
    """Whether it never treats an unordered choice as a scale. If not, its runs cannot move one."""

    @abstractmethod
    def share(self) -> float:
        """Its claim on the budget now, where the partition has about 1; 0 for none.

        This is asked every few batches, so it must be quick. The scheduler raises it for gains.
        """

    @abstractmethod
    def start(self, running: int) -> Run[object] | None:
        """A new run, or None if there is no use for one now.

        `running` of its runs are waiting for values, which is 0 unless evaluations are concurrent.
        """


def resume(run: Generator[_Answer, Any, object], reply: object = None) -> _Answer | None:
    """What a run yields next, given the reply to its last batch; None once it is over.

    Values near the limits of floats can overflow a run's arithmetic, which quietly ends it.
    The objective is not called in here, so it keeps the user's own error settings.
    """
    try:
        with np.errstate(all="ignore"):
            request = run.send(reply)
    except (StopIteration, np.linalg.LinAlgError):
        return None
    points = request.points if isinstance(request, Batch) else request
    return None if isinstance(points, np.ndarray) and not np.isfinite(points).all() else request
