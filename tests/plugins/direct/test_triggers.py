"""When and where local runs start."""

import attrs
import numpy as np
import pytest

import trisect
from support.objectives import bowl, rastrigin
from trisect import Direct
from trisect_direct import FromSelected, OnImprovement, OnStall

BOUNDS = [(-4, 5)] * 2


class Idle(trisect.LocalOptimizer):
    """Notes the iteration and the point at which it starts, and finds nothing."""

    inequalities = equalities = True

    def __init__(self):
        self.starts = []

    def minimize(self, problem):
        self.starts.append((problem.evaluator.nit, (-4 + 9 * problem.start).tolist()))


def run(trigger, fun=rastrigin, ranking="objective", **options):
    """The starts, and the result after each iteration."""
    local, states = Idle(), []
    method = Direct(local=local, trigger=trigger, ranking=ranking)
    trisect.minimize(fun, BOUNDS, method, max_iters=40, callback=states.append, **options)
    return local.starts, states


def test_dirmin_starts_once_from_the_centre_of_every_selected_box():
    starts, states = run("selected")
    first_selected = {}
    for nit, state in enumerate(states):
        for centre in ((state.selected.lower + state.selected.upper) / 2).round(9).tolist():
            first_selected.setdefault(tuple(centre), nit)
    assert len(starts) == len(first_selected)
    assert {tuple(np.round(x, 9).tolist()): nit for nit, x in starts} == first_selected


def test_birmin_starts_when_a_gain_of_a_percent_is_followed_by_none():
    starts, states = run("stall")
    reference = latest = states[0].history.fun[0]
    expected = []
    for nit, state in enumerate(states):
        if abs(state.fun - reference) > 0.01 * abs(state.fun):
            reference = state.fun
        elif abs(state.fun - latest) > 0.01 * abs(state.fun):
            latest = state.fun
            expected.append((nit, state.x.tolist()))
    assert len(expected) > 1
    assert starts == expected


def test_with_constraints_the_first_feasible_point_starts_a_run():
    constraint = {"type": "ineq", "fun": lambda x: x.sum() - 9}
    starts, states = run("stall", ranking="glce", constraints=constraint)
    nit, first = next((nit, state) for nit, state in enumerate(states) if state.success)
    assert nit > 0
    assert starts[0] == (nit, first.x.tolist())
    assert all(sum(x) >= 9 - 1e-6 for _, x in starts)


def test_the_revised_direct_starts_after_each_gain():
    starts, states = run("improvement")
    latest, expected = np.inf, []
    for nit, state in enumerate(states):
        if state.fun < latest - 1e-4:
            latest = state.fun
            expected.append(nit)
    assert [nit for nit, _ in starts] == expected


@pytest.mark.parametrize("trigger", [FromSelected, OnImprovement, OnStall])
def test_each_run_has_the_budget_of_the_trigger(trigger):
    budgets = set()

    @attrs.frozen
    class Noting(trisect.LocalOptimizer):
        def minimize(self, problem):
            budgets.add(problem.max_evals)

    method = Direct(local=Noting(), trigger=trigger(max_evals=7))
    trisect.minimize(lambda x: bowl(x) + 1, BOUNDS, method, max_evals=300)
    assert budgets == {7}
