"""When a local run starts."""

import math

import attrs

from trisect import LocalOptimizer
from trisect.parts import Box, LocalProblem, Partition, Trigger, is_count, is_non_negative, per_run
from trisect_direct._selectors.statistics import differs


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


@attrs.frozen(kw_only=True)
class OnImprovement(Trigger):
    """From the best box, when it has gained over `gain` and beats every local run (Jones, 2001)."""

    gain: float = attrs.field(default=1e-4, validator=is_non_negative)
    max_evals: int | None = attrs.field(default=None, validator=attrs.validators.optional(is_count))
    """The budget of each local run."""

    _progress = per_run(_Progress)

    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        progress, box = self._progress(partition), partition.best_box()
        if box.value < min(progress.last_start - self.gain, progress.best_local):
            progress.last_start = box.value
            row = refine_from(box, partition, local, self.max_evals)
            if row is not None:
                violation, value = partition.evaluator.standing(row)
                if not violation:
                    progress.best_local = min(progress.best_local, value)


class _References:
    """The values against which gains are measured; at first, the value of the first sample."""

    def __init__(self, partition: Partition) -> None:
        evaluator = partition.evaluator
        # With constraints, the first feasible point is worth a run whatever its value.
        first = math.inf if evaluator.constrained else evaluator.values.item(0)
        self.last_gain = self.last_local = first


@attrs.frozen(kw_only=True)
class OnStall(Trigger):
    """From the best point, once gains stall at over 1% below the latest local result.

    This is the rule of BIRMIN (Paulavičius, Sergeyev, Kvasov and Žilinskas, 2020). With
    constraints, the first run starts as soon as a feasible point is known.
    """

    max_evals: int | None = attrs.field(default=None, validator=attrs.validators.optional(is_count))
    """The budget of each local run."""

    _references = per_run(_References)

    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        evaluator, seen = partition.evaluator, self._references(partition)
        best, row = evaluator.best_value, evaluator.best_row
        if row is None or best == math.inf:
            return
        stalled = not differs(best, seen.last_gain)
        if not stalled:
            seen.last_gain = best
        newly_feasible = evaluator.constrained and seen.last_local == math.inf
        if newly_feasible or (stalled and differs(best, seen.last_local)):
            refine_from(partition.best_box()._replace(row=row), partition, local, self.max_evals)
            seen.last_local = evaluator.best_value


@attrs.frozen(kw_only=True)
class FromSelected(Trigger):
    """From every selected box, but no point twice (Liuzzi, Lucidi and Piccialli, 2010)."""

    max_evals: int | None = attrs.field(default=None, validator=attrs.validators.optional(is_count))
    """The budget of each local run."""

    _starts = per_run(set[int])

    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        starts = self._starts(partition)
        for box in sorted(partition.selected):
            if box.row not in starts:
                starts.add(box.row)
                refine_from(box, partition, local, self.max_evals)
