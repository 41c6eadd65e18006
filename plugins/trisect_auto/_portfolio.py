"""The trigger of `auto`: which searches there are, and how they join the partition's loop."""

from collections.abc import Callable

import attrs

from trisect import Direct, LocalOptimizer
from trisect.parts import Array, Convention, Partition, Traits, Trigger, is_non_negative, per_run
from trisect_auto._choices import Held, Switches
from trisect_auto._differential import Differential
from trisect_auto._evolution import Evolution, Finish
from trisect_auto._ground import Ground
from trisect_auto._judge import Judge
from trisect_auto._lattice import Lattice
from trisect_auto._minima import Minima
from trisect_auto._neighbours import Neighbours
from trisect_auto._noisy import Averaging
from trisect_auto._probes import Ripples
from trisect_auto._refits import FreshFits, Refits
from trisect_auto._scatter import Decades, Ladder, Scatter, Zoom
from trisect_auto._scheduler import Scheduler
from trisect_auto._search import Run, Search
from trisect_auto._starts import Hops, Multistart, Polish
from trisect_auto._surrogate import Surrogate, opens_run
from trisect_auto._sweep import Sweeps

SEARCHES: list[tuple[Callable[[Ground], Search], str | None]] = [
    (Polish, "descents"),
    (Multistart, "descents"),
    (Hops, "descents"),
    (Neighbours, "descents"),
    (Lattice, "descents"),
    (Switches, "descents"),
    (Surrogate, None),
    (Decades, "descents"),
    (Ladder, "descents"),
    (Zoom, "descents"),
    (FreshFits, "descents"),
    (Refits, "descents"),
    (Minima, "descents"),
    (Sweeps, "sweeps"),
    (Evolution, "evolution"),
    (Finish, "evolution"),
    (Differential, "evolution"),
    (Ripples, None),
    (Scatter, None),
]
"""Each kind of search, and the setting of `Portfolio` that scales its share."""

NOISY_SEARCHES: list[tuple[Callable[[Ground], Search], str | None]] = [
    (Judge, None),
    (Surrogate, None),
    (Averaging, "descents"),
    (Scatter, None),
]
"""Those that take their place with `noisy=True`, when no single value can be trusted."""


@attrs.frozen(kw_only=True)
class Portfolio(Trigger):
    """Descents, sweeps along the axes and evolving populations, each as far as it pays.

    Each setting scales the share of the budget that one of them claims. 0 turns it off.
    """

    descents: float = attrs.field(default=1.0, validator=is_non_negative)
    sweeps: float = attrs.field(default=0.3, validator=is_non_negative)
    evolution: float = attrs.field(default=0.25, validator=is_non_negative)

    def objection(self, method: Direct) -> str | None:
        return None if method.scaled else "it works in the unit cube, so it needs scaled=True"

    def refine(self, partition: Partition, local: LocalOptimizer) -> None:
        ground, scheduler = self._run(partition)
        ground.local = local
        ground.merit.revise()
        scheduler.serve()
        while ground.evaluator.noisy and not partition.heads():  # every point is worth repeating
            ground.evaluator.end_iteration()
            anywhere = ground.linear.to_working(ground.rng.random((1, ground.dimension)))
            scheduler.sample(ground.snapped(anywhere), reuse=False)
            scheduler.serve()

    def serve_batch(self, points: Array, reuse: bool, partition: Partition) -> list[int]:
        return self._run(partition)[1].sample(points, reuse)

    @per_run
    def _run(self, partition: Partition) -> tuple[Ground, Scheduler]:
        ground, usual = Ground(partition, models=self.descents > 0), Portfolio()
        searches: list[tuple[Search, float]] = [(_Boxes(ground), 1.0)]
        for kind, setting in NOISY_SEARCHES if ground.evaluator.noisy else SEARCHES:
            scale = getattr(self, setting) / getattr(usual, setting) if setting else 1.0
            if scale:
                search = kind(ground)
                if len(ground.choices) and not search.knows_choices:
                    search = Held(ground, search)
                searches.append((search, scale))
        for search, _ in searches if opens_run(ground) else ():
            search.delay = max(search.delay, 0.1)  # with no debt at all, it would go first
        return ground, Scheduler(ground, searches)


class _Boxes(Search):
    """The partition's claim. Its own loop sends its batches, through `Portfolio.serve_batch`."""

    delay = 0.0

    def __init__(self, ground: Ground) -> None:
        self._ground = ground

    def share(self) -> float:
        return self._ground.box_share()

    def start(self, running: int) -> Run[object] | None:
        return None


@attrs.frozen
class Scheduled(Convention):
    """Trisect's stopping rules, and what the Evaluator does for a portfolio of searches."""

    def adjust(self, traits: Traits) -> Traits:
        traits = attrs.evolve(
            traits, choices=traits.integers, log_integers=traits.integers, noise=True
        )
        return attrs.evolve(traits, anchored=True, learns=True, concurrent=True)
