"""What a journal holds."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from trisect._base.types import Array
from trisect._evaluation.known import Evaluations
from trisect._problem.constraints import Ranges
from trisect._problem.outcome import Failure, Outcome, Reading, same_counts
from trisect._runners.journal.fields import Fields
from trisect._runners.journal.header import Header
from trisect._runners.journal.lines import Call, End, Evaluation, Minimum

_OUTAGE = 5
"""So many errors in a row at the end of a journal, if of a new kind, are taken for an outage."""


@attrs.define(eq=False)
class Contents:
    """Without a header the journal is new."""

    _store: Callable[[Array], Any]
    header: Header | None = None
    call: Call | None = None
    """The latest, to which `end` and `minima` belong."""
    end: End | None = None
    minima: list[Minimum] = attrs.Factory(list)
    facts: dict[str, str] = attrs.Factory(dict)
    """Of all calls, as are the sources; the latest word counts."""
    sources: dict[str, str] = attrs.Factory(dict)
    counts: tuple[int, int] | None = None
    """The numbers of inequalities and equalities, once an evaluation has succeeded."""
    encoding: str = "utf-8"
    size: int = 0
    """In bytes, without a torn last line."""
    lacks_newline: bool = False
    _searches: dict[str, list[Evaluation]] = attrs.Factory(dict)
    _current: list[Evaluation] = attrs.Factory(list)
    _errors: list[Evaluation] = attrs.Factory(list)
    _streak: int = 0
    """How many errors end the journal, with nothing to show that the objective still works."""
    _void: dict[int, Evaluation] = attrs.Factory(dict)

    def evaluations(self, wanted: Callable[[str], bool] = bool) -> Iterator[Evaluation]:
        """Of the wanted searches, in the order of the history: prior ones first, then by row."""
        for search, evaluations in self._searches.items():
            if wanted(search):
                kept = [each for each in evaluations if id(each) not in self._void]
                yield from sorted(kept, key=lambda each: -1 if each.is_prior else each.row)

    def forget_false_start(self) -> None:
        """If a run ended with nothing but errors, the objective was broken, not the points."""
        searches = self._searches.values()
        if self.end and all(type(each.reading) is Failure for s in searches for each in s):
            self._searches.clear()
            self._errors.clear()
            self._streak = 0

    def forget_outage(self) -> int:
        """Forget the errors at the end if they look like an outage, and say how many.

        A kind of error that the objective has had before, and has worked after, marks a region.
        """
        if self._streak < _OUTAGE:
            return 0
        kinds = [e.reading.kind for e in self._errors if isinstance(e.reading, Failure)]
        familiar, latest = set(kinds[: -self._streak]), kinds[-self._streak :]
        count = len(list(itertools.takewhile(lambda kind: kind not in familiar, reversed(latest))))
        count *= count >= _OUTAGE
        self.forget_errors(count)
        return count

    def forget_errors(self, count: int) -> None:
        """The latest ones, which were not their points' fault."""
        for _ in range(min(count, len(self._errors))):
            evaluation = self._errors.pop()
            self._void[id(evaluation)] = evaluation
        self._streak = max(0, self._streak - count)

    def add(self, fields: Fields) -> None:
        if self.header is None:
            self.header = Header.parse(fields)
            return
        dimension = len(self.header.variables)
        if "run" in fields:
            self._begin(Call.parse(fields["run"]))
        elif self.call is None:
            raise ValueError("a run line must come first")
        elif "end" in fields:
            self.end = End.parse(fields["end"], dimension)
            self.forget_errors(self.end.void)
            self._streak *= not self.end.sound
        else:
            self._keep(Evaluation.parse(fields, dimension, self._store))
        if "minima" in fields:
            self.minima += Minimum.parse(fields, dimension)

    def _begin(self, call: Call) -> None:
        self.forget_false_start()
        self.forget_errors(call.void)
        self.call, self.end, self.minima = call, None, []
        self.header = self.header and self.header.requiring(call.required)
        self.facts |= call.facts
        self.sources |= call.sources
        self._current = self._searches.setdefault(call.search, [])

    def _keep(self, evaluation: Evaluation) -> None:
        self.counts = same_counts(self.counts, evaluation.reading)
        self._current.append(evaluation)
        if evaluation.is_prior:
            return
        if type(evaluation.reading) is Failure:
            self._errors.append(evaluation)
            self._streak += 1
        else:
            self._streak = 0


def as_arrays(evaluations: Iterable[Evaluation], header: Header) -> Evaluations:
    listed = list(evaluations)
    x = np.array([each.x for each in listed]).reshape(len(listed), len(header.variables))
    readings = [each.reading for each in listed]
    if header.ranges and header.ranges[-1].outputs:
        readings = [_with_outputs(reading, header.ranges[-1]) for reading in readings]
    return Evaluations(x, readings)


def _with_outputs(reading: Reading, required: Ranges) -> Reading:
    """A line without outputs still has their distances from the limits."""
    if not isinstance(reading, Outcome) or reading.outputs or not math.isfinite(reading.fun):
        return reading
    inequalities, equalities = required.counts()
    if len(reading.ineq) < inequalities or len(reading.eq) < equalities:
        return reading
    values = required.values(reading)
    return attrs.evolve(reading, outputs=dict(zip(required.outputs, values, strict=True)))
