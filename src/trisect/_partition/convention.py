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
