"""Getting readings: from what is known where possible, and otherwise from the runner."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import attrs

from trisect._base.types import Array
from trisect._evaluation.known import Evaluations, Known, keys_of
from trisect._evaluation.ledger import Ledger
from trisect._evaluation.status import Status
from trisect._evaluation.stopping import Stopping
from trisect._problem.objective import Runner
from trisect._problem.outcome import Failure, Reading, is_fatal
from trisect._problem.screen import Screen

Listener: TypeAlias = Callable[[Array, Reading, int | None], object]
"""Hears of each evaluation that counts, with its place in the budget if it is newly paid for."""
Vet: TypeAlias = Callable[[int, Array, Reading], Reading]
"""Sees a newly paid reading before anything keeps it. An exception discards it."""

REJECTED = Failure("it breaks a constraint with keep_feasible")
# Rejections are free, so a run that finds nothing else needs a limit of its own.
_FIRST_REJECTIONS = 1000
_REJECTIONS_PER_EVALUATION = 50


@attrs.define(eq=False)
class Intake:
    """What has come in for a batch, by index."""

    x: Array
    readings: dict[int, Reading] = attrs.Factory(dict)
    unlisted: set[int] = attrs.Factory(set)
    """Those that the history is not to get: it has them already, or they were rejected."""


class Supply:
    """The budget covers what an earlier run has paid for, whether or not this one asks for it."""

    def __init__(self, ledger: Ledger, stopping: Stopping, screen: Screen, learns: bool) -> None:
        self.known = Known(len(ledger.record.space.variables))
        self.listeners: list[Listener] = []
        self.vet: Vet | None = None
        self.rejections = 0
        self._ledger, self._stopping, self._screen = ledger, stopping, screen
        self._learns, self._is_noisy = learns, ledger.record.goal.noisy

    @property
    def is_plain(self) -> bool:
        """Whether every point goes straight to the runner, with nobody looking on."""
        has_more = self.known or self._ledger.history.priors
        return not (has_more or self.listeners or self.vet or self._screen)

    @property
    def spare(self) -> int:
        """How many evaluations the budget allows beyond those that the journal holds."""
        return max(0, self._stopping.remaining - self.known.trail.left)

    def take_in(self, evaluations: Evaluations, *, is_prior: bool) -> None:
        """Enter evaluations that the method did not ask for."""
        if not evaluations.readings:
            return
        self._ledger.take_in(evaluations, is_prior=is_prior, is_seen=self._learns)
        if not self._learns:
            self.known.listed.add(evaluations)
        if not self._is_noisy:
            self.known.remember(evaluations)

    def leave_trail(self) -> None:
        """The run has drifted from the one that it continues, whose other evaluations now join."""
        unused = self.known.drift()
        self.take_in(unused, is_prior=False)
        for x, reading in zip(*unused, strict=True):
            self.announce(x, reading)
        self._stopping.after_evaluations()

    def free(self, x: Array, key: bytes) -> Reading | None:
        """The reading of a point that takes no place in the budget or the history."""
        reading = self.known.listed.take(key)
        if reading is not None or not self._screen or self._screen.excess(x) <= 0:
            return reading
        self.rejections += 1
        if self.rejections >= _FIRST_REJECTIONS + _REJECTIONS_PER_EVALUATION * self._ledger.spent:
            self._stopping.status = self._stopping.status or Status.EXHAUSTED
        return REJECTED

    def announce(self, x: Array, reading: Reading, row: int | None = None) -> None:
        for listener in self.listeners:
            listener(x, reading, row)

    def vetted(self, row: int, x: Array, reading: Reading) -> Reading:
        return self.vet(row, x, reading) if self.vet and not is_fatal(reading) else reading

    def fill(self, batch: Intake, runner: Runner) -> None:
        """Get as many of a batch's readings as the run needs and the budget allows."""
        rows = self._look_up(batch)
        if not rows:
            return
        indices = list(rows)
        for position, reading in runner.run(batch.x[indices]):
            index = indices[position]
            x, row = batch.x[index], rows[index]
            reading = batch.readings[index] = self.vetted(row, x, reading)
            if not is_fatal(reading):
                self.announce(x, reading, row)

    def _look_up(self, batch: Intake) -> dict[int, int]:
        """Fill in what is known. Returns the indices to pay for, with their rows."""
        known, spent = self.known, self._ledger.spent
        if not (known or self._screen):
            return dict(enumerate(range(spent, spent + min(len(batch.x), self.spare))))
        keys, spare = keys_of(batch.x), self.spare
        counted = self._follow_trail(batch, keys)
        wanted = [index for index in counted if index not in batch.readings]
        if known.trail.is_left(spent + len(counted)) or (known.trail.left and len(wanted) > spare):
            self.leave_trail()
            spent = self._ledger.spent
            wanted = [] if self._stopping.status is Status.F_TARGET else wanted
        rows = {index: row for row, index in enumerate(counted, spent)}
        to_pay = {}
        for index in wanted[:spare]:
            reading = known.again(keys[index])
            if reading is None:
                to_pay[index] = rows[index]
                continue
            batch.readings[index] = reading
            self.announce(batch.x[index], reading)
            if self._stopping.meets_target(reading):
                break
        return to_pay

    def _follow_trail(self, batch: Intake, keys: Iterable[bytes]) -> list[int]:
        """Fill in what is free or on the trail. Returns the indices that count in the budget."""
        counted: list[int] = []
        remaining = self._stopping.remaining
        for index, key in enumerate(keys):
            if len(counted) >= remaining:
                break
            reading = self.known.trail.take(key)
            if reading is None and (free := self.free(batch.x[index], key)) is not None:
                batch.readings[index] = free
                batch.unlisted.add(index)
                continue
            counted.append(index)
            if reading is not None:
                batch.readings[index] = reading
                self.announce(batch.x[index], reading)
                if self._stopping.meets_target(reading):
                    break
        return counted

    def as_if_serial(self, batch: Intake) -> None:
        """Withhold the readings that came after the target in their batch, yet finished sooner."""
        end = math.inf
        for index in sorted(batch.readings):
            if index > end:
                del batch.readings[index]
            elif is_fatal(batch.readings[index]):
                return
            elif self._stopping.meets_target(batch.readings[index]):
                end = index
