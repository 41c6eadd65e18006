"""The rules for `concurrent` and `learns` catch methods that were written to break them."""

from pathlib import Path

import numpy as np
import pytest

from trisect import testing
from trisect.parts import Traits


class Climber:
    """Samples around the best of its own points."""

    traits = Traits(concurrent=True, learns=True)

    def run(self, evaluator):
        centre, best, points = np.full(evaluator.dimension, 0.95), np.inf, {}
        while True:
            steps = evaluator.rng.normal(0, 0.05, (self.wanted(evaluator), evaluator.dimension))
            batch = np.clip(centre + steps, 0, 1)
            points.update(zip(evaluator.submit(batch, reuse=False), batch, strict=True))
            for point, value in self.finished(evaluator, points):
                if value < best or best == np.inf:
                    centre, best = (
                        point if value < np.inf else evaluator.rng.random(len(point)),
                        value,
                    )
            evaluator.end_iteration()

    def wanted(self, evaluator):
        return evaluator.vacancies

    def finished(self, evaluator, points):
        return [(points.pop(ticket), evaluator.values[row]) for ticket, row in evaluator.collect()]


class OneAtATime(Climber):
    def wanted(self, evaluator):
        return 1


class InRounds(Climber):
    def wanted(self, evaluator):
        return evaluator.vacancies * (evaluator.vacancies == evaluator.concurrency)


class ExpectsTheOldest(Climber):
    def finished(self, evaluator, points):
        rows = dict(evaluator.collect())
        return [(points.pop(old), evaluator.values[rows[old]]) for old in list(points)[: len(rows)]]


class TakesTicketsForRows(Climber):
    def finished(self, evaluator, points):
        return [(points.pop(ticket), evaluator.values[ticket]) for ticket, _ in evaluator.collect()]


class CountsOnItsOwnRows(Climber):
    def finished(self, evaluator, points):
        before = evaluator.nfev
        pairs = zip(evaluator.collect(), evaluator.values[before:], strict=True)
        return [(points.pop(ticket), value) for (ticket, _), value in pairs]


BROKEN = [
    (OneAtATime(), "fills_its_vacancies", "17% of 6 places"),
    (InRounds(), "fills_its_vacancies", "5.% of 6 places"),
    (ExpectsTheOldest(), "bears_any_order_of_finishing", "KeyError"),
    (TakesTicketsForRows(), "bears_any_order_of_finishing", "IndexError"),
    (TakesTicketsForRows(), "bears_rows_that_it_did_not_ask_for", "it ended at"),
    (CountsOnItsOwnRows(), "bears_rows_that_it_did_not_ask_for", "ValueError"),
]


def test_a_sound_method_passes():
    testing.check("method", Climber())


@pytest.mark.parametrize(("method", "rule", "words"), BROKEN)
def test_a_broken_method_fails(method, rule, words):
    (case,) = [case for case in testing.cases("method", method) if case.rule == rule]
    with pytest.raises(testing.ConformanceError, match=f"(?s)rule {rule}.*But .*{words}"):
        case()


def test_the_rules_follow_the_traits_and_are_in_the_docs():
    plain = {case.rule for case in testing.cases("method", "direct")}
    added = [case for case in testing.cases("method", Climber()) if case.rule not in plain]
    assert {case.rule for case in added} == {rule for _, rule, _ in BROKEN}
    page = (Path(__file__).parents[2] / "docs" / "conformance.md").read_text("utf-8")
    assert all(f"| `{case.rule}` | {case._rule.__doc__} |" in page for case in added)
