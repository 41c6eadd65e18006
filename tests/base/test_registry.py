"""Discovery of plugins, and what happens when one is at fault."""

import subprocess
import sys
import types
from importlib.metadata import EntryPoint

import pytest

import trisect
from trisect._base.registry import Registry


@pytest.fixture
def plugin(monkeypatch):
    def install(name, hook):
        module = types.ModuleType(name)
        setattr(module, hook.__name__, trisect.hookimpl(hook))
        monkeypatch.setitem(sys.modules, name, module)
        return EntryPoint(name, name, "trisect")

    return install


def adding(name):
    def trisect_register(registry):
        registry.add("measure", name, lambda: max, "A summary.")

    return trisect_register


def test_first_party_plugins_come_through_entry_points():
    plugins = {entry.plugin for entry in trisect.registry.entries()}
    assert plugins >= {"trisect_direct", "trisect_nlopt", "trisect_scipy", "trisect_bbowda"}
    assert all(entry.summary.endswith(".") for entry in trisect.registry.entries())
    assert Registry([]).entries() == []


def crashing():
    def trisect_register(registry):
        registry.add("measure", "half-done", lambda: max)
        raise RuntimeError("boom")

    return trisect_register


def trisect_registr(registry):
    pass


@pytest.mark.parametrize(
    ("hook", "cause"), [(crashing(), "boom"), (trisect_registr, "trisect_registr")]
)
def test_a_broken_plugin_is_named_and_leaves_the_rest_alone(plugin, hook, cause):
    missing = EntryPoint("absent", "no_such_module", "trisect")
    registry = Registry([plugin("bad", hook), missing, plugin("good", adding("mine"))])
    with pytest.warns(UserWarning, match="failed to load"):
        assert registry.names("measure") == ["mine"]
    absent, bad = registry.problems()
    assert "'absent'" in absent
    assert "'bad'" in bad
    assert cause in bad
    with pytest.raises(trisect.InputError, match="'bad' failed to load"):
        registry.create("measure", "half-done")


def test_a_clash_names_both_plugins_until_one_is_disabled(plugin, monkeypatch):
    points = [plugin("one", adding("same")), plugin("two", adding("same"))]
    with pytest.warns(match="claimed"), pytest.raises(trisect.PluginError, match="'one' and 'two'"):
        Registry(points).create("measure", "same")
    monkeypatch.setenv("TRISECT_DISABLE_PLUGINS", "one")
    assert [entry.plugin for entry in Registry(points).entries()] == ["two"]


RECIPE = """
import trisect

MINE = trisect.Direct(measure="gablonsky")

@trisect.hookimpl
def trisect_register(registry):
    registry.add("method", "mine", lambda: MINE)
"""


@pytest.mark.parametrize("first", ["trisect", "a_recipe"])
def test_a_plugin_may_use_the_registry_as_it_is_imported(tmp_path, first):
    (tmp_path / "a_recipe.py").write_text(RECIPE)
    (info := tmp_path / "a_recipe-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: a-recipe\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[trisect]\na_recipe = a_recipe\n")
    script = f"import {first}, trisect; print(trisect.registry.create('method', 'mine').measure)"
    command = [sys.executable, "-W", "error", "-c", script]
    assert subprocess.check_output(command, cwd=tmp_path, text=True) == "LongestSide()\n"


def test_a_part_in_place_of_its_factory_is_blamed_on_its_plugin(plugin):
    def trisect_register(registry):
        registry.add("measure", "perimeter", lambda widths: widths.sum())

    with pytest.raises(trisect.PluginError, match="plugin 'hasty' could not be made"):
        Registry([plugin("hasty", trisect_register)]).create("measure", "perimeter")


@pytest.mark.parametrize(
    ("listed", "named"),
    [
        (b"[trisect]\nmine = my-plugin\n", "'mine' failed to load.*'my-plugin'"),
        (b"[trisect]\nmine =\n", "'mine' failed to load"),
        (b"[trisect]\nmine = os:no.such\n", "'mine' failed to load"),
        (b"[trisect]\nmine\n", "'my-plugin' cannot be read"),
        (b"[console_scripts]\nb\xe4r = a:b\n", "'my-plugin' cannot be read"),
    ],
)
def test_a_malformed_entry_point_is_named_in_a_warning(tmp_path, monkeypatch, listed, named):
    (info := tmp_path / "my_plugin-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my-plugin\nVersion: 1\n")
    (info / "entry_points.txt").write_bytes(listed)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(UserWarning, match=named):
        assert "direct" in Registry().names("method")
