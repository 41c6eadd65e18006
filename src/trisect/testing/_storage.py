"""Rules for storages."""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from trisect._partition.boxes import Box
from trisect._partition.interfaces import Store
from trisect._partition.shapes import Shapes
from trisect.testing._problems import FLAT, RIPPLES, same_points
from trisect.testing._references import ListStorage, ListStore
from trisect.testing._subject import Subject, require


def opens_empty_stores(subject: Subject) -> None:
    """Each run gets a new, empty store."""
    for _ in _changes(subject):
        require(not subject.part.open().heads(), "a new store holds the boxes of another")


def heads_are_the_first_of_each_size(subject: Subject) -> None:
    """`heads` gives the first box of each size by (value, age), from small sizes to large."""
    for store, model in _changes(subject):
        _require_same("heads()", store.heads(), model.heads())


def orders_by_value_then_age(subject: Subject) -> None:
    """`ordered` gives every box of a size, by value and then by age."""
    for store, model in _changes(subject):
        for size in (head.shape.size for head in model.heads()):
            _require_same(f"ordered({size})", store.ordered(size), model.ordered(size))


def gives_the_same_run(subject: Subject) -> None:
    """A run takes the same points as with any other storage."""
    plain = attrs.evolve(subject.method, storage=ListStorage())
    for problem in (RIPPLES, FLAT):
        same = same_points(problem.solve(subject.method), problem.solve(plain))
        require(same, f"on {problem.description}, a plain list gives other points")


RULES = (
    opens_empty_stores,
    heads_are_the_first_of_each_size,
    orders_by_value_then_age,
    gives_the_same_run,
)


def _changes(subject: Subject) -> Iterator[tuple[Store, ListStore]]:
    """A store and a model of it, after each of many additions, removals and changes of value."""
    rng = np.random.default_rng(0)
    table = Shapes(lambda widths: float(widths.max()), [0.0, 0.0])
    shapes = [table.intern((a, b)) for a in (1.0, 0.5, 0.25) for b in (0.5, 0.125)]
    ages = iter((rng.permutation(2000) - 1000).tolist())
    store, model = subject.part.open(), ListStore()
    for step in range(200):
        # It fills and drains by turns, with few values so that there are many ties.
        draining = step // 50 % 2
        chosen = rng.permutation(len(model.boxes))[: rng.integers(8 if draining else 3)]
        gone = [model.boxes[index] for index in chosen]
        new = [box._replace(value=float(rng.integers(-2, 3))) for box in gone[:1] if step % 2]
        for _ in range(rng.integers(2 if draining else 6)):
            new.append(Box(float(rng.integers(-2, 3)), next(ages), 0, shapes[rng.integers(6)]))
        for target in (store, model):
            target.remove(list(gone))
            target.add(list(new))
        yield store, model


def _require_same(call: str, given: Iterable[Box], wanted: Iterable[Box]) -> None:
    got, expected = list(given), list(wanted)
    if list(map(id, got)) != list(map(id, expected)):
        shown = [[(box.shape.size, box.value, box.age) for box in each] for each in (got, expected)]
        require(False, "{} gave the (size, value, age) {}, not the boxes {}".format(call, *shown))
