"""Shares the evaluations out between searches, by their own claims and by their recent gains.

This is weighted fair queueing (Demers, Keshav and Shenker, 1989). A search owes the points that it
has used, and pays them off at the rate of its weight. The next turn goes to the search that is
first to be clear, among those that have points to offer.
"""

import contextlib
import functools
import math
from collections import deque
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from trisect.parts import Array
from trisect_auto._ground import Ground
from trisect_auto._search import LATE, Batch, Rows, Run, Search, resume

_MEMORY, _MOST_GAINS = 0.5, 100
"""Gains count for as long as they lie in this latest part of the history, up to so many."""
_GAIN_BONUS = 2.0
"""How many times its own share a search gets on top, if all the recent gain is its own."""
_LEAD_BONUS, _LEAD_POINTS = 4.0, 10
"""The weight of a search is multiplied for so many points a variable after it finds a new best."""
_STALE_POINTS = 3
"""Without a new best point or the end of a run, weights last for so many points a variable."""
_MOST_FREE_TURNS = 100
"""Known points fill no place. After so many turns of them in a row, places are left vacant."""
_THREADED_DIMENSION = 11
"""From so many variables or places on, BLAS may use threads, which changes its rounding."""


@attrs.define(eq=False)
class _Account:
    search: Search
    scale: float
    debt: float
    savings: float
    weight: float = 0.0
    gain: float = 0.0
    """Its part of the recent gain."""
    lead: int = 0
    """How many more points have the bonus for a new best."""
    running: int = 0
    ready: deque["_Job"] = attrs.Factory(deque)
    """Its batches that have points yet to be sent."""


@attrs.define(eq=False)
class _Job:
    """A batch on its way. The partition's has no run to go back to."""

    account: _Account
    run: Run[object] | None
    batch: Batch
    rows: Rows | None = None
    sent: int = 0
    missing: int = 0
    """How many more rows it waits for."""
    closed: bool = False


class Scheduler:
    """Runs the searches, in between the batches of the partition and while they are awaited."""

    def __init__(self, ground: Ground, searches: list[tuple[Search, float]]) -> None:
        """Each search comes with a factor for its share. The first stands for the partition."""
        self._ground, self._evaluator = ground, ground.evaluator
        self._accounts = [
            _Account(
                search, scale, search.delay * ground.dimension, search.savings * ground.dimension
            )
            for search, scale in searches
        ]
        self._partition = self._accounts[0]
        self._gains: deque[tuple[int, _Account, float]] = deque()
        self._leader = self._evaluator.best_row
        self._awaited: dict[Any, list[tuple[_Job, int]]] = {}
        self._free_turns = 0
        self._unweighed = math.inf
        """The points sent since the weights were set; inf once there is news."""
        self._one_thread: Callable[[], Any] = contextlib.nullcontext
        if ground.dimension >= _THREADED_DIMENSION or ground.places > _THREADED_DIMENSION:
            self._one_thread = functools.partial(_thread_pools().limit, limits=1, user_api="blas")

    def serve(self) -> None:
        """Give the searches their turns, until the partition's has come."""
        while True:
            self._make_room()
            account = self._next(partition_is_ready=True)
            if account is None or account is self._partition:
                return
            self._send(account)

    def sample(self, points: Array, reuse: bool) -> list[int]:
        """Evaluate a batch of the partition. Vacant places go to the searches meanwhile."""
        if not len(points):
            return []
        job = _Job(self._partition, None, Batch(points, reuse=reuse))
        self._partition.ready.append(job)
        self._send(self._partition)
        while not job.closed:
            account = self._next(partition_is_ready=False) if self._has_room() else None
            if account:
                self._send(account)
            else:
                self._collect()
        assert job.rows is not None
        return list(map(int, job.rows))

    def _next(self, partition_is_ready: bool) -> _Account | None:
        """The account whose turn it is. The others pay off what they can in the time."""
        if self._unweighed >= _STALE_POINTS * self._ground.dimension:
            self._weigh()
        queue = [
            (max(account.debt, 0) / (account.weight or 1.0), -account.weight, index, account)
            for index, account in enumerate(self._accounts)
            if account.weight > 0 or account.ready
        ]
        for wait, _, _, account in sorted(queue):
            if account is self._partition:
                if not (partition_is_ready or account.ready):
                    continue
            elif not (account.ready or self._start(account)):
                continue
            for *_, other in queue if wait else ():
                other.debt = max(other.debt - wait * other.weight, -other.savings)
            return account
        return None

    def _weigh(self) -> None:
        self._unweighed = 0
        with np.errstate(all="ignore"):
            for account in self._accounts:
                bonus = (1 + _GAIN_BONUS * account.gain) * (_LEAD_BONUS if account.lead > 0 else 1)
                account.weight = account.scale * account.search.share() * bonus

    def _start(self, account: _Account) -> bool:
        if account.search.needs_best and self._evaluator.best_row is None:
            return False
        with np.errstate(all="ignore"):
            run = account.search.start(account.running)
        if run is not None:
            account.running += 1
            self._advance(account, run, None)
        return bool(account.ready)

    def _advance(self, account: _Account, run: Run[object], rows: Rows | None) -> None:
        """Resume a run, and queue its next batch."""
        while True:
            with self._one_thread():
                request = resume(run, rows)
            if request is None:
                account.running -= 1
                self._unweighed = math.inf
                return
            if not callable(request):
                break
            before = self._evaluator.nfev
            request()
            self._charge(account, 1 + self._evaluator.nfev - before)
            self._credit(account)
        batch = request if isinstance(request, Batch) else Batch(request)
        batch = Batch(self._ground.snapped(batch.points), *batch[1:])
        account.ready.append(_Job(account, run, batch))

    def _send(self, account: _Account) -> None:
        """Evaluate an account's next batch, or submit as much of it as there are places for."""
        evaluator, job = self._evaluator, account.ready[0]
        points, quorum, reuse, on_arrival = job.batch
        reuse = reuse and not evaluator.noisy
        if self._ground.places == 1:
            job.rows = np.array(evaluator.sample(points, reuse=reuse), np.intp)
            if on_arrival:
                for row in job.rows.tolist():
                    on_arrival(row)
            self._charge(account, len(points))  # known ones too, or a run could be stuck on them
            self._credit(account)
            self._close(job)
            return
        if job.rows is None:
            job.rows, job.missing = np.full(len(points), LATE), math.ceil(quorum * len(points))
        vacancies = evaluator.vacancies
        part = points[job.sent : job.sent + max(vacancies, 1)]
        for index, ticket in enumerate(evaluator.submit(part, reuse=reuse), job.sent):
            self._awaited.setdefault(ticket, []).append((job, index))
        job.sent += len(part)
        if job.sent == len(points):
            account.ready.popleft()
        self._charge(account, len(part))
        self._free_turns = self._free_turns + 1 if evaluator.vacancies == vacancies else 0

    def _has_room(self) -> bool:
        return self._evaluator.vacancies > 0 and self._free_turns < _MOST_FREE_TURNS

    def _make_room(self) -> None:
        while self._awaited and not self._has_room():
            self._collect()

    def _collect(self) -> None:
        """Wait for values, and resume the runs that have enough of theirs."""
        self._free_turns = 0
        jobs: dict[_Job, None] = {}
        for ticket, row in self._evaluator.collect():
            for job, index in self._awaited.pop(ticket, ()):
                if row == self._evaluator.best_row:
                    self._credit(job.account)
                if not job.closed and job.rows is not None:
                    job.rows[index], jobs[job] = row, None
                    job.missing -= 1
                    if job.batch.on_arrival:
                        job.batch.on_arrival(row)
        for job in jobs:
            if job.missing <= 0:
                self._close(job)

    def _close(self, job: _Job) -> None:
        job.closed = True
        if job in job.account.ready:
            job.account.ready.remove(job)
        if job.run is not None:
            self._advance(job.account, job.run, job.rows)

    def _charge(self, account: _Account, points: int) -> None:
        self._unweighed += points
        account.debt += points
        account.lead -= points

    def _credit(self, account: _Account) -> None:
        """Put down any fall of the best value to this account, and forget old gains."""
        evaluator, gains = self._evaluator, self._gains
        leader, self._leader = self._leader, evaluator.best_row
        changed = False
        if leader is not None and self._leader is not None and leader != self._leader:
            before, now = self._ground.merit([leader, self._leader]).tolist()
            if 0 < before - now < math.inf:
                gains.append((evaluator.nfev, account, before - now))
                changed = True
            self._unweighed = math.inf
            account.lead = _LEAD_POINTS * self._ground.dimension
        while gains and (gains[0][0] < (1 - _MEMORY) * evaluator.nfev or len(gains) > _MOST_GAINS):
            gains.popleft()
            changed = True
        if changed:
            total = sum(gain for _, _, gain in gains)
            for other in self._accounts:
                other.gain = 0.0
            for _, owner, gain in gains:
                owner.gain += gain / total


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
