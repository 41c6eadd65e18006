"""`auto` with one piece taken out at a time.

    python tests/benchmarks/auto_ablation.py --nist FOLDER [PIECE...]

Each piece is measured on the problems that it is meant for, with three seeds, beside the whole of
`auto`. Needs the packages of requirements.txt.
"""

import argparse
import contextlib
import functools
import re
from unittest import mock

import numpy as np
from score import solver_of
from suites import SEEDS, SUITES, scores
from suites.tables import print_table

from trisect_auto import _portfolio

# A label, and (suite, a pattern for the problems' names, budget).
PROBLEMS = {
    "smooth BBOB, 100 n": ("bbob", r"f(2|8|9|1[0-4])-i[1-3]-[35]d", 100),
    "separable BBOB, 300 n": ("bbob", r"f[34]-i[1-3]-[35]d", 300),
    "rugged BBOB": ("bbob", r"f(7|1[5-8])-i[1-4]-5d", 1000),
    "BBOB, 300 n": ("bbob", r"", 300),
    "CEC": ("cec", r"", 1000),
    "GKLS, 300 n": ("gkls", r"", 300),
    "NIST": ("nist", r"", 1000),
    "Tandem, 300 n": ("tandem", r"", 300),
    "Tandem, 100 n": ("tandem", r"", 100),
    "bbob-mixint, 300 n": ("mixint", r"", 300),
    "printed designs with integers, 30 n": ("printed-designs", r"vessel|process|speed|gear", 30),
    "classic functions, 10 n": ("classic-20n", r"", 10),
}


def without(*kinds):
    kept = [entry for entry in _portfolio.SEARCHES if entry[0].__name__ not in kinds]
    return {"portfolio": {"SEARCHES": kept}}


# What to change in which module, and where that should show.
PIECES = {
    "Polish": (without("Polish"), "classic functions, 10 n"),
    "Multistart": (without("Multistart"), "GKLS, 300 n"),
    "Hops": (without("Hops"), "CEC"),
    "Neighbours": (without("Neighbours"), "printed designs with integers, 30 n"),
    "Lattice": (without("Lattice"), "bbob-mixint, 300 n"),
    "Decades": (without("Decades"), "NIST"),
    "Sweeps": (without("Sweeps"), "separable BBOB, 300 n"),
    "CMA-ES": (without("Evolution", "Finish"), "rugged BBOB"),
    "Differential evolution": (without("Differential"), "Tandem, 300 n"),
    "Its forecast": ({"differential": {"_CANDIDATES": 1}}, "Tandem, 100 n"),
    "The probe for ripples": (without("Ripples"), "rugged BBOB"),
    "The survey for hills": ({"sweep": {"_HILLY": 1}}, "Tandem, 100 n"),
    "Models in descents": ({"descents": {"MOST_VARIABLES": 0}}, "classic functions, 10 n"),
    "Models in CMA-ES": ({"evolution": {"_MOST_MODELLED": 0}}, "BBOB, 300 n"),
    "Credit for gains": ({"scheduler": {"_GAIN_BONUS": 0, "_LEAD_BONUS": 1}}, "smooth BBOB, 100 n"),
}


def shares(label, nist, changes):
    name, pattern, budget = PROBLEMS[label]
    suite = SUITES[name]
    problems = suite.problems(nist) if suite.needs_nist else suite.problems()
    chosen = [one for one in problems if re.search(pattern, one.name)]
    with contextlib.ExitStack() as stack:
        for module, constants in changes.items():
            stack.enter_context(mock.patch.multiple(f"trisect_auto._{module}", **constants))
        found = [scores.score(solver_of("auto"), one, [budget], range(SEEDS)) for one in chosen]
    return np.array([one.shares[budget] for one in found])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nist", required=True, metavar="FOLDER")
    parser.add_argument("pieces", nargs="*", metavar="PIECE")
    options = parser.parse_args()
    whole = functools.cache(lambda label: shares(label, options.nist, {}))

    def row(piece):
        changes, label = PIECES[piece]
        before, after = whole(label), shares(label, options.nist, changes)
        gains = before - after
        gain = f"{gains.mean():.3f} ± {gains.std(ddof=1) / len(gains) ** 0.5:.3f}"
        return [piece, label, str(len(gains)), f"{before.mean():.2f}", f"{after.mean():.2f}", gain]

    head = ["Piece", "Problems", "Count", "With it", "Without", "Gain"]
    print_table(head, map(row, options.pieces or PIECES))
