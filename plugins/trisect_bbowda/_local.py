"""The method's local step, as a local optimizer."""

import attrs
import numpy as np

from trisect import LocalOptimizer
from trisect.parts import Array, LocalProblem
from trisect_bbowda._descent import Descent
from trisect_bbowda._model import window
from trisect_bbowda._samples import Rows, Samples
from trisect_bbowda._solvers import one_thread


@attrs.frozen
class BbowdaLocal(LocalOptimizer):
    """Kofler's quadratic covariance model, with constraints; it reuses earlier evaluations."""

    @property
    def inequalities(self) -> bool:
        return True

    @property
    def equalities(self) -> bool:
        return True

    def minimize(self, problem: LocalProblem) -> None:
        _Refinement(problem).run()


class _Refinement:
    """One local run, with the whole domain of its variables scaled to the unit cube."""

    def __init__(self, problem: LocalProblem) -> None:
        evaluator, moving = problem.evaluator, problem.moving
        self._problem = problem
        self._origin = evaluator.lower[moving]
        self._span = evaluator.upper[moving] - self._origin
        lower, upper = self._scaled(problem.lower), self._scaled(problem.upper)
        self._steps = (upper - lower) / 4
        if problem.step is not None:
            self._steps = np.minimum(problem.step / self._span, (upper - lower) / 2)
        small = np.maximum(evaluator.limits.small_widths, evaluator.resolution)[moving] / self._span
        self._descent = Descent(lower, upper, float(self._steps.max()), small, evaluator.rng)
        self._rows: list[int] = []
        """The Evaluator's rows that the models see."""
        self._own: list[int] = []
        """The places in `_rows` of this run's points: only they can be centres."""

    def run(self) -> None:
        self._start()
        descent = self._descent
        while True:
            samples = self._samples()
            front = samples.front_of(np.array(self._own))
            if front[0] in descent.spent:
                return
            with one_thread():
                step = descent.propose(samples, descent.choose(samples, front))
            if step is not None:
                known = len(self._own)
                self._evaluate(self._origin + step.point[None] * self._span)
                place = self._own[-1] if len(self._own) > known else None
                descent.learn(self._samples(), step, place)

    def _start(self) -> None:
        """Take in the nearest earlier points, and add some if they cannot give a gradient."""
        problem, dimension = self._problem, len(self._span)
        [first] = problem.sample(problem.start[None])
        self._rows = self._earlier(first).tolist()
        self._take(first)
        samples = self._samples()
        offsets = (samples.points[samples.usable] - self._scaled(problem.start)) / self._steps
        near = offsets[np.abs(offsets).max(axis=1) < 7]
        if np.linalg.matrix_rank(near, tol=0.1) < dimension:
            steps = self._steps * self._span
            inward = np.where(problem.start + steps <= problem.upper, steps, -steps)
            self._evaluate(problem.start + np.diag(inward))

    def _earlier(self, row: int) -> Rows:
        """The rows nearest to this one that agree with it in the variables that are held."""
        evaluator, moving = self._problem.evaluator, self._problem.moving
        points = evaluator.points
        held = np.setdiff1d(np.arange(evaluator.dimension), moving)
        rows = np.flatnonzero((points[:, held] == points[row, held]).all(axis=1))
        distances = np.square((points[rows] - points[row])[:, moving] / self._span).sum(axis=1)
        return rows[np.argsort(distances, kind="stable")[: window(len(moving))]]

    def _evaluate(self, points: Array) -> None:
        for row in self._problem.sample(points):
            self._take(row)

    def _take(self, row: int) -> None:
        if row not in self._rows:
            self._rows.append(row)
        if (place := self._rows.index(row)) not in self._own:
            self._own.append(place)

    def _samples(self) -> Samples:
        evaluator, rows = self._problem.evaluator, np.array(self._rows)
        points = self._scaled(evaluator.points[rows][:, self._problem.moving])
        return Samples.of(evaluator, points, rows)

    def _scaled(self, points: Array) -> Array:
        return (points - self._origin) / self._span
