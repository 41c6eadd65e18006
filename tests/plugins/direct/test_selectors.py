"""Each selector against its definition, worked out by brute force in every iteration."""

import itertools
import math

import attrs
import numpy as np
import pytest

import trisect
from support.objectives import bowl, constant, random_problem, rastrigin, steps
from trisect import Direct, InputError, problems
from trisect_direct import Every, GlobalBias, Hull, HullEnds, Multilevel, Pareto, SizeSelector
from trisect_direct._selectors.nearest import Nearest

SQUARE = [(0, 1)] * 2
seeds = pytest.mark.parametrize("seed", range(6))


def check_each_iteration(selector, expected, fun, bounds, evals=500, **parts):
    """Assert that `selector` always chooses the boxes that `expected(partition)` gives."""

    class Checked(trisect.Selector):
        newest_first = selector.newest_first

        def select(self, partition):
            (chosen,) = selector.select(partition)
            assert sorted(chosen) == sorted(set(expected(partition)))
            yield chosen

    options = parts.pop("options", {})
    method = Direct(selector=Checked(), **parts)
    assert trisect.minimize(fun, bounds, method, max_evals=evals, **options).nit > 3


def groups(partition):
    """The boxes by size, from small to large."""
    boxes = sorted(partition.selectable(), key=lambda box: box.shape.size)
    return [list(group) for _, group in itertools.groupby(boxes, lambda box: box.shape.size)]


def heads(partition):
    return [min(group) for group in groups(partition)]


def slopes(heads):
    """Each head with the least and the greatest rate of change at which it is the best."""
    for k, head in enumerate(heads):
        to = [
            (head.value - other.value) / (head.shape.size - other.shape.size)
            for other in heads
            if other is not head
        ]
        yield head, max(to[:k], default=-math.inf), min(to[k:], default=math.inf)


def hull(heads, threshold):
    return [
        head
        for head, low, high in slopes(heads)
        if high > 0 and low <= high and head.value - high * head.shape.size <= threshold
    ]


def usual_threshold(partition):
    return partition.f_min - 1e-4 * abs(partition.f_min)


def front(groups, key):
    best = [min(group, key=lambda box: (key(box), box.age)) for group in groups]
    return [box for k, box in enumerate(best) if all(key(box) < key(b) for b in best[k + 1 :])]


def smooth_problem(seed):
    """One without equal values, on a lopsided box."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 5)
    return rastrigin, np.column_stack([rng.uniform(-5, -1, n), rng.uniform(2, 5, n)])


@seeds
@pytest.mark.parametrize(("scale", "average"), [("median", np.median), ("mean", np.mean)])
def test_thresholds_follow_the_values_that_did_not_fail(seed, scale, average):
    fun, bounds = smooth_problem(seed)

    def expected(partition):
        values, f_min = partition.evaluator.values, partition.f_min
        return hull(heads(partition), f_min - 0.05 * (average(values[values < np.inf]) - f_min))

    selector = Hull(eps=0.05, scale=scale, ties="oldest")
    check_each_iteration(selector, expected, lambda x: fun(x) if x[0] < 2 else np.nan, bounds)


@pytest.mark.parametrize(("name", "same"), [("direct-m", 1), ("direct-a", 1), ("direct", 0)])
def test_scaling_and_shifting_the_objective(name, same):
    fun, bounds = smooth_problem(0)
    plain = trisect.minimize(fun, bounds, name, max_evals=600)
    moved = trisect.minimize(lambda x: 8 * fun(x) + 2**16, bounds, name, max_evals=600)
    assert np.array_equal(plain.history.x, moved.history.x) == same


def test_the_absolute_gain_is_a_floor():
    def expected(partition):
        return hull(heads(partition), min(usual_threshold(partition), partition.f_min - 0.3))

    check_each_iteration(Hull(eps_abs=0.3, ties="oldest"), expected, *smooth_problem(1))


def test_restart_raises_eps_from_the_sixth_stall_to_the_fiftieth():
    history, used = [], []

    def expected(partition):
        history.append(partition.f_min)
        gains = -np.diff(history)[::-1]
        stalls = len(list(itertools.takewhile(lambda gain: gain < 1e-4, gains)))
        used.append(1e-2 if 5 < stalls < 50 else 0)
        return hull(heads(partition), partition.f_min * (1 - used[-1]))

    selector = trisect.registry.create("selector", "hull-restart", ties="oldest")
    check_each_iteration(selector, expected, rastrigin, [(-4, 5)], evals=600)
    assert [eps for eps, _ in itertools.groupby(used)][-3:] == [0, 1e-2, 0]


@seeds
def test_hull_ends(seed):
    def expected(partition):
        whole = hull(heads(partition), usual_threshold(partition))
        return whole[0], whole[-1]

    check_each_iteration(HullEnds(), expected, *smooth_problem(seed), evals=200)


@seeds
@pytest.mark.parametrize("ties", ["all", "oldest", "newest"])
def test_tie_rules(seed, ties):
    def expected(partition):
        for group in groups(partition):
            least = min(group).value
            tied = [box for box in group if box.value - least <= (ties == "all") * 1e-13]
            tied.sort(key=lambda box: box.row)
            yield from {"all": tied, "oldest": tied[:1], "newest": tied[-1:]}[ties]

    _, bounds = random_problem(seed, max_dimension=2)
    check_each_iteration(Every(ties=ties), expected, steps, bounds)


@seeds
def test_pareto_by_value(seed):
    def expected(partition):
        return front(groups(partition), lambda box: box.value)

    check_each_iteration(Pareto(), expected, *random_problem(seed))


def distance_to(row, partition):
    def distance(box):
        gaps = partition.extent(box)[0] - partition.evaluator.points[row]
        return np.sqrt(np.square(gaps).sum())

    return distance


@seeds
@pytest.mark.parametrize("previous", [False, True])
@pytest.mark.parametrize(
    "parts",
    [
        {},
        {"division": "bisect-diagonal"},
        {"ranking": "l1", "options": {"constraints": {"type": "ineq", "fun": lambda x: x[0] - 1}}},
    ],
)
def test_pareto_by_both(seed, previous, parts):
    rows = []

    def expected(partition):
        rows.append(partition.best_row)
        distance = distance_to(rows[-2:][0] if previous else rows[-1], partition)
        by_size = groups(partition)
        return front(by_size, distance) + front(by_size, lambda box: box.value)

    selector = Pareto(by="both", previous=previous)
    check_each_iteration(selector, expected, *smooth_problem(seed), evals=160, **parts)


def test_pareto_by_distance_can_take_all_ties():
    sizes = []

    def expected(partition):
        distance, by_size = distance_to(partition.best_row, partition), groups(partition)
        nearest = {box.shape.size: distance(box) for box in front(by_size, distance)}
        boxes = [
            box
            for box in partition.selectable()
            if distance(box) <= nearest.get(box.shape.size, -1) * (1 + 1e-12)
        ]
        sizes.append(len(boxes) - len(nearest))
        return boxes

    check_each_iteration(Pareto(by="distance", ties="all"), expected, *smooth_problem(0))
    assert any(sizes)


@pytest.mark.parametrize("fun", [constant, steps, problems.get("rosenbrock", 4).fun])
def test_the_nearest_box_is_found_without_measuring_them_all(fun, monkeypatch):
    """A search of every box in every iteration would measure each a hundred times or more."""
    measured, measure = itertools.count(), Nearest._centre
    monkeypatch.setattr(Nearest, "_centre", lambda *a: (next(measured), measure(*a))[1])
    result = trisect.minimize(fun, [(-2, 3)] * 4, "direct-gl", max_evals=15_000, vectorized=True)
    assert next(measured) < 12 * result.nfev


@seeds
@pytest.mark.parametrize("inner", [Hull(ties="oldest"), Pareto()])
def test_multilevel(seed, inner):
    quantiles = itertools.cycle([1, 0.9, 1 / 9, 0.9, 0.9, 1 / 9, 0.9])

    def expected(partition):
        sizes = [box.shape.size for box in partition.selectable()]
        limit = np.quantile(sizes, next(quantiles), method="hazen")
        admitted = [head for head in heads(partition) if head.shape.size <= limit]
        if isinstance(inner, Hull):
            return hull(admitted, usual_threshold(partition))
        return front([[head] for head in admitted], lambda box: box.value)

    check_each_iteration(Multilevel(inner), expected, *smooth_problem(seed), evals=300)


@pytest.mark.parametrize("bounds", [[(-4, 5)], [(-4, 5), (-3, 2.2)], [(-1, 7), (-2, 2)]])
@pytest.mark.parametrize("name", ["gb-direct", "birmin"])
def test_global_bias(bounds, name):
    method = trisect.registry.create("method", name)
    patience = 5 if name == "gb-direct" else 5 * len(bounds)
    stalls, reference, biased = 0, None, []

    def expected(partition):
        nonlocal stalls, reference
        best, f_min = heads(partition), partition.f_min
        gain = max(1e-4 * abs(f_min), 1e-8)
        k = int(np.argmin([(box.value - f_min + gain) / box.shape.size for box in best]))
        if reference is None or abs(f_min - reference) > 0.01 * abs(f_min):
            stalls, reference = 0, f_min
        elif name == "birmin" or abs(best[k].value - f_min) <= 0.01:
            stalls += 1
        if stalls > patience and stalls % 5:
            biased.append(stalls)
            k += int(0.75 * (len(best) - 1 - k) + (0.5 if name == "gb-direct" else 0))
        return [head for head, low, high in slopes(best[k:]) if low <= high]

    selector = attrs.evolve(method.selector, selector=Hull(eps_abs=1e-8, ties="oldest"))
    check_each_iteration(selector, expected, rastrigin, bounds, evals=1000)
    assert biased


@pytest.mark.parametrize("bias", [GlobalBias, Multilevel])
def test_a_bias_refuses_a_selector_that_it_cannot_confine(bias):
    with pytest.raises(InputError, match="cannot be confined to some of the sizes"):
        Direct(selector=bias("nlopt:all-ties"))
    with pytest.raises(InputError, match="cannot be confined"):
        Direct(selector=bias(Multilevel("nlopt:all-ties")))


@pytest.mark.parametrize(
    ("part", "settings", "complaint"),
    [
        (Hull, {"scale": "medain"}, "median"),
        (Hull, {"eps_stalled": -1}, "eps_stalled"),
        (Pareto, {"eps": 1e-4}, "eps"),
        (Pareto, {"by": "values"}, "'value'"),
        (Every, {"ties": "one"}, "ties"),
        (GlobalBias, {"period": 0}, "period"),
        (GlobalBias, {"selector": "hul"}, "'hull'"),
        (Multilevel, {"selector": Hull}, "a registered name or a Selector"),
    ],
)
def test_bad_settings_are_refused_by_name(part, settings, complaint):
    with pytest.raises((InputError, TypeError), match=complaint):
        part(**settings)


def test_a_new_selector_gets_the_tie_rule_and_the_biases():
    class Ends(SizeSelector):
        def choose(self, heads, partition):
            return self.with_ties(heads[:1] + heads[1:][-1:], partition)

    selectors = [Ends(), Ends(ties="all"), GlobalBias(Ends(), near=None), Multilevel(Ends())]
    runs = [
        trisect.minimize(lambda x: bowl(x) + 1, SQUARE, Direct(selector=selector), max_evals=200)
        for selector in selectors
    ]
    assert len({run.history.x.tobytes() for run in runs}) == len(runs)
