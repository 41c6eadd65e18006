"""How NLopt's two DIRECT programs scale points and decide to stop."""

import math

import attrs

from trisect import Status
from trisect.parts import Array, Convention, HybridConvention, Partition, Traits


@attrs.frozen
class Cdirect(Convention):
    """As NLopt's cdirect: no x0, a strict target, and xtol on every box just divided."""

    retires = False

    def adjust(self, traits: Traits) -> Traits:
        return attrs.evolve(traits, uses_x0=False, clips=False, target="passed", own_ftol=True)

    def converged(self, partition: Partition) -> Status | None:
        if partition.evaluator.nit == 0:
            return None
        if partition.evaluator.limits.has_xtol:
            rows = {box.row for box in partition.selected}
            small = partition.evaluator.limits.small_widths
            if all(
                (box.shape.widths <= small).all() for box in partition.pieces if box.row in rows
            ):
                return Status.XTOL
        return Status.FTOL if HybridConvention.gain_is_small(partition) else None


@attrs.frozen
class Orig(Convention):
    """As NLopt's ORIG: no x0, no ftol, the target once an iteration, and xtol_rel on a volume."""

    retires = False

    def adjust(self, traits: Traits) -> Traits:
        return attrs.evolve(
            traits, uses_x0=False, clips=False, target="own", own_ftol=True, unscale=shift_first
        )

    def converged(self, partition: Partition) -> Status | None:
        evaluator = partition.evaluator
        if evaluator.nit == 0:
            return None
        if evaluator.limits.xtol_rel:
            volume = math.prod(partition.best_box().shape.widths)
            # The allowance is for rounding, as NLopt takes the volume from a table of 3^-k.
            if volume <= evaluator.limits.xtol_rel**evaluator.dimension * (1 + 1e-13) > 0:
                return Status.XTOL
        return Status.F_TARGET if evaluator.best_value <= evaluator.limits.f_target else None


def shift_first(points: Array, lower: Array, span: Array) -> Array:
    return (points + lower / span) * span
