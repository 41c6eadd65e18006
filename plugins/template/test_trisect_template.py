"""The plugin's tests. They use its registered names, so install it first."""

import pytest

from trisect import bench, testing

CASES = testing.cases("selector", "dive") + testing.cases("method", "direct-dive")


@pytest.mark.parametrize("case", CASES, ids=str)
def test_conformance(case):
    case()


def test_it_needs_fewer_evaluations_than_direct():
    report = bench.run(["direct", "direct-dive"], "standard")
    assert report.share("direct-dive", budget=50) > report.share("direct", budget=50)
