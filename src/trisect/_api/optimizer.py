"""Ask and tell: the front door for users who run the evaluations themselves."""

import weakref
from collections import Counter
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from trisect._api.prior import read_told
from trisect._api.run import Run
from trisect._api.suspended import SuspendedRun
from trisect._base.errors import InputError, InputTypeError
from trisect._base.types import Array
from trisect._evaluation.known import Evaluations
from trisect._evaluation.result import Result
from trisect._evaluation.status import Status
from trisect._partition.interfaces import Method
from trisect._problem.objective import Objective
from trisect._problem.options import read_options
from trisect._problem.outcome import Failure, Reading, same_counts
from trisect._problem.variables import read_points, read_variables
from trisect._runners.journal.lines import Point

_PATIENCE_SECONDS = 2.0


class Optimizer:
    """Hands out a method's points with `ask`, and takes their values with `tell`.

    The options are those of `minimize`, but for `args`, `workers` and `timeout`, and so is the
    run. Use it in a `with` block, or call `close`, to end a run early.
    """

    def __init__(self, bounds: Any, method: str | Method = "auto", **options: Any) -> None:
        for name in ("args", "workers", "timeout"):
            if name in options:
                raise InputTypeError(f"Optimizer has no option {name!r}: you call the objective")
        settings = read_options(options)
        run = Run.of(read_variables(bounds, settings.integrality), method, settings)
        self._variables, self._by_name = run.variables, isinstance(bounds, Mapping)
        self._constraints = Objective(
            _never_called, constraints=run.constraints, skips_errors=settings.on_error == "skip"
        )
        self._counts: tuple[int, int] | None = None
        # The thread refers to the suspended run alone, so dropping this object closes it.
        self._run = SuspendedRun(run, self._constraints)
        self._live, self._controller = self._run.live, self._run.live.controller
        self._heard = _Count()
        self._controller.supply.listeners.append(self._heard)
        weakref.finalize(self, self._run.close, _PATIENCE_SECONDS)
        with self._run.turn:
            self._run.begin()

    @property
    def done(self) -> bool:
        """Whether the run is over, so that nothing is left to ask."""
        with self._run.turn:
            self._run.wait()
            return self._run.result is not None

    @property
    def result(self) -> Result:
        """The result so far. Values enter it when their batch is complete, or on closing."""
        with self._run.turn:
            self._run.wait()
            return self._run.result or self._controller.result()

    def ask(self) -> Any:
        """The points whose values are awaited: a (k, n) array, or a list of dicts by name.

        They come by name if the bounds are a mapping. New points come once all have been told or,
        with `concurrency`, for each that is.
        """
        with self._run.turn:
            self._require_running()
            awaited = list(self._run.awaited.values())
            if self._live.journal:
                self._live.journal.asked.update(dict.fromkeys(awaited))
            points = np.array(awaited)
            return list(map(self._variables.params, points)) if self._by_name else points

    def tell(self, points: Any, values: Any, *, asked: bool = True) -> None:
        """Give the values of some or all of the awaited points, in any order.

        `points` is k points with k numbers or Outcomes, or one point with one. NaN marks a failed
        evaluation. If anything is wrong with them, nothing changes.

        With `asked=False` they may be any points within the bounds. Those that are not awaited
        join the history as prior evaluations, free of the budget.
        """
        batch = self._read_points(points)
        with self._run.turn:
            self._require_running()
            if not len(batch):
                return
            places = self._places(batch, asked)
            evaluations = Evaluations(batch, self._read_values(batch, values))
            told = dict(zip(places, evaluations.readings, strict=True))
            if None in told:
                strays = [index for index, place in enumerate(places) if place is None]
                self._take_in(evaluations.take(strays), is_prior=not asked, keep=set(places))
            self._run.resume({place: told[place] for place in told if place is not None})

    def close(self) -> None:
        """End the run. The values told so far stay in `result`."""
        self._run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _require_running(self) -> None:
        self._run.wait()
        if self._run.result is not None:
            raise InputError(f"The run is over: {self._run.result.status.value}")

    def _read_points(self, points: Any) -> Array:
        dimension = len(self._variables)
        first = points[0] if isinstance(points, list | tuple) and points else points
        if isinstance(first, Mapping) or hasattr(points, "columns"):
            return read_points("points", points, self._variables)
        try:
            batch = np.array(points, dtype=float)
        except (TypeError, ValueError):
            raise InputTypeError(f"points must be an array of numbers, got {points!r}") from None
        if batch.ndim < 2 and (batch.size in (0, dimension) or dimension == 1):
            return batch.reshape(-1, dimension)
        if batch.shape[1:] != (dimension,):
            raise InputError(f"points must have shape (k, {dimension}), got {batch.shape}")
        return batch

    def _places(self, batch: Array, asked: bool) -> list[int | None]:
        """Where the points are among those awaited, which can hold one twice; None for strays."""
        places: list[int | None] = []
        taken: Counter[Point] = Counter()
        for x in map(tuple, batch.tolist()):
            free = [place for place in self._run.places.get(x, []) if place in self._run.awaited]
            if taken[x] >= len(free):
                self._require_welcome(x, asked, is_repeat=taken[x] > 0)
            places.append(free[taken[x]] if taken[x] < len(free) else None)
            taken[x] += 1
        return places

    def _require_welcome(self, x: Point, asked: bool, is_repeat: bool) -> None:
        """A point that is not awaited may have been asked for by a run that this one continues."""
        history, journal = self._controller.ledger.history, self._live.journal
        is_inside = self._variables.hold(np.array([x]))[0]
        if not asked:
            if not is_inside:
                raise InputError(f"The point {list(x)} is not within the bounds, or off their grid")
            return
        if journal and x in journal.asked and not is_repeat:
            return
        seen = history.user_points(range(history.count))
        if is_repeat or x in self._run.places or (seen == x).all(axis=1).any():
            raise InputError(f"The point {list(x)} has been told already")
        if not (is_inside and self._controller.supply.known.has_drifted):
            raise InputError(
                f"The point {list(x)} is unknown: tell takes the points that ask gave, "
                "exact to the last digit. For any other point, pass asked=False."
            )

    def _read_values(self, batch: Array, values: Any) -> list[Reading]:
        readings = list(map(self._constraints.constrain, batch, read_told(values, len(batch))))
        counts = self._counts or self._controller.ledger.history.constraint_counts
        for reading in readings:
            if isinstance(reading, Failure) and reading.error is not None:
                raise reading.error
            counts = same_counts(counts, reading)
        self._controller.require_handled(counts)
        self._counts = counts
        return readings

    def _take_in(self, strays: Evaluations, is_prior: bool, keep: set[int | None]) -> None:
        """Enter points that are not awaited, and give up those that the run no longer needs."""
        controller, journal = self._controller, self._live.journal
        if is_prior and journal:
            journal.add_priors(strays)
            journal.flush()
        elif not is_prior:
            for x, reading in zip(*strays, strict=True):
                controller.supply.announce(x, reading, controller.ledger.spent)
        controller.supply.take_in(strays, is_prior=is_prior)
        controller.stopping.after_evaluations()
        room = controller.limits.max_evals - self._heard.count - controller.supply.known.trail.left
        room = 0 if controller.stopping.status is Status.F_TARGET else room
        for place in [place for place in self._run.awaited if place not in keep][::-1]:
            if len(self._run.awaited) > room:
                del self._run.awaited[place]


class _Count:
    """Of the evaluations that count in the budget, those of an unfinished batch included."""

    count = 0

    def __call__(self, x: Array, reading: Reading, row: int | None) -> None:
        self.count += 1


def _never_called(x: Array) -> None:
    """Stands for the objective, which the user calls."""
