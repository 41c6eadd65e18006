"""Rules for conventions."""

from typing import Any

from trisect._evaluation.status import Status
from trisect._evaluation.traits import Traits
from trisect._partition.partition import Partition
from trisect.testing._method import stops_at_the_target
from trisect.testing._problems import BOWL, FLAT, RIPPLES
from trisect.testing._subject import Subject, require


def claims_no_abilities(subject: Subject) -> None:
    """`adjust` returns traits, and adds no constraints or integers to what the parts handle."""
    traits = subject.part.adjust(Traits())
    require(isinstance(traits, Traits), f"`adjust` returned {traits!r}")
    for name in ("inequalities", "equalities", "integers"):
        require(not getattr(traits, name), f"`adjust` turned on {name}")


def gives_a_reason_or_none(subject: Subject) -> None:
    """`converged` returns None, or the Status with which the run ends."""

    def converged(real: Any, partition: Partition) -> Any:
        status = real(partition)
        is_reason = isinstance(status, Status) and status is not Status.RUNNING
        require(status is None or is_reason, f"`converged` returned {status!r}")
        return status

    for tolerances in ({}, {"xtol_rel": 0.1}, {"xtol_abs": 0.1}, {"ftol_rel": 0.1}):
        BOWL.solve(subject.watched(converged=converged), **tolerances)


def goes_on_without_a_tolerance(subject: Subject) -> None:
    """With no tolerance and no target, the run spends its budget."""
    for problem in (BOWL, RIPPLES, FLAT):
        result = problem.solve(subject.method)
        require(
            result.status is Status.MAX_EVALS,
            f"on {problem.description}, it stopped with {result.status!r} after {result.nfev}",
        )


RULES = (
    claims_no_abilities,
    gives_a_reason_or_none,
    goes_on_without_a_tolerance,
    stops_at_the_target,
)
