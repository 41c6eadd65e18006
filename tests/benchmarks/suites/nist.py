"""NIST's 27 nonlinear regression problems, read from a folder of their .dat files.

They are part of the Statistical Reference Datasets, and are not kept in this project.
"""

import re
from collections.abc import Callable
from pathlib import Path

import attrs
import numpy as np

from suites.meter import Problem

WIDTHS = (5, 20)
_FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "arctan", "pi")}
_EQUATION = re.compile(r"^\s*(y|log\[y\])\s*=(.*?)\+\s*e\s*$", re.MULTILINE | re.DOTALL)
_ARITHMETIC = re.compile(rf"(?:{'|'.join(_FUNCTIONS)}|[bxy\d.+\-*/() ])*")


@attrs.frozen(eq=False)
class Dataset:
    name: str
    residuals: Callable
    starts: np.ndarray
    """A row for each parameter, with NIST's two starts."""
    answer: np.ndarray
    stderr: np.ndarray
    least: float
    """The certified sum of squares."""
    response: np.ndarray

    def sum_of_squares(self, b):
        residuals = self.residuals(b)
        return float(residuals @ residuals)

    @property
    def target(self):
        """Within 1e-4 of the certified sum of squares, or 1e-10 of the data's own."""
        return self.least + max(1e-4 * self.least, 1e-10 * self.response @ self.response)

    def box(self, width):
        """From 0 to `width` times both starts, and to twice the answer where that lies outside."""
        ends = np.c_[np.zeros(len(self.answer)), width * self.starts]
        outside = (self.answer <= ends.min(axis=1)) | (self.answer >= ends.max(axis=1))
        ends = np.c_[ends, 2 * self.answer * outside]
        return np.c_[ends.min(axis=1), ends.max(axis=1)]


def _compiled(formula, arguments, data):
    formula = " ".join(formula.replace("[", "(").replace("]", ")").split())
    if not _ARITHMETIC.fullmatch(formula):
        raise ValueError(f"This is not one of NIST's models: {formula}")
    return eval(f"lambda {', '.join(arguments)}: {formula}", _FUNCTIONS | data)


def read(path):
    text = path.read_text()
    head, _, table = text.rpartition("Data:")
    names, *rows = (line.split() for line in table.strip().splitlines())
    data = dict(zip(names, np.array(rows, float).T.copy(), strict=True))
    parameters = dict(re.findall(r"^\s*(b\d+) =(.*)$", head, re.MULTILINE))
    columns = np.array([line.split() for line in parameters.values()], float)
    left, right = _EQUATION.search(head.partition("Model:")[2]).groups()
    response, model = _compiled(left, (), data)(), _compiled(right, parameters, data)
    least = float(re.search(r"Residual Sum of Squares:(.*)", head)[1])
    return Dataset(
        path.stem, lambda b: model(*b) - response, columns[:, :2], *columns.T[2:], least, response
    )


def datasets(folder):
    paths = sorted(Path(folder).glob("*.dat"))
    if not paths:
        raise SystemExit(f"{folder} holds none of NIST's .dat files")
    return [read(path) for path in paths]


def problems(folder):
    return [
        Problem(f"{one.name}-x{width}", one.sum_of_squares, one.box(width), [one.target])
        for one in datasets(folder)
        for width in WIDTHS
    ]
