"""The variants against the tables of their papers."""

import attrs
import numpy as np
import pytest

import trisect
from support.published import (
    PARETO_L,
    PARETO_L_PUBLISHED,
    PUBLISHED,
    published_count,
    published_run,
    standard_counts,
)
from trisect import problems
from trisect.parts import Convention

JONES_1993 = [155, 145, 145, 199, 571, 191, 195, 285, 2967]
GABLONSKY_2001 = [147, 141, 139, 111, 295, 115, 159, 191, 2043]


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("direct", JONES_1993),
        ("direct-l", GABLONSKY_2001),
        ("nlopt:GN_ORIG_DIRECT", JONES_1993),
        ("nlopt:GN_ORIG_DIRECT_L", GABLONSKY_2001),
    ],
)
def test_the_nine_standard_functions(name, counts):
    method = trisect.registry.create("method", name, eps=1e-4)
    assert [published_count(method, problem) for problem in problems.STANDARD] == counts


# Where we differ: a test below explains the first, and the camel's symmetry makes ties.
OTHER_COUNTS = {("aggressive", "shubert"): 8451, ("birect", "camel"): 318}


@pytest.mark.parametrize("name", [name for name, counts in PUBLISHED.items() if counts])
def test_the_later_variants(name):
    expected = [
        OTHER_COUNTS.get((name, problem), count)
        for problem, count in zip(problems.STANDARD, PUBLISHED[name], strict=True)
    ]
    assert standard_counts(name) == expected


def test_the_published_count_of_aggressive_pays_for_points_twice():
    @attrs.frozen
    class NeverRetires(Convention):
        retires = False

    method = trisect.registry.create("method", "aggressive")
    ours = published_run(method, "shubert")
    theirs = published_run(attrs.evolve(method, convention=NeverRetires()), "shubert")
    assert theirs.nfev == PUBLISHED["aggressive"][-1]
    assert len(np.unique(theirs.history.x, axis=0)) < theirs.nfev
    assert len(np.unique(ours.history.x, axis=0)) == ours.nfev
    assert ours.nit == theirs.nit


def test_the_pareto_direct_l():
    assert standard_counts(PARETO_L) == PARETO_L_PUBLISHED
