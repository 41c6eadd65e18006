"""Labels, units, JSON and regular expressions: each output is read rightly, or refused."""

import json
import random

import pytest

from trisect._cli.problem_file import EvaluationError
from trisect._cli.problem_file.output import Source, lines


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("output")

    def read(text, encoding="utf-8", name="out", **keys):
        (folder / name).write_bytes(text.encode(encoding))
        is_told = keys.keys() & {"label", "json", "regex"}
        return Source(**keys if is_told else keys | {"label": "mass"}).read(folder / name, "mass")

    return read


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        *[(text, "kg") for text in ("mass = 12.5kg", "mass (kg) = 12.5", "mass [kg]: 12.5")],
        *[(text, "kg") for text in ("mass,12.5,kg", "mass = 12.5 (kg)", '"mass (kg)","12.5"')],
        *[(text, "") for text in ("mass ..... 12.5", "mass....12.5", "mass . . . : 12.5")],
        *[(text, "") for text in ("mass,12.5", "mass; 12.5", "| mass | 12.5 |", "mass -> 12.5")],
        *[(text, "kg") for text in ("mass/kg = 12.5", "mass in kg: 12.5", "mass = 12.5 ± 1 kg")],
        *[(text, "") for text in ("mass := 12.5", '<wing mass="12.5"/>', "mass ____ 12.5")],
        ("MASS = 12.5KG", "KG"),
        ('{"mass": 12.5, "mass_unit": "kg"}', "kg"),
        ("mass = 9\nmass ..... 12.5", ""),
        ("mass = 12.5\nWriting mass ... done\nmass, stress", ""),
        ("mass = 12.5 n = 3", ""),
        ("mass 12.5 n 3", ""),
        ("mass = 12.5 f(x) = 3", ""),
        ("mass = 12.5 p < 0.05", ""),
        ("mass = 12.5 in 3 steps", ""),
        ("mass = 12.5 m", "m"),
        ("mass = 12.5kg/m^3.", "kg/m^3"),
        ('{"mass": 12.5, "wing": {"mass": 3}}', ""),
        ('[INFO] done\n{\n "mass": 12.5,\n "parts": [\n  {"mass": 3}\n ]\n}\nBye', ""),
        ('{"mass": 1}\n[INFO] {"mass": "12.5 kg", "wing": {"mass": 3}}', "kg"),
        ('{"result": {"mass": 12.5}}', ""),
        ('{"mass": 3}\nmass = 12.5', ""),
        ("{'mass': 12.5, 'wing': {'mass': 3}}", ""),
        ('{\n "mass": 12.5,\n oops\n "wing": {\n  "mass": 3\n }\n}', ""),
    ],
)
def test_forms_of_a_label(read, text, unit):
    number = read(text)
    assert (number, number.unit, number.doubt) == (12.5, unit, "")
    assert "12.5" in text.split("\n")[number.line_number - 1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *[(f"mass = {n}", "suffixes") for n in ("4.7 k", "2.2meg", "4.7K", "5m", "3 µ", "1 M")],
        ("mass (k) = 4.7", "suffixes"),
        ("mass = 4k7", "not a number"),
        ("mass = 12stone", 'unit = "stone"'),
        ("mass = 1.2\u00d710\u00b3", "not a number"),
        ("mass,2.75-", "not a number"),
        *[(f"mass = {n}", "not a number") for n in ("1 1/2", "1.5 e3", "5 lb 3 oz")],
        ("mass/volume = 3", "no number after"),
        ("mass,12,5", "not a number"),
        ("mass......5", "not a number"),
        ("mass ..... 1\nmass ..... diverged", "not a number"),
        ("mass,1\nmass,", "not a number"),
        ("mass (wing) = 3\nmass (tail) = 4", "put the brackets in the label"),
        ("3,mass,4,stress", "no number after"),
        ('{"mass": null, "wing": {"mass": 3}}', "is null"),
        ('{"mass": [1, 2]}', "is a list"),
        ('{"mass": NaN}', "is NaN"),
        ('{"mass": 1, "a": ' + "[" * 10**5, "nested too deeply"),
    ],
    ids=lambda value: value[:30],
)
def test_what_could_mislead_is_refused(read, text, words):
    with pytest.raises(EvaluationError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "other"),
    [
        ('{"first": {"mass": 3}, "last": {"mass": 12.5}}', "first.mass"),
        ('{"mass": {"wing": 3}, "result": {"mass": 12.5}}', "also has mass"),
        ("mass: 3\nresult:\n  mass: 12.5", "mass: 3"),
        ("wing mass = 3\ntotal mass = 12.5", "wing mass"),
        ("mass = 12.5\nmass (wing) = 3", "mass (wing)"),
        ("mass = 12.5\nmass, 3 parts in all", "3 parts"),
    ],
)
def test_a_choice_among_quantities_is_told(read, text, other):
    assert read(text) == 12.5
    assert other in read(text).doubt


def test_yaml_nests_by_indenting(read):
    assert read("mass: 12.5\nwing:\n  mass: 3", name="out.yaml") == 12.5


@pytest.mark.parametrize(
    ("text", "keys", "value"),
    [
        ("950 g", {"unit": "kg"}, 0.95),
        ("1.2kg", {"unit": "g"}, 1200),
        ("3 km/h", {"unit": "m/h"}, 3000),
        ("4.7 kohm", {"unit": "Ohm"}, 4700),
        ("5m", {"unit": "mm"}, 5000),
        ("1 M", {"unit": "M"}, 1),
        ("12stone", {"unit": "stone"}, 12),
        ("4.7 k", {"suffixes": "si"}, 4700),
        ("2M", {"suffixes": "si"}, 2e6),
        ("100 nF", {"suffixes": "si"}, 1e-7),
        ("2.2MEG", {"suffixes": "spice"}, 2.2e6),
        ("2M", {"suffixes": "spice"}, 2e-3),
        ("1.1e1uF", {"suffixes": "spice", "unit": "nF"}, 11000),
    ],
)
def test_units_and_multipliers_are_converted_exactly(read, text, keys, value):
    assert read(f"mass = {text}", **keys) == value


@pytest.mark.parametrize(("text", "unit"), [("2 lb", "kg"), ("2 mm2", "m2"), ("2 min", "in")])
def test_a_unit_that_cannot_be_converted_is_named(read, text, unit):
    with pytest.raises(
        EvaluationError, match=f"in {text[2:]}, which cannot be converted to {unit}"
    ):
        read(f"mass = {text}", unit=unit)


def test_a_label_with_an_umlaut(read):
    for encoding in ("utf-8", "cp1252", "utf-16"):
        assert read("Größe = 2\nGräße = 3", encoding, label="Größe") == 2
    assert read("Gro\u0308ße = 2", label="Größe") == 2
    with pytest.raises(EvaluationError, match="not UTF-8, so it was read as cp1252"):
        read("Größe = 2", "cp850", label="Größe")


@pytest.mark.parametrize("short", [3, 5, 10, 13])
def test_a_number_across_the_edge_of_a_block_is_read_whole(read, short):
    assert read("mass = 1\n" + " " * (2**20 - 9 - short) + "mass = 12345.678") == 12345.678


def test_output_past_the_limits_is_refused(read, monkeypatch):
    monkeypatch.setattr(lines, "LONGEST_TEXT", 1000)
    with pytest.raises(EvaluationError, match="a line that is over the limit"):
        read("mass = 1" + "0" * 2**21)
    with pytest.raises(EvaluationError, match="too large for a path or a regular expression"):
        read("1\n" * 999, regex=".")


DOCUMENT = 'log {x}\n{"wing": {"mass": 1}}\n{"mass": 12.5, "wing": {"mass": 3, "a.b": [4, 5]}}\n'


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        ({"label": "wing.mass"}, 3),
        ({"json": "mass"}, 12.5),
        ({"json": "$.wing.mass"}, 3),
        ({"json": 'wing["a.b"][-1]'}, 5),
        ({"json": "wing['a.b'].0"}, 4),
    ],
)
def test_a_path_into_json(read, keys, value):
    number = read(DOCUMENT, **keys)
    assert (number, number.line_number) == (value, 3)


@pytest.mark.parametrize(
    ("more", "words"),
    [('{"wing": {"mas": 2}}', "Did you mean 'mas'"), ('{"wing": {"mass": 2', "no whole, valid")],
)
def test_an_earlier_document_never_stands_in(read, more, words):
    with pytest.raises(EvaluationError, match=words):
        read(DOCUMENT + more, json="wing.mass")


def test_a_unit_beside_a_value_in_json(read):
    assert read('{"mass": {"value": 950, "unit": "g"}}', json="mass.value", unit="kg") == 0.95


def test_a_regular_expression(read):
    table = "part  cost mass\r\nwing  1    3\r\nTOTAL 2    1.25D+01\r\n<m>7</m>\r\n"
    assert read(table, regex=r"^TOTAL +\S+ +(\S+)$") == 12.5
    assert read(table, regex=r"(wing|tail) +\d +(?P<value>\d)") == 3
    assert read(table, regex="<m>(.*)</m>").line_number == 4
    assert read("a,1,2", regex=r"a,(\d+),") == 1
    assert "several matches" in read("f 1\nf 2\nf nan", regex=r"f (\d)").doubt


@pytest.mark.parametrize(
    ("text", "regex"),
    [
        ("f 1.5e-3", r"f ([\d.]+)"),
        ("f -1.5", r"([\d.]+)"),
        ("f 125", r"f.*(\d+)"),
        ("f 1e-5", r"(\d+)$"),
        ("f 1,5", r"f (\d+)"),
        ("f 4.7k", r"f ([\d.]+)"),
    ],
)
def test_a_regular_expression_never_takes_part_of_a_number(read, text, regex):
    with pytest.raises(EvaluationError, match=r"only part of a number|multiplier"):
        read(text, regex=regex)


LINKS = [" = ", "=", ": ", "\t", "  ", " ..... ", ",", ";", " | ", " (kg) = ", " [kg] ", " => "]
NOISE = ["", "step 3 of 9", "[12:30:01] ok", "biomass = 7", "mass_2: 8", "{", '{"a": 1}', "é\x00"]
SPOILT = ["NaN", "*****", "1,5", "4.7k", "1.#INF", "1 234", "-inf", "1e999", "2.2 meg"]


@pytest.mark.parametrize("seed", range(3))
def test_fuzz_the_last_value_is_read_exactly_or_refused_if_spoilt(read, seed):
    rng = random.Random(seed)
    for _ in range(200):
        link, style = rng.choice(LINKS), rng.choice(["{!r}", "{:.17e}", "{:+.17E}"])
        values = [rng.uniform(-1, 1) * 10 ** rng.randint(-200, 200) for _ in range(3)]
        rows = [f"mass{link}{style.format(value)}{rng.choice(['', ' kg'])}" for value in values]
        is_spoilt = rng.random() < 0.3
        rows += [f"mass{link}{rng.choice(SPOILT)}"] * is_spoilt
        log = [line for row in rows for line in (row, *rng.sample(NOISE, 2))]
        text, encoding = (
            rng.choice(["\n", "\r\n", "\r"]).join(log),
            rng.choice(["cp1252", "utf-16"]),
        )
        if is_spoilt:
            with pytest.raises(EvaluationError):
                read(text, encoding)
        else:
            assert read(text, encoding) == values[-1], text


def test_fuzz_json_in_any_layout(read):
    rng = random.Random(0)
    for _ in range(200):
        outer, inner = rng.random(), rng.random()
        pairs = [
            ("mass", outer),
            ("wing", {"ribs": [{"mass": inner}]}),
            ("note", '"mass": 9 {' * 30),
        ]
        text = json.dumps(dict(rng.sample(pairs, 3)), indent=rng.choice([None, 0, 2]))
        text = "\n".join([rng.choice(NOISE), text, rng.choice(NOISE)])
        assert (read(text), read(text, json="wing.ribs[0].mass")) == (outer, inner), text


def test_fuzz_any_text_gives_a_number_that_it_holds_or_a_refusal(read):
    rng = random.Random(0)
    pieces = ["mass", '"mass"', *"{}[]():=,;|.-+e\"'\n\t kµ\\", "..", "12", "0.5", "nan", "wing"]
    ways = [{}, {"json": "mass"}, {"regex": r"mass.*?([\d.]+)"}, {"label": None}]
    for _ in range(2000):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 14)))
        try:
            number = read(text, **rng.choice(ways))
        except EvaluationError:
            continue
        assert "12" in number.line or "0.5" in number.line, text
