"""Hybrid against 42 recorded runs of NLopt 2.11's hybrid, with its two bugs and without."""

import contextlib
import gzip
import itertools
import json
from pathlib import Path

import numpy as np
import pytest

import trisect
from support import oracle

with gzip.open(Path(__file__).with_name("hybrid.jsonl.gz"), "rt") as lines:
    TRACES = [json.loads(line) for line in lines]


def camel(x):
    a, b = x
    return (4 - 2.1 * a * a + a * a * a * a / 3) * a * a + a * b + (4 * b * b - 4) * b * b


def tang(x):
    s = 0.0
    for i, v in enumerate(x):
        s += v * v * v * v - 16 * v * v + (5 + i) * v
    return s


def valley(x):
    s = 0.0
    for a, b in itertools.pairwise(x):
        s += 100 * (b - a * a) * (b - a * a) + (1 - a) * (1 - a)
    return s


def test_all_traces_are_present():
    assert len(TRACES) == 42


@pytest.mark.parametrize("trace", TRACES, ids=lambda t: f"{t['objective']}-{t['local']}")
def test_trace(trace):
    method = trisect.Hybrid(
        local=f"nlopt:{trace['local']}",
        local_max_evals=trace["local_max_evals"],
        randomized=trace["randomized"],
        scaled=trace["scaled"],
        compat=trisect.Compat.NLOPT if trace["bugs"] else trisect.Compat.NONE,
    )
    fun = {"camel": camel, "tang": tang, "valley": valley}[trace["objective"]]
    with pytest.warns(match="bug of NLopt") if trace["bugs"] else contextlib.nullcontext():
        result = trisect.minimize(
            lambda x: fun(x.tolist()),
            zip(trace["lower"], trace["upper"], strict=True),
            method,
            seed=trace["seed"],
            max_evals=trace["max_evals"],
            xtol_rel=trace.get("xtol_rel", 0),
            ftol_rel=trace.get("ftol_rel", 0),
            f_target=trace.get("stopval"),
        )
    points, x = np.array(trace["points"]), np.array(trace["x"])
    oracle.assert_same_run(result, oracle.Reference(points, x, trace["fun"], trace["code"]))


def test_a_local_run_may_leave_its_box_by_rounding_as_in_nlopt():
    method = trisect.Hybrid(local_max_evals=16, compat=trisect.Compat.NLOPT)
    with pytest.warns(match="bug of NLopt"):
        result = trisect.minimize(
            lambda x: camel(x.tolist()), [(-2, 3), (-1.5, 1.9)], method, max_evals=300
        )
    assert result.history.x[203].tolist() == [-1.7122276673115329, 0.19999999999999996]
