"""Rules for methods whose traits declare `concurrent` or `learns`.

They run a method by ask and tell, and so decide which evaluation finishes when.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from trisect._api.optimizer import Optimizer
from trisect._base.types import Array
from trisect._evaluation.traits import Traits
from trisect.testing._problems import BOWL, HOLED, RIPPLES, Exercise
from trisect.testing._subject import Subject, require

_PLACES = 6
_LEAST_BUSY = 0.75
_FILLING_RUN = 200
_PATIENCE = 2000
_GOOD_ENOUGH = 1.01

# Each is given the number of awaited points, and picks the one that finishes; 0 is the oldest.
_ORDERS: dict[str, Callable[[int, np.random.Generator], int]] = {
    "the newest point finishing first": lambda count, rng: count - 1 if rng.random() < 0.9 else 0,
    "points finishing at random": lambda count, rng: int(rng.integers(count)),
}


def fills_its_vacancies(subject: Subject) -> None:
    """If its traits declare `concurrent`, it keeps three quarters of the places busy or more."""
    rng, pick = np.random.default_rng(0), _ORDERS["points finishing at random"]
    busy = []
    with _optimizer(subject, RIPPLES, max_evals=_FILLING_RUN, concurrency=_PLACES) as optimizer:
        for awaited in _asked(optimizer):
            busy.append(len(awaited))
            _finish(optimizer, RIPPLES, awaited[pick(len(awaited), rng)])
    # The last places must empty as the run ends.
    share = np.mean(busy[:-_PLACES] or [0]) / _PLACES
    require(share >= _LEAST_BUSY, f"it kept {share:.0%} of {_PLACES} places busy")


def bears_any_order_of_finishing(subject: Subject) -> None:
    """If its traits declare `concurrent`, it finds an easy minimum whichever point ends first."""
    for order, pick in _ORDERS.items():
        for problem in (BOWL, HOLED):
            rng = np.random.default_rng(0)
            with _seeking(subject, problem, concurrency=_PLACES) as optimizer:
                for awaited in _asked(optimizer):
                    _finish(optimizer, problem, awaited[pick(len(awaited), rng)])
                _require_found(optimizer, f"on {problem.description}, with {order}")


def bears_rows_that_it_did_not_ask_for(subject: Subject) -> None:
    """If its traits declare `learns`, it finds an easy minimum amid others' poor evaluations."""
    for places in {1, _PLACES if traits_of(subject.method).concurrent else 1}:
        rng = np.random.default_rng(0)
        with _seeking(subject, BOWL, concurrency=places, prior=_poor(rng, 30)) as optimizer:
            for step, awaited in enumerate(_asked(optimizer)):
                if step % 3 == 0:
                    optimizer.tell(*_poor(rng, 2), asked=False)
                _finish(optimizer, BOWL, awaited[0])
            _require_found(optimizer, f"on {BOWL.description}, with rows that it did not ask for")


def rules_for(method: Any) -> tuple[Callable[[Subject], None], ...]:
    traits = traits_of(method)
    concurrent = (fills_its_vacancies, bears_any_order_of_finishing) * traits.concurrent
    return concurrent + (bears_rows_that_it_did_not_ask_for,) * traits.learns


def traits_of(method: Any) -> Traits:
    return getattr(method, "traits", None) or Traits()


def _optimizer(subject: Subject, problem: Exercise, **options: Any) -> Optimizer:
    # `max_iters` ends a run whose iterations evaluate nothing.
    return Optimizer(problem.bounds, subject.method, max_iters=10 * _PATIENCE, **options)


def _seeking(subject: Subject, problem: Exercise, **options: Any) -> Optimizer:
    return _optimizer(subject, problem, max_evals=_PATIENCE, f_target=_GOOD_ENOUGH, **options)


def _asked(optimizer: Optimizer) -> Iterator[Array]:
    while not optimizer.done:
        yield optimizer.ask()


def _finish(optimizer: Optimizer, problem: Exercise, x: Array) -> None:
    optimizer.tell(x, problem.fun(x))


def _poor(rng: np.random.Generator, count: int) -> tuple[Array, list[float]]:
    """Evaluations far from the bottom of the bowl, the first of which has failed."""
    points = rng.uniform(0.7, 1.0, (count, 2))
    return points, [math.nan, *map(BOWL.fun, points[1:])]


def _require_found(optimizer: Optimizer, where: str) -> None:
    best = optimizer.result.fun
    require(best <= _GOOD_ENOUGH, f"{where}, it ended at {best} where the minimum is 1")
