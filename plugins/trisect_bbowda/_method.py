"""The method: local and global steps in turn (thesis, section 3.2.1)."""

import attrs
import numpy as np

from trisect import Evaluator, InputError, Status
from trisect.parts import Array, Settings, Traits
from trisect_bbowda._descent import Descent, Step
from trisect_bbowda._extrapolation import extrapolate
from trisect_bbowda._gaps import GapSearch
from trisect_bbowda._samples import Samples
from trisect_bbowda._solvers import one_thread
from trisect_bbowda._start import starting_count, starting_points

_MOST_VARIABLES = 100
_FIRST_RADIUS = 0.25
# The thesis extrapolates once, at the end. A fixed rhythm keeps the points free of the budget.
_EXTRAPOLATION_PERIOD = 25
# Past the budgets that the method is meant for, global steps grow, or long runs would crawl.
_SMALL_BUDGET = 500
_EVALS_PER_GAP_POINT = 100
_MOST_REPEATS = 100
_RESTART_TRIALS = 10
_SAME_BASIN = 0.1


@attrs.frozen
class Bbowda(Settings):
    """Kofler's method, for 50 to 500 very expensive evaluations with black-box constraints."""

    @property
    def traits(self) -> Traits:
        return Traits(inequalities=True, equalities=True, learns=True)

    def run(self, evaluator: Evaluator) -> Status:
        if evaluator.dimension > _MOST_VARIABLES:
            raise InputError(
                f"The method 'bbowda' takes at most {_MOST_VARIABLES} variables, "
                f"got {evaluator.dimension}; method='auto' takes more"
            )
        return _Search(evaluator).run()


class _Search:
    """One run. An iteration is one step that finds a new point."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._gaps = GapSearch(evaluator.rng)
        small = np.maximum(evaluator.limits.small_widths, evaluator.resolution)
        lower, upper = evaluator.lower, evaluator.upper
        self._descent = Descent(lower, upper, _FIRST_RADIUS, small, evaluator.rng)
        self._local_turn = False
        """Whether the last step was global, or local and a success."""
        self._repeats = 0
        """How many global steps in a row have found no new point."""
        self._next_extrapolation = _EXTRAPOLATION_PERIOD - 1
        self._seen: set[int] = set()
        """The rows from which a further descent cannot start."""
        self._restart: int | None = None
        """Where the descent in another basin has got to."""

    def run(self) -> Status:
        evaluator = self._evaluator
        has_xtol = evaluator.limits.small_widths.all()
        self._start()
        while self._repeats < _MOST_REPEATS:
            before = evaluator.nfev
            self._step()
            converged = has_xtol and evaluator.best_row in self._descent.spent
            if converged or evaluator.nfev > before:
                evaluator.end_iteration(Status.XTOL if converged else None)
        return Status.EXHAUSTED

    def _start(self) -> None:
        evaluator = self._evaluator
        # Twice, since only an evaluation can tell how many constraints there are.
        for _ in range(2):
            constraints = evaluator.ineq.shape[1] + evaluator.eq.shape[1]
            total = starting_count(evaluator.dimension, constraints)
            evaluator.sample(starting_points(evaluator.points, total, evaluator.rng), reuse=True)

    def _step(self) -> None:
        evaluator, before = self._evaluator, self._evaluator.nfev
        with one_thread():
            proposal = self._propose(Samples.of(evaluator, evaluator.points))
        if not isinstance(proposal, Step):
            evaluator.sample(proposal, reuse=True)
            self._repeats = 0 if evaluator.nfev > before else self._repeats + 1
            return
        [row] = evaluator.sample(proposal.point[None], reuse=True)
        samples = Samples.of(evaluator, evaluator.points)
        self._local_turn = self._descent.learn(samples, proposal, row if row >= before else None)
        self._seen.add(row)
        if self._local_turn and proposal.centre == self._restart:
            self._restart = row

    def _propose(self, samples: Samples) -> Step | Array:
        count = len(samples.points)
        if count >= self._next_extrapolation and self._evaluator.eq.shape[1]:
            period = _EXTRAPOLATION_PERIOD
            self._next_extrapolation = (count + 1) // period * period + period - 1
            if (point := extrapolate(samples)) is not None:
                return point[None]
        if (self._local_turn or count % 2 == 0) and len(samples.usable):
            centre = self._centre(samples)
            if centre is not None and (step := self._descent.propose(samples, centre)):
                return step
        self._local_turn = True
        return self._gaps.propose(
            samples, 1 + max(0, count - _SMALL_BUDGET) // _EVALS_PER_GAP_POINT
        )

    def _centre(self, samples: Samples) -> int | None:
        if samples.front[0] not in self._descent.spent:
            return self._descent.choose(samples, samples.front)
        if self._restart is None or self._leads_nowhere(samples, self._restart):
            self._restart = self._other_basin(samples)
        return self._restart

    def _leads_nowhere(self, samples: Samples, row: int) -> bool:
        """Whether a centre is spent, or has a better one that is spent within its radius."""
        spent = np.array(sorted(self._descent.spent))
        distances = np.linalg.norm(samples.points[spent] - samples.points[row], axis=1)
        near = distances <= min(self._descent.radius(row), _SAME_BASIN)
        return bool((samples.penalties[spent[near]] <= samples.penalties[row]).any())

    def _other_basin(self, samples: Samples) -> int | None:
        """The best unused starting or gap point that is better than its nearest neighbours."""
        fresh = np.setdiff1d(samples.usable, list(self._seen | self._descent.used))
        best_first = fresh[np.argsort(samples.penalties[fresh], kind="stable")]
        for row in best_first[:_RESTART_TRIALS].tolist():
            self._seen.add(row)
            nearest = np.argsort(samples.distances(samples.points[row]), kind="stable")
            neighbours = nearest[1 : self._evaluator.dimension + 2]
            if not (samples.penalties[neighbours] <= samples.penalties[row]).any():
                return int(row)
        return None
