"""Numbers as simulators print them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trisect._cli.problem_file import EvaluationError
from trisect._cli.problem_file.output import read_labelled, read_value, tail


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("output") / "stdout"

    def read(text, label=None, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_labelled(path, [label])[0] if label else read_value(path)

    return read


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Solver 2.1\r\nstep 1 of 9\r\n  1.5D+03\r\n\r\n", 1500),
        ("3\n2\n-.5e-1", -0.05),
        ("0.15-100", 0.15e-100),
        ("+12.\nDone in 3.2 s", 12),
        ("10%\r100%\r\x1b[32m4\x1b[0m", 4),
        ("step = 1\nf(x2) = \u22121.5d0", -1.5),
        ("*******\nFinal drag: 0.25", 0.25),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_without_a_label(read, text, value, encoding):
    assert read(text, encoding=encoding) == value


@pytest.mark.parametrize(
    "text",
    [
        *(
            "",
            "step 12 done",
            "residual = 0.1\nDiverged",
            "1.5 2.5",
            "1,5",
            "f = 1,500",
            "Ended 12:30",
        ),
        *("1.5\nelapsed: 3.2", "1\nNaN", "1\n-Infinity", "1e999", "f = 1\nf = *****"),
        *("1\n*******", "1\n1,5", "1\n1.#INF", "1\n-nan(ind)"),
    ],
)
def test_without_a_label_nothing_is_guessed(read, text):
    with pytest.raises(EvaluationError):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "cost = 9\ncost = 1.5D+03\nDone in 3.2 s",
        "cost    1500. EUR",
        "  COST: 1500",
        "cost=1500,mass=2\nCost = 3",
        '{"mass": 2, "cost": 1500}',
        "cost 1500\ntotal_cost = 7\ncosts = 8\nthe cost is final",
        "Größe = 2, cost = 1500.0.",
    ],
)
def test_with_a_label(read, text):
    assert read(text, "cost", "cp1252") == read(text, "cost =") == 1500


@pytest.mark.parametrize(
    "last", ["*****", "NaN", "-inf", "1,5", "1.234,5", "1 234.5", "1.#INF", "1.5e", "2k", "n/a", ""]
)
def test_an_earlier_value_never_stands_in_for_a_bad_one(read, last):
    with pytest.raises(EvaluationError, match="cost is"):
        read(f"cost = 1\ncost = {last}", "cost")


@pytest.mark.parametrize("other", ["total cost = 9", "force/cost = 9", "wrote cost 9 times"])
def test_another_quantity_that_ends_in_the_label_is_not_taken_for_it(read, other):
    with pytest.raises(EvaluationError, match=r"could be .*'\^cost'"):
        read(f"cost = 1\n{other}", "cost")
    assert read(f"cost = 1\n{other}", "^cost") == read(f"{other}\ncost = 1", "cost") == 1


@pytest.mark.parametrize("number", ["1.25 E+01", "1.25 x 10^1"])
def test_a_detached_exponent_is_not_dropped(read, number):
    with pytest.raises(EvaluationError, match="not a number"):
        read(f"cost = {number}", "cost")


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_is_read_exactly(read, value):
    assert read(repr(value)) == read(f"f {value:.17E}".replace("E", "D"), "f") == value


def test_very_long_lines(read):
    assert read("1" * 10**6 + "x\n" + "f" + " " * 10**6 + "x\n2") == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_tail_of_a_long_log(encoding, tmp_path):
    (tmp_path / "log").write_text("".join(f"é {n}\n" for n in range(9999)), encoding=encoding)
    assert tail(tmp_path / "log") == [f"é {n}" for n in range(9987, 9999)]
