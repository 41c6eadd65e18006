"""Cases and suites."""

import math
import pickle
import sys

import numpy as np
import pytest

import trisect
from trisect import bench, problems


def test_the_default_target_is_a_hundredth_of_a_per_cent():
    assert bench.Case("a", sum, [(0, 1)], f_min=-20).targets == (0.002,)
    assert bench.Case("a", sum, [(0, 1)], f_min=0).targets == (1e-4,)


def test_suites_have_their_cases():
    assert tuple(case.name for case in bench.suite("standard")) == problems.STANDARD
    chosen = bench.suite("scalable", functions="levy", dimensions=[4, 1, 4])
    assert [(case.name, case.dimension) for case in chosen] == [("levy-4d", 4), ("levy-1d", 1)]


def test_bbob_is_iohs_on_an_uneven_box():
    ioh = pytest.importorskip("ioh")
    cases = bench.suite("bbob", dimensions=[3], instances=[7])
    assert len(cases) == 24
    for number, case in enumerate(pickle.loads(pickle.dumps(cases)), 1):
        original = ioh.get_problem(number, instance=7, dimension=3)
        assert case.fun(np.array([1.0, -2.0, 5.2])) == original([1.0, -2.0, 5.2])
        assert case.fun(original.optimum.x) == pytest.approx(case.f_min, abs=1e-8)
        assert case.bounds == ((-5, 5.3),) * 3
    assert np.log10(cases[0].targets) == pytest.approx([2 - k / 5 for k in range(51)])


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ioh", None)
    monkeypatch.setitem(sys.modules, "cma", None)
    with pytest.raises(ImportError, match=r"package ioh.*\.\[bench\]"):
        bench.suite("bbob", instances=[99])
    with pytest.raises(trisect.TrisectError, match="package cma"):
        bench.run(["peer:cma.ipop"])


@pytest.mark.parametrize(
    ("name", "options", "complaint"),
    [
        ("standard", {"dimensions": [2]}, "fixed dimensions"),
        ("standard", {"functions": ["brannin"]}, "Did you mean 'branin'"),
        ("scalable", {"instances": [1]}, "Only the bbob suite"),
        ("scalable", {"dimensions": [10**9]}, "from 1 to 2000"),
        ("bbob", {"dimensions": [1]}, "dimension must be a whole number from 2"),
        ("bbob", {"dimensions": [2000]}, "dimension must be a whole number from 2 to 640"),
        ("bbob", {"functions": [25]}, "from 1 to 24, got 25"),
        ("bbob", {"instances": [0]}, "instance must be"),
    ],
)
def test_bad_choices_are_refused(name, options, complaint):
    with pytest.raises(trisect.InputError, match=complaint):
        bench.suite(name, **options)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"fun": 3}, "callable"),
        ({"bounds": [(1, 0)]}, "reversed"),
        ({"f_min": math.nan}, "f_min"),
        ({"targets": []}, "at least one"),
        ({"targets": [-1]}, "0 or more"),
    ],
)
def test_bad_cases_are_refused(change, complaint):
    with pytest.raises(trisect.InputError, match=complaint):
        bench.Case(**{"name": "a", "fun": sum, "bounds": [(0, 1)], "f_min": 0} | change)
