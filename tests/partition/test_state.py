"""What a part remembers lasts for one run, and for the whole of it."""

import functools

import attrs
import pytest

import trisect
from support.objectives import bowl
from trisect import testing
from trisect.parts import per_run
from trisect_direct import Hull


def run(selector):
    return trisect.minimize(bowl, [(0, 1)] * 2, trisect.Direct(selector=selector), max_iters=5)


def asking(ask):
    """What `ask(part, partition)` gives in each iteration of a run."""
    answers = []

    class Asking(Hull):
        def choose_a_state(self, partition):
            return []

        def select(self, partition):
            answers.append(ask(self, partition))
            return super().select(partition)

    run(Asking())
    return answers


@attrs.frozen(kw_only=True)
class Remembering(Hull):
    first: int = 7
    plain = per_run(list)
    of_the_run = per_run(lambda partition: [partition.evaluator.dimension])

    @per_run
    def of_the_part(self, partition):
        return [self.first]

    def select(self, partition):
        states = self.plain(partition), self.of_the_run(partition), self.of_the_part(partition)
        past = list(range(partition.evaluator.nit))
        assert states == (past, [partition.evaluator.dimension, *past], [self.first, *past])
        for state in states:
            state.append(len(past))
        return super().select(partition)


def test_each_declared_state_is_made_once_in_each_run():
    part = Remembering(first=3, scale="median")
    assert run(part).nit == run(part).nit == 5
    testing.check("selector", part)


def test_equal_parts_do_not_share_a_state():
    one, other = Remembering(), Remembering()
    assert not any(asking(lambda _, partition: one.plain(partition) is other.plain(partition)))


def nested(part, partition):
    nit = partition.evaluator.nit

    def factory(partition):
        return [nit]

    return partition.state(part, factory)


@pytest.mark.parametrize(
    "ask",
    [
        lambda part, partition: partition.state(part, lambda _: []),
        nested,
        lambda part, partition: partition.state(part, part.choose_a_state),
    ],
)
def test_a_factory_that_is_made_anew_keeps_its_state(ask):
    assert len(set(map(id, asking(ask)))) == 1


def test_lambdas_that_differ_or_are_kept_have_states_of_their_own():
    kept = [lambda _: [] for _ in range(2)]

    def ask(part, partition):
        states = [partition.state(part, factory) for factory in kept]
        return [*states, partition.state(part, lambda _: []), partition.state(part, lambda _: {})]

    answers = asking(ask)
    assert len(set(map(id, answers[0]))) == 4
    assert len({id(state) for each in answers for state in each}) == 4


def in_two_places(part, partition):
    partition.state(part, lambda _: []).append(1)
    return partition.state(part, lambda _: [])


@pytest.mark.parametrize(
    "ask",
    [in_two_places, lambda part, partition: partition.state(part, functools.partial(vars))],
)
def test_a_state_that_could_be_lost_is_refused(ask):
    with pytest.raises(trisect.PluginError, match="per_run"):
        asking(ask)
