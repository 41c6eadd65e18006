"""No module touches the private members of another package."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
NAMED_TUPLE = {"_asdict", "_replace"}
DOCUMENTED = {"os._exit"}


def package_of(path):
    parts = path.relative_to(ROOT).parts
    return parts[:3] if parts[0] == "src" else parts[:2]


def test_a_private_member_is_used_only_in_the_package_that_defines_it():
    defined, used = defaultdict(set), []
    for path in [*ROOT.glob("src/**/*.py"), *ROOT.glob("plugins/trisect_*/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.FunctionDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                    defined[package_of(path)].add(name)
                case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                    defined[package_of(path)].add(name)
                case ast.Attribute(attr=name) if name.startswith("_") and not name.endswith("__"):
                    used.append((path, name, ast.unparse(node)))
    assert len(used) > 1000
    assert [
        f"{path.name}: {text}"
        for path, name, text in used
        if name not in defined[package_of(path)] | NAMED_TUPLE and text not in DOCUMENTED
    ] == []
