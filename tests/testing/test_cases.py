"""Calling the kit: hosts, expected failures and bad input."""

import subprocess
import sys
from pathlib import Path

import attrs
import pytest

import trisect
from trisect import testing
from trisect._base.registry import KINDS
from trisect_direct import Hull


def constant(widths):
    return 1.0


@attrs.frozen(kw_only=True)
class UnscaledHull(Hull):
    def objection(self, method):
        wanted = not method.scaled and method.local is not None
        return None if wanted else "it needs the user's units and a local optimizer"


def test_check_lists_every_broken_rule():
    with pytest.raises(AssertionError) as caught:
        testing.check("measure", lambda widths: -widths.sum())
    for rule in ("is_finite_and_not_negative", "never_grows", "tells_large_from_small", "runs"):
        assert f"breaks the rule {rule}." in str(caught.value)


def test_cases_have_readable_ids():
    assert "selector-hull-selects_a_box" in map(str, testing.cases("selector", "hull"))


def test_a_part_that_no_registered_method_accepts_needs_a_host():
    with pytest.raises(trisect.InputError, match=r"give a host.*the user's units"):
        testing.check("selector", UnscaledHull())
    host = trisect.Direct(scaled=False, local="nlopt:LN_BOBYQA")
    testing.check("selector", UnscaledHull(), host=host)


def test_the_part_replaces_the_hosts_own():
    class Idle(trisect.Selector):
        def select(self, partition):
            return []

    for host in ("direct-l", trisect.Hybrid()):
        with pytest.raises(testing.ConformanceError, match="selects_a_box"):
            testing.check("selector", Idle(), host=host)


def test_the_kit_catches_the_overlaps_of_nlopts_hybrid():
    faulty = trisect.registry.create(
        "division", "nlopt:hybrid", compat=trisect.Compat.TRISECTION_OFFSET
    )
    with (
        pytest.warns(UserWarning, match="overlap"),
        pytest.raises(testing.ConformanceError, match="pieces_tile_their_box"),
    ):
        testing.check("division", faulty)


def test_an_expected_failure_must_fail():
    excuse = {"tells_large_from_small": "one group is the point"}
    testing.check("measure", constant, expected_failures=excuse)
    with pytest.raises(testing.ConformanceError, match="expected to break it: one group"):
        testing.check("measure", "jones", expected_failures=excuse)


@pytest.mark.parametrize(
    ("kind", "part", "options", "complaint"),
    [
        ("selecter", "hull", {}, "Did you mean 'selector'"),
        ("selector", "hul", {}, "Did you mean 'hull'"),
        ("selector", Hull, {}, "an instance of Selector"),
        ("method", trisect.Direct, {}, r"run\(evaluator\)"),
        ("method", "direct", {"host": "direct"}, "needs no host"),
        ("selector", "hull", {"host": 3}, "a Direct or a Hybrid"),
        ("ranking", "objective", {"host": "hybrid"}, "Hybrid has no ranking"),
        ("selector", "hull", {"expected_failures": {"run": "why"}}, "Did you mean 'runs'"),
        ("selector", "hull", {"expected_failures": {"runs": ""}}, "needs a reason"),
    ],
)
def test_bad_input_is_refused(kind, part, options, complaint):
    with pytest.raises(trisect.InputError, match=complaint):
        testing.check(kind, part, **options)


def test_the_research_kit_imports_nothing_optional():
    code = "import sys, trisect.testing, trisect.bench, trisect.plot; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pytest", "matplotlib", "ioh", "cma", "scipy", "nlopt", "loky"} & set(loaded)


@pytest.mark.parametrize("kind", KINDS)
def test_the_docs_list_every_rule(kind):
    page = (Path(__file__).parents[2] / "docs" / "conformance.md").read_text("utf-8")
    for case in testing.cases(kind, trisect.registry.names(kind)[0]):
        assert f"| `{case.rule}` | {case._rule.__doc__} |" in page
