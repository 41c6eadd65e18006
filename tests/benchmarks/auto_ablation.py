"""`auto` with one piece taken out at a time.

    python tests/benchmarks/auto_ablation.py --nist FOLDER [PIECE...]

Each piece is measured on the problems that it is meant for, with one seed, beside the whole of
`auto`. Needs the packages of requirements.txt.
"""

import argparse
import contextlib
import functools
import re
from unittest import mock

import numpy as np
from score import solver_of
from suites import SUITES, scores
from suites.tables import print_table

from trisect_auto import _portfolio

# A label, and (suite, a pattern for the problems' names, budget).
PROBLEMS = {
    "smooth BBOB, 100 n": ("bbob", r"f(2|8|9|1[0-4])-i1-[35]d", 100),
    "separable BBOB, 300 n": ("bbob", r"f[34]-i[12]-[35]d", 300),
    "rugged BBOB": ("bbob", r"f(7|1[5-8])-i[12]-5d", 1000),
    "BBOB with many wells": ("bbob", r"f2[12]-i.-10d", 1000),
    "GKLS, 300 n": ("gkls", r"[05]$", 300),
    "CEC compositions": ("cec", r"2022-f(9|1[0-2])|2014-f(2[3-9]|30)", 1000),
    "NIST, 300 n": ("nist", r"x20", 300),
    "Tandem, 300 n": ("tandem", r"m.?[147]$", 300),
    "mixint, 100 n": ("mixint", r"i1-5d", 100),
    "classic, 20 n": ("classic-20n", r"box1", 20),
}


def without(*kinds):
    kept = [entry for entry in _portfolio.SEARCHES if entry[0].__name__ not in kinds]
    return {"portfolio": {"SEARCHES": kept}}


# What to change in which module, and where that should show.
PIECES = {
    "Polish": (without("Polish"), "smooth BBOB, 100 n"),
    "Multistart": (without("Multistart"), "GKLS, 300 n"),
    "Hops": (without("Hops"), "BBOB with many wells"),
    "Hops, again": (without("Hops"), "CEC compositions"),
    "Neighbours": (without("Neighbours"), "mixint, 100 n"),
    "Decades": (without("Decades"), "NIST, 300 n"),
    "Sweeps": (without("Sweeps"), "separable BBOB, 300 n"),
    "CMA-ES": (without("Evolution", "Finish"), "rugged BBOB"),
    "Differential evolution": (without("Differential"), "Tandem, 300 n"),
    "Ripples": (without("Ripples"), "rugged BBOB"),
    "Models in descents": ({"descents": {"MOST_VARIABLES": 0}}, "classic, 20 n"),
    "Models in CMA-ES": ({"evolution": {"_MOST_MODELLED": 0}}, "rugged BBOB"),
    "Credit for gains": ({"scheduler": {"_GAIN_BONUS": 0, "_LEAD_BONUS": 1}}, "smooth BBOB, 100 n"),
}


def share(label, nist, changes):
    name, pattern, budget = PROBLEMS[label]
    suite = SUITES[name]
    problems = suite.problems(nist) if suite.needs_nist else suite.problems()
    chosen = [one for one in problems if re.search(pattern, one.name)]
    with contextlib.ExitStack() as stack:
        for module, constants in changes.items():
            stack.enter_context(mock.patch.multiple(f"trisect_auto._{module}", **constants))
        found = [scores.score(solver_of("auto"), one, [budget], [0]) for one in chosen]
    return len(chosen), np.mean([one.shares[budget] for one in found])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nist", required=True, metavar="FOLDER")
    parser.add_argument("pieces", nargs="*", metavar="PIECE")
    options = parser.parse_args()
    whole = functools.cache(lambda label: share(label, options.nist, {}))

    def row(piece):
        changes, label = PIECES[piece]
        count, before = whole(label)
        after = share(label, options.nist, changes)[1]
        return [piece, label, str(count), f"{before:.2f}", f"{after:.2f}"]

    head = ["Piece", "Problems", "Count", "With it", "Without"]
    print_table(head, map(row, options.pieces or PIECES))
