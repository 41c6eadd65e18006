"""Everything that a user's program can name, a line each.

`python tests/support/surface.py` prints the lines that `tests/released/` does not list yet.
"""

import enum
import importlib
import inspect
from pathlib import Path

import attrs
import click

import trisect
from trisect._cli import main

LISTS = Path(__file__).parents[1] / "released"
CORE = [
    "bench",
    "compat.nlopt",
    "compat.optimize",
    "compat.scipy",
    "parts",
    "plot",
    "problems",
    "testing",
]
PLUGINS = ["auto", "bbowda", "direct", "nlopt", "scipy"]
MODULES = ["trisect", *(f"trisect.{name}" for name in CORE), *(f"trisect_{p}" for p in PLUGINS)]
# Only Trisect can construct these, as their arguments are private.
HANDED_OUT = ("Evaluator", "Fit", "History", "Optimum", "Partition", "Result", "Shape")


def listed():
    files = LISTS.glob("*.txt")
    return {line for file in files for line in file.read_text(encoding="utf-8").splitlines()}


def surface():
    lines = {*_commands("trisect", main), *_members("trisect.registry", type(trisect.registry))}
    for module in filter(importlib.util.find_spec, MODULES):
        lines.update(_exports(importlib.import_module(module)))
    for entry in trisect.registry.entries():
        if entry.plugin.removeprefix("trisect_") in PLUGINS:
            name = f"{entry.kind} {entry.name}"
            lines.update([name, *_parameters(name, entry.factory)])
    for owner, instance in _instances().items():
        lines.update(f"{owner}.{name}" for name in vars(instance) if not name.startswith("_"))
    return lines


def _exports(module):
    names = module.__all__ if hasattr(module, "__all__") else _own_names(module)
    for name in (
        ["direct"] if module.__name__.endswith(".optimize") else names
    ):  # the rest is SciPy's
        path, value = f"{module.__name__}.{name}", getattr(module, name)
        yield path
        if inspect.isclass(value) and _is_ours(value):
            yield from _members(path, value)
        if _is_ours(value) and not isinstance(value, enum.EnumType) and name not in HANDED_OUT:
            yield from _parameters(path, value)


def _own_names(module):
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_") and (_is_ours(value) or name.isupper())
    ]


def _is_ours(value):
    return callable(value) and (getattr(value, "__module__", None) or "").startswith("trisect")


def _members(path, kind):
    names = {name for base in kind.__mro__ if _is_ours(base) for name in vars(base)}
    if attrs.has(kind):
        names.update(attrs.fields_dict(kind))
    for name in names:
        if not name.startswith("_"):
            yield f"{path}.{name}"
            if callable(member := getattr(kind, name, None)) and inspect.isroutine(member):
                yield from _parameters(f"{path}.{name}", member)


def _parameters(path, function):
    """A position or a name is listed only if a caller can use it, and a default if there is one."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    for position, each in enumerate(parameters):
        if each.name == "self":
            continue
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{path}({position}: {each.name})"
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{path}({each.name})"
        if each.default is not each.empty:
            yield f"{path}({each.name}=...)"


def _commands(path, command):
    yield f"$ {path}"
    for parameter in command.params:
        yield from (f"$ {path} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _commands(f"{path} {name}", command.get_command(context, name))


def _instances():
    """Objects whose attributes are set in `__init__`, where no class shows them."""
    seen = {}

    class Look(trisect.parts.Trigger):
        def refine(self, partition, local):
            seen["trisect.parts.Partition"] = partition
            seen["trisect.Evaluator"] = partition.evaluator
            seen["trisect.parts.LocalProblem"] = trisect.parts.LocalProblem(partition.evaluator, 0)

    method = trisect.Direct(local="scipy:Powell", trigger=Look())
    trisect.minimize(lambda x: x @ x, [(-1, 2)], method, max_iters=1)
    return seen


if __name__ == "__main__":
    print(*sorted(surface() - listed()), sep="\n")
