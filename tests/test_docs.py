"""Every example in the README and the docs runs.

A page's blocks run in order, in one folder that holds a copy of `examples/`:
`python` is executed, `pycon` is a doctest, and each `$ trisect ...` line of a `console` block
must succeed. A block with `title="name"` is saved as that file instead. A comment
`<!-- not run: the reason -->` on the line before a block exempts it.
"""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r'(?P<exempt><!-- not run: .+? -->\n)?^```(?P<language>\w*)(?: title="(?P<file>.+?)")?\n'
    r"(?P<code>(?s:.*?))^```$",
    re.MULTILINE,
)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_doctest(code, namespace, page):
    test = doctest.DocTestParser().get_doctest(code, namespace, page.name, str(page), 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(test, clear_globs=False).failed
    namespace.update(test.globs)


def run_commands(code):
    for command in re.findall(r"^\$ (trisect .*)", code.replace("\\\n", ""), re.MULTILINE):
        arguments = [sys.executable, "-m", *shlex.split(command, comments=True)]
        done = subprocess.run(arguments, capture_output=True, text=True)
        assert done.returncode == 0, f"{command}\n{done.stderr}"


@every_page
def test_examples_run(page, tmp_path, monkeypatch):
    if (ROOT / "examples").exists():
        shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "__main__"}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        if block["exempt"]:
            continue
        if block["file"]:
            Path(block["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(block["file"]).write_text(block["code"], encoding="utf-8")
        elif block["language"] == "python":
            exec(compile(block["code"], str(page), "exec"), namespace)
        elif block["language"] == "pycon":
            run_doctest(block["code"], namespace, page)
        elif block["language"] == "console":
            run_commands(block["code"])


@every_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
