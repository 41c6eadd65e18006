"""The template plugin, without installing it. `tox -e template` tests it as it is installed."""

import re
import tomllib
from importlib import metadata
from pathlib import Path

from trisect import testing
from trisect._base.registry import Registry

ROOT = Path(__file__).parents[2]
TEMPLATE = ROOT / "plugins" / "template"


def test_its_entry_point_registers_parts_that_conform(monkeypatch):
    monkeypatch.syspath_prepend(TEMPLATE)
    project = tomllib.loads((TEMPLATE / "pyproject.toml").read_text("utf-8"))["project"]
    declared = project["entry-points"]["trisect"].items()
    registry = Registry([metadata.EntryPoint(name, value, "trisect") for name, value in declared])
    assert [entry.name for entry in registry.entries()] == ["direct-dive", "dive"]
    for entry in registry.entries():
        testing.check(entry.kind, entry.factory())


def test_the_tutorial_builds_exactly_these_files():
    tutorial = (ROOT / "docs" / "plugin-tutorial.md").read_text("utf-8")
    for name in ("pyproject.toml", "test_trisect_template.py"):
        assert f'title="{name}"\n{(TEMPLATE / name).read_text("utf-8")}```' in tutorial
    module = (TEMPLATE / "trisect_template.py").read_text("utf-8")
    _docstring, code = module.split("\n\n", 1)
    for definition in re.split(r"\n{3}", code.strip()):
        assert definition in tutorial
