"""`trisect report` and `trisect export`."""

import csv
import io
import math
import sys
from html.parser import HTMLParser

import pytest
from click.testing import CliRunner

import trisect
from support.cli import answer, rows_of, run
from support.released import FOLDER
from trisect import Choice, Outcome
from trisect._cli import main

MARKUP = '</pre><img src=x onerror="f()">$a^$'


def invoke(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


class Page(HTMLParser):
    """The text under each heading, and every element."""

    def __init__(self, journal):
        super().__init__()
        self.sections, self.elements, self._title = {"": ""}, [], ""
        output = journal.with_name("page.html")
        assert invoke("report", journal, "-o", output).exit_code == 0
        self.feed(output.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        self._title = None if tag == "h2" else self._title

    def handle_data(self, data):
        if self._title is None:
            self._title, self.sections[data] = data, ""
        else:
            self.sections[self._title] += f"{data}|"


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    def fun(**named):
        x, kind = named.values()
        if kind == "=1+1":
            raise RuntimeError(f"{MARKUP} at {x:.3f}")
        return Outcome(x, outputs={MARKUP: x, "fun": 2 * x})

    journal = tmp_path_factory.mktemp("run") / "<b>.jsonl"
    space = {"@x": (0, 1), "<i>": Choice(["=1+1", MARKUP])}
    options = {"require": {MARKUP: (0.25, None)}, "on_error": "skip", "max_evals": 30}
    return journal, trisect.minimize(fun, space, journal=journal, **options)


def test_a_report_has_everything_and_keeps_text_as_text(awkward):
    pytest.importorskip("matplotlib")
    journal, result = awkward
    page = Page(journal)
    assert list(page.sections)[1:] == [
        *("Summary", "Best point", "Requirements", "Other outputs", "Convergence"),
        *("Pairs of variables", "Other optima", "Failures"),
    ]
    assert f"@x|{result.params['@x']!r}|0 to 1|<i>|{MARKUP}|" in page.sections["Best point"]
    assert f"{MARKUP}|{result.fun:.7g}|at least 0.25|met|" in page.sections["Requirements"]
    failures = f"{len(result.history.errors)} \u00d7 RuntimeError: {MARKUP} at #"
    assert failures in page.sections["Failures"]
    sources = [keys[k] for _, keys in page.elements for k in ("src", "href") if k in keys]
    assert [source[:22] for source in sources] == ["data:image/png;base64,"] * 2
    assert not {tag for tag, _ in page.elements} & {"script", "link", "i"}


def test_a_report_while_the_run_is_going(tmp_path, no_plots):
    pages = []

    def fun(x):
        pages.append(Page(tmp_path / "j").sections)
        return Outcome(1.0, outputs={"g": 5}) if len(pages) > 1 else math.nan

    trisect.minimize(fun, [(0, 1)], journal=tmp_path / "j", require={"g": (0, 1)}, max_evals=3)
    empty, failed, infeasible = pages
    assert "No value in 0 evaluations. The run is still going." in empty[""]
    assert "the value is nan" in failed["Failures"]
    assert "No feasible point in 2 evaluations" in infeasible[""]
    assert "g|5|from 0 to 1|not met|-4|0 of 2" in infeasible["Requirements"]
    assert "'plot' extra" in infeasible["Plots"]


def test_a_report_lists_the_other_optima(tmp_path, no_plots):
    answer("branin", "--journal", tmp_path / "j")
    assert Page(tmp_path / "j").sections["Other optima"].count("|0.39788") == 3


def test_an_export_names_everything_and_keeps_text_as_text(awkward):
    journal, result = awkward
    header, *rows = csv.reader(io.StringIO(invoke("export", journal).stdout))
    assert header == ["evaluation", "'@x", "<i>", "fun", "violation", "error", MARKUP, "fun_"]
    assert [float(row[1]) for row in rows] == result.history.x[:, 0].tolist()
    for _, x, kind, *_, output, double in rows:
        assert (kind, output, double) in [("'=1+1", "", ""), (MARKUP, x, repr(2 * float(x)))]


def test_a_csv_mentions_the_rest_of_the_journal_and_an_export_has_it(tmp_path):
    flags = "branin", "--method", "direct", "--journal", tmp_path / "j", "--csv", tmp_path / "h"
    assert "export" not in run(*flags, "--max-evals", 40).stderr
    whole = rows_of(tmp_path / "h")
    assert "34 more" in run(*flags, "--max-evals", 6).stderr
    assert rows_of(tmp_path / "h") == whole[:6]
    invoke("export", tmp_path / "j", "-o", tmp_path / "h")
    assert rows_of(tmp_path / "h") == whole


def test_the_releases_journals_are_exported_and_reported(tmp_path, no_plots):
    (tmp_path / "j").write_bytes((FOLDER / "auto-constrained.jsonl").read_bytes())
    assert len(invoke("export", tmp_path / "j").stdout.splitlines()) == 201
    assert "Feasible evaluations" in Page(tmp_path / "j").sections["Requirements"]


@pytest.mark.parametrize("command", ["export", "report"])
def test_the_journal_is_never_overwritten(command, awkward):
    done = invoke(command, awkward[0], "-o", awkward[0])
    assert done.exit_code == 2
    assert "would overwrite" in done.stderr
