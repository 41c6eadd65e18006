"""The habits of a partition method that are not about choosing or dividing boxes."""

import attrs

from trisect._evaluation.status import Status
from trisect._evaluation.traits import Traits
from trisect._partition.interfaces import Part
from trisect._partition.partition import Partition


@attrs.frozen
class Convention(Part):
    """Trisect's own stopping rules. A subclass follows another program's instead."""

    @property
    def retires(self) -> bool:
        """Whether boxes at the limit of precision are set aside, so that no point repeats."""
        return True

    def adjust(self, traits: Traits) -> Traits:
        """The method's traits, as this convention wants them."""
        return traits

    def converged(self, partition: Partition) -> Status | None:
        """Called after each iteration: the reason to stop, if there is one."""
        limits = partition.evaluator.limits
        if limits.has_xtol and (partition.best_box().shape.widths <= limits.small_widths).all():
            return Status.XTOL
        return None


@attrs.frozen(kw_only=True)
class HybridConvention(Convention):
    """As NLopt's hybrid: a strict target, then ftol, then xtol on the largest box."""

    clips: bool = True

    def adjust(self, traits: Traits) -> Traits:
        return attrs.evolve(traits, clips=self.clips, target="passed", own_ftol=True)

    def converged(self, partition: Partition) -> Status | None:
        if self.gain_is_small(partition):
            return Status.FTOL
        largest, small = partition.heads()[-1:], partition.evaluator.limits.small_widths
        return Status.XTOL if largest and (largest[0].shape.widths <= small).all() else None

    @staticmethod
    def gain_is_small(partition: Partition) -> bool:
        """NLopt's ftol test, which also holds when a fall ends exactly on the target."""
        evaluator = partition.evaluator
        limits, before, best = evaluator.limits, evaluator.previous_best, evaluator.best_value
        return limits.ftol_met(before, best) or (best < before and best <= limits.f_target)
