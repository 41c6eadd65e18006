"""Shares, tables, the CSV file and the data profile, from trials that are made up."""

import csv
from math import inf

import pytest

import trisect
from trisect import bench

SMALL = bench.Case("small", sum, [(0, 1)] * 2, 0, targets=[1, 0.1, 0.01, 0.001])
LARGE = bench.Case("=large", sum, [(0, 1)] * 10, 0, targets=[0.1])
ODD = "_a|$b^$"
REPORT = bench.Report(
    (
        bench.Trial(solver="one", case=SMALL, seed=0, hits=(1, 20, 21, inf), seconds=1),
        bench.Trial(solver=ODD, case=SMALL, seed=0, hits=(inf,) * 4),
        bench.Trial(solver="one", case=LARGE, seed=0, hits=(500,), seconds=2),
        bench.Trial(solver=ODD, case=LARGE, seed=0, hits=(inf,)),
    ),
    budget=100,
)


def test_a_share_weighs_cases_alike_and_scales_the_budget_by_dimension():
    assert REPORT.share("one", 10) == (2 / 4 + 0) / 2
    assert REPORT.share("one", 50) == REPORT.share("one") == (3 / 4 + 1) / 2
    assert REPORT.where(lambda case: case.dimension == 2).share("one") == 3 / 4


def test_a_share_that_was_not_measured_is_refused():
    with pytest.raises(trisect.InputError, match="ended at a budget of 100"):
        REPORT.share("one", 101)
    with pytest.raises(trisect.InputError, match="Did you mean 'one'"):
        REPORT.share("ones")


def test_tables_are_markdown():
    assert str(REPORT).splitlines() == [
        "| solver   |  10 n | 100 n | solved | CPU s |",
        "| -------- | ----: | ----: | -----: | ----: |",
        "| one      | 0.250 | 0.875 |    1/2 |   3.0 |",
        r"| _a\|$b^$ | 0.000 | 0.000 |    0/2 |   0.0 |",
    ]
    assert REPORT.counts().splitlines()[2:] == [
        "| small  |   - |        - |",
        "| =large | 500 |        - |",
    ]


def test_the_csv_file_has_a_row_for_each_target_and_no_formula(tmp_path):
    REPORT.write_csv(tmp_path / "trials.csv")
    with open(tmp_path / "trials.csv", newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["solver"] == "one"]
    assert [(row["case"], float(row["target"]), row["evaluations"]) for row in rows] == [
        ("small", 1, "1"),
        ("small", 0.1, "20"),
        ("small", 0.01, "21"),
        ("small", 0.001, ""),
        ("'=large", 0.1, "500"),
    ]


def test_the_profile_is_the_share_at_every_budget():
    ax = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    assert REPORT.plot(ax) is ax
    ax.figure.draw_without_rendering()
    budgets, shares = ax.lines[0].get_data()
    assert budgets.tolist() == [1, 1, 10, 10.5, 50, 100]
    assert shares[1:] == pytest.approx([REPORT.share("one", budget) for budget in budgets[1:]])
    assert len(ax.get_legend().get_texts()) == 2
