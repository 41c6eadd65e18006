"""What each evaluation's folder is given: templates, files, and a place for its output."""

import os
import random

import pytest

from support.cli import answer, run, with_command
from trisect._cli.problem_file.template import Template

DECK = 'templates = { "deck" = "deck.in" }\n'
SUM_OF_DECK = "print(sum(map(float, open(sys.argv[1]).read().split()[:2])))"


def filled(folder, data, values):
    (folder / "t").write_bytes(data)
    return Template.read(folder / "t", values).filled(values)


def with_deck(folder, text, more=DECK, source=SUM_OF_DECK, words=("deck",), **keywords):
    (folder / "deck.in").write_text(text)
    return with_command(folder, source, more, words=words, **keywords)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"]
)
def test_only_the_placeholders_change(encoding, tmp_path):
    text = "* Größe\r\nR {r} {{r}*2} {{r}} {n:03d}\rL {load} {2*r} ${r} { r } {}\nx { on {on}; }"
    meant = "* Größe\r\nR 0.1 {0.1*2} {r} 007\rL {load} {2*r} ${r} { r } {}\nx { on true; }"
    values = {"r": 0.1, "n": 7, "on": True}
    assert filled(tmp_path, text.encode(encoding), values) == meant.encode(encoding)


def test_fuzz_the_filler(tmp_path):
    rng = random.Random(0)
    foreign = [
        b"{ }",
        b"{other}",
        b"${a}",
        b"{a*2}",
        b"{a b}",
        b'{"a": 1}',
        b"\\1",
        b"%s",
        b"{a",
        b"}",
    ]
    for _ in range(300):
        values = {"a": rng.uniform(-1e9, 1e9), "b": rng.choice(["{a}", "\\g<0>", "é"])}
        ours = {b"{a}": repr(values["a"]), b"{a:.2e}": f"{values['a']:.2e}", b"{b}": values["b"]}
        pieces = [b"start"]
        for _ in range(rng.randint(0, 20)):
            pieces.append(rng.choice([*ours, *foreign, rng.randbytes(5).replace(b"{", b"")]))
        meant = [ours[piece].encode() if piece in ours else piece for piece in pieces]
        assert filled(tmp_path, b" ".join(pieces), values) == b" ".join(meant)


@pytest.mark.parametrize("workers", [1, 2])
def test_templates_files_and_output_are_each_evaluations_own(workers, tmp_path):
    (tmp_path / "case" / "0").mkdir(parents=True)
    for name in ("case/0/U", "case/out", "case/log", "one.lib", "two.lib", "out"):
        (tmp_path / name).write_text("old\n")
    source = """
        assert {open(name).read() for name in ("one.lib", "two.lib", "case/log")} == {"old\\n"}
        open("case/log", "a").write("new")
        print("f =", sum(map(float, open(sys.argv[1]).read().split())), file=open(sys.argv[2], "x"))
        print("f = 99")
    """
    more = (
        "files = ['case', '*.lib']\ntemplates = { 'case/0/U' = 'deck.in' }\n"
        "output = 'case/out'\nvalue = 'f'"
    )
    file = with_deck(tmp_path, "{a} {b}", more, source, ("case/0/U", "./case/out"))
    said = answer(file, "--max-evals", 5, "--workers", workers)
    assert (said["fun"], said["failed"]) == (said["x"]["a"] + said["x"]["b"], 0)
    assert {(tmp_path / "case" / name).read_text() for name in ("0/U", "out", "log")} == {"old\n"}


@pytest.mark.skipif(os.name != "posix", reason="needs a shell")
def test_the_program_can_be_a_template(tmp_path):
    (tmp_path / "go.in").write_text("#!/bin/sh\nx={a}\necho ${x}\n")
    (tmp_path / "go.in").chmod(0o555)
    (tmp_path / "p.toml").write_text(
        "[variables]\na = [0, 1]\n[objective]\ncommand = './go.sh'\ntemplates.'go.sh' = 'go.in'"
    )
    assert answer(tmp_path / "p.toml", "--max-evals", 1)["fun"] == 0.5


def test_a_programs_own_names_are_no_misspellings(tmp_path):
    (tmp_path / "lib").write_text(".PARAM WIDTH3 = 1")
    text = "{width} {r1}\n.param r2=5\n{r2} {width3} {temper} {{widht}}"
    variables = "[variables]\nwidth = [0, 1]\nr1 = [0, 1]\n"
    file = with_deck(tmp_path, text, DECK + "files = 'lib'", variables=variables)
    assert answer(file, "--max-evals", 1)["fun"] == 1


@pytest.mark.parametrize(
    ("text", "more", "words"),
    [
        ("{width} {r1}\n{widht}", DECK, "{widht} in line 2, which is no variable. Did you mean 'w"),
        ("{width} R1 {R1}", DECK, "Did you mean 'r1'"),
        ("{width} {r1} {rl:.3f}", DECK, "Did you mean 'r1'"),
        ("{width} ${r1}", DECK, "has no {r1}, nor has a template"),
        ("{width:d} {r1}", DECK, "deck.in has a format that does not suit: {width:d}"),
        ("{width} {r1} {r1:.3}", DECK, "has {r1:.3}, but a format is"),
        ("", "templates = { deck.cir = 'deck.in' }", "each file to write, in quotes"),
        ("", "templates = { 'deck.in' = 'deck' }", "The file to write comes first"),
        ("", "templates = { '../deck' = 'deck.in' }", "inside each evaluation's own folder"),
        ("", DECK + "output = '/tmp/out'", "inside each evaluation's own folder"),
        ("", DECK + "output = 'deck'", "both given to the command and read"),
        ("", DECK + "files = ['nowhere']", "objective.files has 'nowhere', which is not in"),
        ("", DECK + "files = ['.']", "into every evaluation"),
        ("", DECK + "value = { regex = '(' }", "value.regex is not a valid regular expression"),
        ("", DECK + "value = { regex = '(a)(b)' }", "(?P<value>...)"),
        ("", DECK + "value = { json = 'a..b' }", "value.json must be a path"),
        ("", DECK + "value = { json = 'a', label = 'b' }", "needs one of label, json and regex"),
        ("", DECK + "value = { label = 'a', suffixes = 'spic' }", "Did you mean 'spice'"),
    ],
)
def test_mistakes_are_found_before_the_first_run(text, more, words, tmp_path):
    variables = "[variables]\nwidth = [0, 1]\nr1 = [0, 1]\n"
    done = run(with_deck(tmp_path, text, more, variables=variables))
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr


def test_a_missing_output_file_shows_what_was_written(tmp_path):
    file = with_deck(tmp_path, "{a} {b}", DECK + "output = 'out'", "open('OUT.txt', 'w')")
    assert "wrote no out. Its folder has: OUT.txt, deck" in run(file, "--max-evals", 1).stderr


def test_a_dry_run_shows_its_work_and_records_nothing(tmp_path):
    source = "print('start\\nf = 7\\nload: 2 kN')"
    more = DECK + "value = 'f'\nkeep = 'r'\n[run]\njournal = 'j'\n[constraints]\nload.upper = 1"
    done = run(with_deck(tmp_path, "title {own}\n{a} {b}\n", more, source), "--dry-run")
    (folder,) = (tmp_path / "r").iterdir()
    assert (done.exit_code, (tmp_path / "j").exists()) == (0, False)
    assert (folder / "deck").read_text() == "title {own}\n0.5 0.5\n"
    for words in (
        *(str(folder), "model.py deck", "   1  title {own}", "*   2  0.5 0.5", "variable: {own}"),
        *("the value = 7.0\n      from line 2 of the standard output: f = 7", "load: 2 kN"),
        "load = 2.0 (must be at most 1: not met)",
    ):
        assert words in done.stdout
    done = run(with_deck(tmp_path, "{a} {b}", more.replace("load", "lode"), source), "--dry-run")
    assert done.exit_code == 1
    assert "the value = 7.0" in done.stdout
    assert "lode cannot be read" in done.stdout
