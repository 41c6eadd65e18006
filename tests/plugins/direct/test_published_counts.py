"""DIRECT and DIRECT-l against the tables of their papers."""

import pytest

import trisect
from support.published import published_count
from trisect import problems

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
