"""`Direct`: a DIRECT-type method as a choice of parts."""

import os
from typing import Any

import attrs

from trisect._base.errors import InputError, InputTypeError
from trisect._base.registry import registry
from trisect._base.settings import Settings, is_flag
from trisect._evaluation.evaluator import Evaluator
from trisect._evaluation.status import Status
from trisect._evaluation.traits import Traits
from trisect._partition.convention import Convention
from trisect._partition.debug import CheckedLoop
from trisect._partition.interfaces import (
    DiameterMeasure,
    DivisionRule,
    Part,
    Ranking,
    Selector,
    Storage,
    Trigger,
)
from trisect._partition.local import LocalOptimizer
from trisect._partition.loop import PartitionLoop

_INTERFACES: dict[str, type] = {
    "division": DivisionRule,
    "selector": Selector,
    "storage": Storage,
    "local": LocalOptimizer,
    "trigger": Trigger,
    "ranking": Ranking,
    "convention": Convention,
}


def resolve(kind: str, given: Any) -> Any:
    """The part that a name stands for, or the given part, checked against its interface."""
    part = registry.create(kind, given) if isinstance(given, str) else given
    interface = _INTERFACES.get(kind)
    if not isinstance(part, type) and (
        isinstance(part, interface) if interface else callable(part)
    ):
        return part
    wanted = f"an instance of {interface.__name__}" if interface else "a function of the widths"
    raise InputTypeError(f"{kind} must be a registered name or {wanted}, got {part!r}")


@attrs.frozen(init=False)
class Direct(Settings):
    """A DIRECT-type method. Each part is a registered name or a part; the defaults are Jones 1993.

    `attrs.evolve(method, selector=...)` swaps one part.
    """

    measure: DiameterMeasure
    division: DivisionRule
    selector: Selector
    storage: Storage
    local: LocalOptimizer | None
    trigger: Trigger
    """When `local` starts; unused without it."""
    ranking: Ranking
    """How constraints and failed evaluations are handled."""
    convention: Convention
    scaled: bool = attrs.field(validator=is_flag)
    """Whether boxes are measured in the unit cube, or else in the user's units."""
    debug: bool = attrs.field(validator=is_flag, repr=False, eq=False)
    """Whether all that the parts return is checked. TRISECT_DEBUG=1 turns it on for every run."""

    def __init__(
        self,
        measure: str | DiameterMeasure = "jones",
        division: str | DivisionRule = "trisect-all",
        selector: str | Selector = "hull",
        storage: str | Storage = "heap",
        local: str | LocalOptimizer | None = None,
        scaled: bool = True,
        *,
        trigger: str | Trigger = "improvement",
        ranking: str | Ranking = "objective",
        convention: str | Convention = "trisect",
        debug: bool = False,
    ) -> None:
        self.__attrs_init__(
            measure=resolve("measure", measure),
            division=resolve("division", division),
            selector=resolve("selector", selector),
            storage=resolve("storage", storage),
            local=None if local is None else resolve("local", local),
            trigger=resolve("trigger", trigger),
            ranking=resolve("ranking", ranking),
            convention=resolve("convention", convention),
            scaled=scaled,
            debug=debug,
        )

    def __attrs_post_init__(self) -> None:
        objections = [
            f"The {kind} {part!r} cannot be used here: {reason}"
            for kind, part in self._parts_in_use().items()
            if isinstance(part, Part) and (reason := part.objection(self))
        ]
        if objections:
            raise InputError("\n".join(objections))

    def __str__(self) -> str:
        lines = [f"    {kind}={part!r},\n" for kind, part in self._parts_in_use().items()]
        return f"Direct(\n{''.join(lines)})"

    def _parts_in_use(self) -> dict[str, Any]:
        parts = attrs.asdict(self, recurse=False)
        del parts["debug"]
        if self.local is None:
            del parts["local"], parts["trigger"]
        return parts

    @property
    def traits(self) -> Traits:
        judges = [self.ranking, self.local or self.ranking]
        traits = Traits(
            inequalities=all(part.inequalities for part in judges),
            equalities=all(part.equalities for part in judges),
            integers=self.division.integers,
            scaled=self.scaled,
        )
        return self.convention.adjust(traits)

    def run(self, evaluator: Evaluator) -> Status:
        debug = self.debug or os.environ.get("TRISECT_DEBUG", "") not in ("", "0")
        return (CheckedLoop if debug else PartitionLoop)(self, evaluator).run()


def from_which_alg(which_alg: int, eps: float = 0.0, scaled: bool = True) -> Direct:
    """The variant that NLopt's C function `cdirect` runs for `which_alg`, from 0 to 26.

    Its base-3 digits, lowest first, choose the measure, the division rule and the selector.
    """
    settings = {"which_alg": which_alg, "eps": eps, "scaled": scaled}
    return registry.create("method", "nlopt:cdirect", **settings)  # type: ignore[no-any-return]
