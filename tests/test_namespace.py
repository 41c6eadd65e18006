"""What a bare `import trisect` gives, and what it leaves for later."""

from support.processes import PATIENCE, script

CHECK = """
import sys, trisect

late = {"distributed", "loky", "matplotlib", "nlopt", "scipy", "tqdm", "trisect.bench"}
assert not late & sys.modules.keys(), late & sys.modules.keys()
for name in ("bench", "compat", "plot", "problems", "testing"):
    assert getattr(trisect, name) is sys.modules["trisect." + name]
assert trisect.__version__[0].isdigit()
assert not hasattr(trisect, "minimise")
"""


def test_modules_are_imported_when_first_used():
    with script(CHECK) as process:
        assert process.wait(PATIENCE) == 0
