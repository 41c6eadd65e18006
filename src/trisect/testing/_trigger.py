"""Rules for triggers."""

from typing import Any

import attrs

from trisect._partition.local import LocalOptimizer, LocalProblem
from trisect._partition.partition import Partition
from trisect.testing._common import require_coverage
from trisect.testing._problems import BOWL, RIPPLES
from trisect.testing._references import Compass
from trisect.testing._subject import Subject, require


@attrs.frozen(eq=False)
class _Noting(Compass):
    started: list[LocalProblem]

    def minimize(self, problem: LocalProblem) -> None:
        self.started.append(problem)
        super().minimize(problem)


def starts_local_runs(subject: Subject) -> None:
    """Sooner or later it starts the local optimizer that it is given."""
    noting = _Noting([])

    def refine(real: Any, partition: Partition, local: LocalOptimizer) -> None:
        real(partition, noting)

    method = subject.watched(refine=refine)
    result = RIPPLES.solve(method, max_evals=5000, callback=lambda _: bool(noting.started))
    require(noting.started, f"it started none in {result.nfev} evaluations")


def leaves_the_boxes_alone(subject: Subject) -> None:
    """It may change the values of boxes, but neither adds nor removes any."""

    def refine(real: Any, partition: Partition, local: LocalOptimizer) -> None:
        def census() -> set[Any]:
            groups = [partition.ordered(head.shape.size) for head in partition.heads()]
            return {(box.age, box.shape) for group in groups for box in group}

        before = census(), len(partition.created), len(partition.divided)
        real(partition, local)
        after = census(), len(partition.created), len(partition.divided)
        require(before == after, "the partition has other boxes after `refine`")

    BOWL.solve(subject.watched(refine=refine), max_evals=300)


def lets_the_search_go_on(subject: Subject) -> None:
    """Its local runs leave enough of the budget for the boxes to cover the domain."""
    require_coverage(subject.method)


RULES = (starts_local_runs, leaves_the_boxes_alone, lets_the_search_go_on)
