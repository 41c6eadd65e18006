"""The calls that wrote the journals in `tests/released/`. Neither they nor the files may change."""

from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parents[1] / "released" / "0.1.0"


def rosenbrock(x):
    return float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2))


def bumpy(x):
    return float(np.sum((x - 1.3) ** 2 - np.cos(5 * x)))


def in_disc(x):
    return 2 - x @ x


DISC = {"type": "ineq", "fun": in_disc}
CALLS = {
    "auto": (rosenbrock, [(-2, 3)] * 4, {"max_evals": 300}),
    "auto-constrained": (bumpy, [(-2, 3)] * 3, {"max_evals": 200, "constraints": DISC}),
    "auto-integers": (bumpy, [(-9, 12)] * 3, {"max_evals": 200, "integrality": [1, 0, 1]}),
    "bbowda": (bumpy, [(-2, 3)] * 2, {"method": "bbowda", "max_evals": 60}),
    "direct": (bumpy, [(-2, 3)] * 3, {"method": "direct", "max_evals": 200}),
}
