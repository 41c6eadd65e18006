"""Points that a method has submitted, and whose rows it has not collected yet."""

import itertools
from collections import deque

import attrs
import numpy as np

from trisect._base.errors import PluginError
from trisect._base.types import Array
from trisect._evaluation.controller import Controller, Sampled
from trisect._evaluation.known import keys_of
from trisect._evaluation.status import Status
from trisect._evaluation.stopping import RunOver
from trisect._problem.objective import Stream
from trisect._problem.outcome import Reading, is_fatal

_MOST_FREE_TURNS = 50
"""Then `collect` waits, or a method that offers only known points would never hear of the rest."""


@attrs.define(eq=False)
class _Request:
    """One evaluation, for which several tickets may wait."""

    point: Array
    x: Array
    key: bytes
    tickets: list[int]
    reuse: bool


class Flight:
    """Evaluates in rounds: each `collect` pays for the next few points as one batch."""

    def __init__(self, controller: Controller) -> None:
        self._controller, self._ledger = controller, controller.ledger
        self._stopping, self._supply = controller.stopping, controller.supply
        self._tickets = itertools.count()
        self._queued: dict[int, _Request] = {}
        """By their first tickets, in order."""
        self._awaited: dict[bytes, _Request] = {}
        self._open = self._free_turns = 0
        self._ready: list[tuple[int, int]] = []

    @property
    def vacancies(self) -> int:
        return max(0, self._controller.concurrency - self._open)

    def submit(self, points: Array, reuse: bool) -> list[int]:
        if self._stopping.status:
            raise RunOver
        tickets = list(itertools.islice(self._tickets, len(points)))
        x = self._controller.space.to_user(points)
        rows = self._ledger.rows_by_point() if reuse else {}
        for ticket, point, user, key in zip(tickets, points.copy(), x, keys_of(x), strict=True):
            if key in rows:
                self._ready.append((ticket, rows[key]))
            elif reuse and key in self._awaited:
                self._awaited[key].tickets.append(ticket)
            else:
                self._queued[ticket] = request = _Request(point, user, key, [ticket], reuse)
                self._awaited.setdefault(key, request)
                self._open += 1
        if tickets and not self._open:
            self._controller.note_no_news()
        return tickets

    def collect(self) -> list[tuple[int, int]]:
        if not (self._ready or self._open or self._stopping.status):
            raise PluginError("The method called collect with no point submitted")
        if self._stopping.status:
            raise RunOver
        ready, self._ready = self._ready, []
        self._free_turns += 1
        if self._open and (not ready or self._free_turns > _MOST_FREE_TURNS):
            self._free_turns = 0
            while not self._ready:
                if self._stopping.status:
                    raise RunOver
                self._advance()
        ready, self._ready = ready + self._ready, []
        return ready

    def sample(self, points: Array, reuse: bool) -> Sampled:
        """Wait for one batch. Others that finish meanwhile wait for the next `collect`."""
        tickets = self.submit(points, reuse)
        rows: dict[int, int] = {}
        missing = set(tickets)
        while missing:
            finished = self.collect()
            rows.update(finished)
            missing.difference_update(ticket for ticket, _ in finished)
        own = [rows.pop(ticket) for ticket in tickets]
        self._ready = [*rows.items(), *self._ready]
        return own, self._ledger.record.values[own].tolist()

    def wind_up(self) -> None:
        """Keep what is still being evaluated when the method has ended."""

    def _advance(self) -> None:
        self._answer_from_record()
        if self._ready:
            return
        firsts = list(itertools.islice(self._queued, self._controller.concurrency))
        requests = [self._queued.pop(ticket) for ticket in firsts]
        points, x = np.array([r.point for r in requests]), np.array([r.x for r in requests])
        self._controller.pay_for(points, x)
        for row, request in enumerate(requests, self._ledger.record.count - len(requests)):
            self._close(request, row)

    def _answer_from_record(self) -> None:
        """Evaluations that nobody asked for may have answered some of the queue."""
        if self._supply.known:
            rows = self._ledger.rows_by_point()
            for ticket, request in list(self._queued.items()):
                if request.reuse and request.key in rows:
                    self._close(self._queued.pop(ticket), rows[request.key])

    def _close(self, request: _Request, row: int) -> None:
        self._open -= 1
        if self._awaited.get(request.key) is request:
            del self._awaited[request.key]
        self._ready += [(ticket, row) for ticket in request.tickets]


class StreamedFlight(Flight):
    """Starts a point whenever a place is free, and hands out the finished ones one by one.

    One by one, because the journal's order then says all about the timing, and can be replayed.
    """

    def __init__(self, controller: Controller, stream: Stream) -> None:
        super().__init__(controller)
        self._stream = stream
        self._running: dict[int, _Request] = {}
        self._finished: deque[tuple[_Request, Reading]] = deque()
        self._error: BaseException | None = None

    def submit(self, points: Array, reuse: bool) -> list[int]:
        tickets = super().submit(points, reuse)
        if not self._supply.known.trail.left:
            self._start_more()
        return tickets

    def wind_up(self) -> None:
        try:
            while self._supply.known.trail.left and self._stopping.remaining and self._replay():
                pass
            urgent = self._stopping.status in (Status.F_TARGET, Status.ERROR)
            if self._stopping.status is not Status.INTERRUPTED:
                for ticket, reading in self._stream.wind_up(urgent):
                    self._receive(ticket, reading)
        finally:
            while self._finished:
                self._record(*self._finished.popleft())

    def _advance(self) -> None:
        if self._supply.known.trail.left:
            if not self._replay():
                self._supply.leave_trail()
                self._answer_from_record()
            return
        self._start_more()
        if not (self._finished or self._ready):
            if not self._running:
                self._stopping.status = self._stopping.status or Status.MAX_EVALS
                return
            for ticket, reading in self._stream.finished():
                self._receive(ticket, reading)
            self._stopping.after_evaluations()  # some may have been told unasked
        if self._error:
            raise self._error
        if self._finished and not self._ready:
            self._record(*self._finished.popleft())

    def _replay(self) -> bool:
        """Let the journal's next evaluation finish, if the method has asked for it."""
        trail = self._supply.known.trail
        if self._controller.screen and self._answer_free():
            return True
        key = trail.next_key
        request = self._awaited.get(key or b"")
        if request is None:  # perhaps a repeat, which its first request has taken off the list
            request = next((each for each in self._queued.values() if each.key == key), None)
        if request is None or (reading := trail.take(request.key)) is None:
            return False
        self._record(self._queued.pop(request.tickets[0]), reading)
        self._supply.announce(request.x, reading)
        return True

    def _answer_free(self) -> bool:
        """Rejections come before any evaluation that is out, as they did in the earlier run."""
        for ticket, request in list(self._queued.items()):
            if (reading := self._supply.free(request.x, request.key)) is not None:
                self._record(self._queued.pop(ticket), reading, is_listed=False)
        return bool(self._ready)

    def _start_more(self) -> None:
        supply, concurrency = self._supply, self._controller.concurrency
        while self._queued and not self._stopping.status:
            out = len(self._running) + len(self._finished)
            if len(self._running) >= concurrency or out >= supply.spare:
                return
            ticket = next(iter(self._queued))
            request = self._queued.pop(ticket)
            if (reading := supply.free(request.x, request.key)) is not None:
                self._record(request, reading, is_listed=False)
            elif (reading := supply.known.again(request.key)) is not None:
                self._finished.append((request, reading))
                supply.announce(request.x, reading)
            else:
                self._running[ticket] = request
                self._stream.start(ticket, request.x.copy())

    def _receive(self, ticket: int, reading: Reading) -> None:
        request = self._running.pop(ticket)
        if is_fatal(reading):
            self._error = self._error or reading.error
            return
        row = self._ledger.spent + len(self._finished)
        reading = self._supply.vetted(row, request.x, reading)
        self._finished.append((request, reading))
        self._supply.announce(request.x, reading, row)

    def _record(self, request: _Request, reading: Reading, is_listed: bool = True) -> None:
        record = self._ledger.record
        self._ledger.add(request.point[None], request.x[None], [reading], () if is_listed else (0,))
        self._close(request, record.count - 1)
        if record.constrained:
            self._controller.require_handled(record.constraint_counts)
        self._stopping.after_evaluations()
