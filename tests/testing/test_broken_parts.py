"""Each rule catches a part that was written to break it."""

import contextlib
import itertools
import math
import random

import attrs
import numpy as np
import pytest

import trisect
from trisect import Status, registry, testing
from trisect._base.registry import KINDS
from trisect.parts import Convention, Layout, LocalProblem, Ranking, Traits, Trigger
from trisect.testing._references import Compass, ListStore
from trisect_direct import Hull, Trisection


def part(base, **members):
    return type("Broken", (base,), members)()


class Thirds(Trisection):
    def sides(self, box, partition):
        return box.shape.longest[:1]


def division(change):
    """A trisection whose pieces, the middle one last, go through `change(pieces, parent)`."""
    return part(Thirds, split=lambda self, box, *rest: change(Thirds.split(self, box, *rest), box))


def with_step(share):
    return part(Thirds, integers=False, step=lambda self, width: width * share)


def selector(choose):
    return part(trisect.Selector, select=lambda self, partition: choose(partition))


def storage(**members):
    return part(trisect.Storage, open=lambda self: part(ListStore, **members))


def local(minimize, **members):
    return part(trisect.LocalOptimizer, minimize=lambda self, problem: minimize(problem), **members)


def trigger(refine):
    return part(Trigger, refine=lambda self, partition, local: refine(partition, local))


def ranking(rank=lambda value: min(value, 1e300), **members):
    return part(Ranking, rank=lambda self, rows, values, _: list(map(rank, values)), **members)


def method(step, **traits):
    """A method that calls `step(evaluator)` in each iteration."""

    def run(self, evaluator):
        while True:
            step(evaluator)
            evaluator.end_iteration()

    return part(object, run=run, traits=Traits(**traits))


def sample_at_random(evaluator):
    evaluator.evaluate(evaluator.rng.random((5, evaluator.dimension)))


def sample_a_corner(evaluator):
    evaluator.evaluate(np.ones((50, evaluator.dimension)))


def swallow_errors(evaluator):
    with contextlib.suppress(Exception):
        sample_at_random(evaluator)


def rewrite_history(evaluator):
    sample_at_random(evaluator)
    evaluator.values[-1] = 0


def swallow_the_end(problem):
    for point in np.linspace(problem.lower, problem.upper, 100):
        with contextlib.suppress(BaseException):
            problem.value(point)


def hog_the_budget(partition, local):
    evaluator = partition.evaluator
    while True:
        local.solve(LocalProblem(evaluator, evaluator.rng.random(evaluator.dimension)))


def starve_the_largest(partition):
    heads = partition.heads()
    yield heads[:-1] or heads


def neglect_the_largest_later(partition):
    yield from (Hull().select if partition.evaluator.nit < 5 else starve_the_largest)(partition)


def tidy_up(partition, local):
    partition._store.remove(partition.heads()[1:2])


def ticks(start=0):
    return itertools.count(start).__next__


def forgetful_measure():
    tick = ticks(1)
    return lambda widths: widths.max() * (1 + 1e-13 * tick())


def stateful_selector():
    tick = ticks()
    return selector(lambda partition: [partition.heads()[-1 - (tick() > 30) :]])


def selector_that_resets_itself():
    """Two runs in turn are alike; only two at once show its state."""
    memory = {}

    def choose(partition):
        if partition.evaluator.nit == 0:
            memory["first"] = partition
        yield partition.heads()[-1 if memory["first"] is partition else -2 :]

    return selector(choose)


def shared_storage():
    store = ListStore()
    return part(trisect.Storage, open=lambda self: store)


def moved_sample(pieces, box):
    layout = Layout(np.full(len(box.shape.widths), 0.99), np.array(pieces[0].shape.widths))
    return [pieces[0]._replace(layout=layout), *pieces[1:]]


def wrong_widths(pieces, box):
    widths = np.array(box.shape.widths)
    return [piece._replace(layout=Layout(widths, widths)) for piece in pieces]


# (kind, the rule, words of the complaint, the part)
BROKEN = [
    ("measure", "is_finite_and_not_negative", "gave -", lambda w: np.log(w.max()) - 1),
    ("measure", "is_finite_and_not_negative", "ZeroDivision", lambda w: 1 / (1 / float(w.min()))),
    ("measure", "never_grows", "widths", lambda w: w.max() / max(w.min(), 1e-9)),
    ("measure", "tells_large_from_small", "no less", lambda w: 1.0),
    ("measure", "depends_on_the_widths_alone", "then", forgetful_measure()),
    ("division", "pieces_tile_their_box", "gap", division(lambda pieces, box: pieces[1:])),
    ("division", "pieces_tile_their_box", "overlap", with_step(1 / 4)),
    ("division", "pieces_tile_their_box", "overlap", division(lambda p, box: [*p[:2], box])),
    ("division", "pieces_tile_their_box", "leaves", with_step(0.4)),
    ("division", "pieces_are_smaller", "into 1", division(lambda pieces, box: [box])),
    ("division", "pieces_are_smaller", "widths", division(wrong_widths)),
    ("division", "pieces_hold_their_samples", "has the sample", division(moved_sample)),
    (
        "division",
        "ages_are_unique",
        "two boxes",
        division(lambda pieces, box: [piece._replace(age=box.age) for piece in pieces]),
    ),
    (
        "division",
        "by_shape_is_true",
        "differently",
        part(Thirds, by_shape=True, sides=lambda self, box, _: [box.row % len(box.shape.widths)]),
    ),
    (
        "division",
        "stops_at_the_limit_of_precision",
        "closed side",
        part(Thirds, sides=lambda self, box, _: [int(np.argmax(box.shape.widths))]),
    ),
    ("division", "visits_each_integer_once", "points", division(lambda pieces, box: pieces[-2:])),
    ("selector", "never_starves_the_largest_box", "still spans", selector(starve_the_largest)),
    ("selector", "never_starves_the_largest_box", "spans", selector(neglect_the_largest_later)),
    ("selector", "selects_a_box", "nothing", selector(lambda p: [])),
    ("selector", "selects_a_box", "without end", selector(lambda p: itertools.repeat([]))),
    ("selector", "selects_undivided_boxes", "twice", selector(lambda p: [p.heads() * 2])),
    ("selector", "selects_undivided_boxes", "divided", selector(lambda p: [p.heads()] * 2)),
    ("selector", "selects_undivided_boxes", "in place of a list", selector(lambda p: p.heads())),
    ("selector", "runs", "IndexError.*one variable", selector(lambda p: [[p.heads()[1]]])),
    ("selector", "is_repeatable", "second run", stateful_selector()),
    ("selector", "is_repeatable", "another run", selector_that_resets_itself()),
    (
        "selector",
        "leaves_global_randomness_alone",
        "changed the state",
        selector(lambda p: [[random.choice(p.heads())]]),
    ),
    ("storage", "opens_empty_stores", "another", shared_storage()),
    (
        "storage",
        "heads_are_the_first_of_each_size",
        "heads",
        storage(heads=lambda self: ListStore.heads(self)[::-1]),
    ),
    (
        "storage",
        "orders_by_value_then_age",
        "ordered",
        storage(
            ordered=lambda self, size: sorted(
                ListStore.ordered(self, size), key=lambda box: (box.value, abs(box.age))
            )
        ),
    ),
    (
        "storage",
        "gives_the_same_run",
        "other points",
        storage(heads=lambda self: ListStore.heads(self)[-2:]),
    ),
    ("local", "stays_in_its_box", "asked for", local(lambda p: p.value(p.lower - 0.1))),
    (
        "local",
        "stays_in_its_box",
        "asked for",
        local(lambda p: p.evaluator.evaluate([p.start / 2])),
    ),
    ("local", "stops_when_told", "followed the end", local(swallow_the_end)),
    ("local", "stops_when_told", "spent 9", local(lambda p: p.evaluator.evaluate([p.start] * 9))),
    ("local", "descends", "ended at 1.25", local(lambda p: None)),
    ("local", "raises_no_error", "ZeroDivision.*constant", local(lambda p: 1 / p.value(p.start))),
    ("local", "meets_declared_constraints", r"x \+ y >= 1.2", Compass()),
    ("trigger", "starts_local_runs", "started none", trigger(lambda partition, local: None)),
    ("trigger", "leaves_the_boxes_alone", "other boxes", trigger(tidy_up)),
    ("trigger", "lets_the_search_go_on", "still spans", trigger(hog_the_budget)),
    ("ranking", "ranks_are_finite", "inf", ranking(float)),
    ("ranking", "keeps_the_order_of_values", "ranked", ranking(lambda value: -value)),
    ("ranking", "failure_never_leads", "failed", ranking(lambda v: v if v < math.inf else 0.0)),
    ("ranking", "has_an_incumbent", "row -1", ranking(incumbent=lambda self, _: (-1, 0.0))),
    ("ranking", "meets_declared_constraints", r"x \+ y = 1.2", ranking(equalities=True)),
    (
        "convention",
        "claims_no_abilities",
        "integers",
        part(Convention, adjust=lambda self, traits: attrs.evolve(traits, integers=True)),
    ),
    ("convention", "gives_a_reason_or_none", "False", part(Convention, converged=lambda *_: False)),
    (
        "convention",
        "goes_on_without_a_tolerance",
        "XTOL",
        part(Convention, converged=lambda *_: Status.XTOL),
    ),
    (
        "convention",
        "stops_at_the_target",
        "passed the target",
        part(Convention, adjust=lambda self, traits: attrs.evolve(traits, target="own")),
    ),
    ("method", "stays_in_the_domain", "asked for", method(lambda e: e.evaluate([e.upper + 1]))),
    ("method", "leaves_the_history_alone", "differs", method(rewrite_history)),
    ("method", "counts_iterations", "nit was 0", part(object, run=lambda _, e: sample_a_corner(e))),
    ("method", "gives_a_reason_or_none", "0.5", part(object, run=lambda *_: 0.5)),
    ("method", "lets_errors_through", "swallowed", method(swallow_errors)),
    ("method", "finds_an_easy_minimum", "ended at 1.49", method(sample_a_corner)),
    ("method", "stops_at_the_target", "passed the target", method(sample_at_random, target="own")),
    ("method", "meets_declared_constraints", "violation", method(sample_a_corner, equalities=True)),
    ("method", "handles_declared_integers", "grid", method(sample_a_corner, integers=True)),
]


@pytest.mark.parametrize(
    ("kind", "rule", "words", "broken"), BROKEN, ids=[f"{row[0]}-{row[1]}" for row in BROKEN]
)
def test_the_failure_names_the_part_and_the_rule(kind, rule, words, broken):
    (case,) = [case for case in testing.cases(kind, broken) if case.rule == rule]
    with pytest.raises(testing.ConformanceError, match=f"(?s)But .*{words}") as caught:
        case()
    name = getattr(broken, "__name__", type(broken).__name__)
    assert str(caught.value).startswith(f"The {kind} {name} breaks the rule {rule}.")


def test_every_rule_has_a_part_that_breaks_it():
    rules = {kind: {c.rule for c in testing.cases(kind, registry.names(kind)[0])} for kind in KINDS}
    common = set.intersection(*rules.values())
    wanted = {(kind, rule) for kind in KINDS for rule in rules[kind] - common}
    assert wanted | {("selector", rule) for rule in common} == {row[:2] for row in BROKEN}
