"""When a local run starts."""

import math

import attrs

from trisect import LocalOptimizer
from trisect.parts import Box, LocalProblem, Partition, Trigger, is_count, is_non_negative


def refine_from(
    box: Box, partition: Partition, local: LocalOptimizer, max_evals: int | None
) -> int | None:
    """Run `local` over the whole domain from a box's sample, with first steps that fit the box."""
    evaluator = partition.evaluator
    step = 0.5 * partition.extent(box)[1]
    problem = LocalProblem(evaluator, evaluator.points[box.row], step=step, max_evals=max_evals)
    return local.solve(problem)


@attrs.define
class _Progress:
    last_start: float = math.inf
    best_local: float = math.inf


def _no_progress(partition: Partition) -> _Progress:
    return _Progress()


@attrs.frozen(kw_only=True)
class OnImprovement(Trigger):
    """From the best box, when it has gained over `gain` and beats every local run (Jones, 2001)."""

    gain: float = attrs.field(default=1e-4, validator=is_non_negative)
    max_evals: int | None = attrs.field(default=None, validator=attrs.validators.optional(is_count))
    """The budget of each local run."""

    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        progress, box = partition.state(self, _no_progress), partition.best_box()
        if box.value < min(progress.last_start - self.gain, progress.best_local):
            progress.last_start = box.value
            row = refine_from(box, partition, local, self.max_evals)
            if row is not None:
                violation, value = partition.evaluator.standing(row)
                if not violation:
                    progress.best_local = min(progress.best_local, value)
