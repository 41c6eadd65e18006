"""What is public stays for good, so nothing becomes public unnoticed."""

import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

REFERENCE = (Path(__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
CORE = ["bench", "compat.scipy", "parts", "plot", "problems", "testing"]
PLUGINS = ["trisect_auto", "trisect_bbowda", "trisect_direct", "trisect_nlopt", "trisect_scipy"]


@pytest.mark.parametrize("module", ["trisect", *(f"trisect.{name}" for name in CORE), *PLUGINS])
def test_every_public_name_is_in_the_reference(module):
    names = importlib.import_module(module).__all__
    assert [name for name in names if not re.search(rf"\b{name}\b", REFERENCE)] == []


def test_a_plain_run_imports_no_heavy_library():
    script = (
        "import sys, trisect\n"
        "trisect.minimize(lambda x: x @ x, [(-1, 2)] * 2, 'direct-l', max_evals=20)\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "trisect_nlopt" in loaded
    assert not {"scipy", "nlopt", "matplotlib", "loky", "tqdm", "click", "distributed"} & {*loaded}
