"""Without the package nlopt, or without its plugin, all that does not call it works."""

import subprocess
import sys

import pytest

import trisect
from support.objectives import bowl
from trisect import bench, testing
from trisect._base.registry import Registry

SQUARE = [(0, 1)] * 2
CALL_NLOPT = ("hybrid", "direct-glce-min")


@pytest.fixture
def without_nlopt(monkeypatch):
    monkeypatch.setitem(sys.modules, "nlopt", None)


@pytest.mark.usefixtures("without_nlopt")
@pytest.mark.parametrize("name", sorted({*trisect.registry.names("method")} - {*CALL_NLOPT}))
def test_a_method_works_without_the_package(name, caplog):
    assert trisect.minimize(bowl, SQUARE, name, max_evals=40).nfev == 40
    assert not caplog.records


@pytest.mark.usefixtures("without_nlopt")
def test_the_rest_says_what_is_missing_before_any_evaluation():
    def never(x):
        pytest.fail("the objective was called")

    for attempt in (
        *(lambda name=name: trisect.minimize(never, SQUARE, name) for name in CALL_NLOPT),
        lambda: trisect.Direct(local="nlopt:LN_COBYLA"),
        lambda: bench.run(["peer:nlopt.MLSL"]),
    ):
        with pytest.raises(ImportError, match="needs the package nlopt") as caught:
            attempt()
        assert isinstance(caught.value, trisect.TrisectError)


@pytest.mark.usefixtures("without_nlopt")
def test_the_kit_finds_a_host():
    testing.check("ranking", "nlopt:orig")


def test_only_its_own_drop_in_imports_it():
    script = (
        "import sys; sys.modules['nlopt'] = None\n"
        "import trisect._cli, trisect.compat.optimize, trisect.compat.scipy\n"
        "assert not trisect.registry.problems()\n"
        "import trisect.compat.nlopt"
    )
    error = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "needs the package nlopt" in error.splitlines()[-1]


def test_the_core_and_scipys_methods_need_no_part_of_the_plugin(monkeypatch):
    monkeypatch.setenv("TRISECT_DISABLE_PLUGINS", "trisect_nlopt")
    for name, value in vars(Registry()).items():
        monkeypatch.setattr(trisect.registry, name, value)
    assert "hybrid" not in trisect.registry.names("method")
    for method in (trisect.Hybrid(local="scipy:L-BFGS-B", division="trisect-one"), "scipy:direct"):
        assert trisect.minimize(bowl, SQUARE, method, max_evals=200).fun < 1e-4
