"""`trisect plot`. SVG files keep each text in a comment, which shows what was drawn."""

import attrs
import pytest
from click.testing import CliRunner

import trisect
from support.objectives import bowl
from trisect._cli import main

pytest.importorskip("matplotlib")

CONVERGENCE, PARTITION, SIZES = "<!-- best so far -->", "<!-- best -->", "<!-- hull -->"


def journal_of(folder, dimension=2, method="direct", name="run.jsonl"):
    trisect.minimize(bowl, [(0, 1)] * dimension, method, max_evals=60, journal=folder / name)
    return folder / name


def trisect_plot(*arguments):
    return CliRunner().invoke(main, ["plot", *map(str, arguments)])


def drawn(journal, *options):
    done = trisect_plot(journal, "-o", journal.with_suffix(".svg"), *options)
    assert done.exit_code == 0, done.output
    return journal.with_suffix(".svg").read_text("utf-8"), done.stderr


def test_it_writes_a_png_beside_the_journal_and_leaves_the_journal_alone(tmp_path):
    journal = journal_of(tmp_path)
    before = journal.read_bytes()
    assert trisect_plot(journal).stdout == f"Wrote {tmp_path / 'run.png'}\n"
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    assert journal.read_bytes() == before


def test_more_variables_bring_a_slice_and_the_pairs(tmp_path):
    picture, _ = drawn(journal_of(tmp_path, dimension=4), "--variables", "x[3], 0,1")
    for text in (CONVERGENCE, SIZES, "slice through the best point", "3 of 4 variables", "x[3]"):
        assert text in picture
    assert "x[2]" not in picture


def test_kinds_can_be_chosen(tmp_path):
    picture, _ = drawn(journal_of(tmp_path), "--kind", "convergence", "--optimum", "0")
    assert "distance to optimum" in picture
    assert PARTITION not in picture
    assert SIZES not in picture


@pytest.mark.parametrize(
    ("name", "swaps"),
    [
        ("direct", {"selector": "pareto", "local": "nlopt:LN_SBPLX"}),
        ("direct-l", {"division": "bisect-diagonal"}),
        ("hybrid", {"selector": "hull"}),
    ],
)
def test_a_composed_method_is_found_again(tmp_path, name, swaps):
    method = attrs.evolve(trisect.registry.create("method", name), **swaps)
    assert SIZES in drawn(journal_of(tmp_path, method=method), "--kind", "sizes")[0]


def test_a_method_that_cannot_be_replayed_loses_only_its_partition(tmp_path):
    class Centre:
        def run(self, evaluator):
            evaluator.evaluate([[0.5, 0.5]])

    journal = journal_of(tmp_path, method=Centre())
    picture, notes = drawn(journal)
    assert CONVERGENCE in picture
    assert SIZES not in picture
    assert "The partition is left out" in notes
    assert trisect_plot(journal, "--kind", "sizes").exit_code == 2


def test_the_journal_is_never_overwritten(tmp_path):
    done = trisect_plot(journal_of(tmp_path, name="run.png"))
    assert done.exit_code == 2
    assert "would overwrite the journal" in done.stderr


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["-o", "run.doc"], "must end in .png"),
        (["-o", "missing/run.png", "--kind", "sizes"], "Cannot write"),
        (["--variables", "0,7"], "no variable 7"),
        (["--optimum", "nan"], "finite"),
    ],
)
def test_bad_options_are_usage_errors(tmp_path, monkeypatch, options, complaint):
    monkeypatch.chdir(tmp_path)
    done = trisect_plot(journal_of(tmp_path), *options)
    assert done.exit_code == 2
    assert complaint in done.stderr


@pytest.mark.parametrize("contents", [b"", b"x,y\n1,2\n", b"\x89PNG\r\n"])
def test_a_file_that_is_no_journal_is_named(tmp_path, contents):
    (tmp_path / "other.dat").write_bytes(contents)
    done = trisect_plot(tmp_path / "other.dat")
    assert done.exit_code == 2
    assert "other.dat" in done.stderr
