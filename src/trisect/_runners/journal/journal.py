"""One run's use of a journal: what it holds is known to the run, and what is new is added."""

import contextlib
import math
import warnings
from pathlib import Path

import attrs
import numpy as np

from trisect._base.errors import InputError
from trisect._base.types import Array
from trisect._evaluation.controller import Controller
from trisect._evaluation.known import Evaluations
from trisect._evaluation.status import Status
from trisect._problem.outcome import Reading, same_counts
from trisect._runners.journal.contents import Contents, as_arrays
from trisect._runners.journal.file import JournalFile, WriteError
from trisect._runners.journal.header import Header
from trisect._runners.journal.lines import Belief, Call, End, Evaluation, Minimum, Point
from trisect._runners.journal.writer import Writer


def make_known(
    contents: Contents, header: Header, search: str, controller: Controller
) -> Evaluations:
    """Give a run the trail of its search and all else that a journal holds. Returns its priors."""
    known, own = controller.supply.known, list(contents.evaluations(search.__eq__))
    trail = [each for each in own if not each.is_prior]
    known.follow(as_arrays(trail, header), [each.row for each in trail], controller.options.noisy)
    known.others.add(as_arrays(contents.evaluations(search.__ne__), header))
    return as_arrays((each for each in own if each.is_prior), header)


class Journal:
    """A listener of the run. It must be closed."""

    def __init__(self, path: Path, header: Header, call: Call, controller: Controller) -> None:
        self._path, self._header, self._controller = path, header, controller
        file = JournalFile(path)
        self._contents = contents = file.contents
        try:
            self._check(call)
            contents.forget_false_start()
            if controller.options.seed is None:
                call = self._with_seed(call)
            if streak := contents.forget_outage():
                call = attrs.evolve(call, void=streak)
                warnings.warn(
                    f"The journal {path} ends in {streak} errors in a row, as after an outage, "
                    "so those points are tried again.",
                    stacklevel=1,
                )
            self.priors = make_known(contents, header, call.search, controller)
            """Those that earlier calls of this search were given."""
        except BaseException:
            file.close()
            raise
        self._writer = Writer(file, path, header, call)
        self._search, self._counts = call.search, contents.counts
        self.asked: dict[Point, None] = dict.fromkeys(contents.end.asked if contents.end else ())
        """What `Optimizer.ask` has handed out, here or in an earlier call, and awaits."""
        self._unwritten: list[Evaluation] = []
        self._descents_written = 0

    def prepare(self) -> None:
        """Write the header of a new journal, so that a full disk shows before any cost."""
        self._writer.write_header()

    def add_priors(self, priors: Evaluations) -> None:
        """Those that the file lacks are written before the next line."""
        held = {each.x for each in self._contents.evaluations()}
        points = map(tuple, priors.x.tolist())
        self._unwritten += [
            Evaluation(0, x, reading, is_prior=True)
            for x, reading in zip(points, priors.readings, strict=True)
            if x not in held
        ]

    def flush(self) -> None:
        for evaluation in self._unwritten:
            self._write(evaluation)
        self._unwritten.clear()

    def __call__(self, x: Array, reading: Reading, row: int | None) -> None:
        if row is not None:
            self.flush()
            self._write(Evaluation(row, tuple(x.tolist()), reading))

    def better_elsewhere(self, best: float) -> str | None:
        """Words for a better point of another search, if there is one."""
        goal = self._controller.record.goal
        others = self._contents.evaluations(self._search.__ne__)
        other = min((goal.feasible_value(each.reading) for each in others), default=math.inf)
        if goal.noisy or other >= best:
            return None
        return (
            f"the journal holds a better value, {goal.sign * other:.10g}, from another method, "
            f"seed or start: pass prior={str(self._path)!r} to build on it"
        )

    def finish(self, status: Status, void: int = 0, sound: bool = False) -> None:
        before = self._contents.end
        asked = tuple(self.asked)
        is_new = self._writer.has_written or not before or set(asked) != set(before.asked)
        if not (is_new and self._writer.has_header):
            return
        end = End(status, self._controller.stopping.nit, void, sound, asked, self._answer())
        # Every value is safe by now, so a full disk must not cost the result or hide an error.
        with contextlib.suppress(WriteError):
            self.flush()
            self._writer.write(end.line(self._new_minima()))

    def close(self) -> None:
        self._writer.close()

    def _write(self, evaluation: Evaluation) -> None:
        self._counts = same_counts(self._counts, evaluation.reading)
        self._writer.write(evaluation.line(self._new_minima()))
        self.asked.pop(evaluation.x, None)

    def _new_minima(self) -> list[Minimum]:
        descents = self._controller.ledger.descents[self._descents_written :]
        self._descents_written += len(descents)
        return [Minimum(self._point(row), basin) for row, basin in descents]

    def _answer(self) -> Belief | None:
        estimate, sign = self._controller.ledger.estimate, self._controller.record.goal.sign
        return estimate and Belief(
            self._point(estimate.row), sign * estimate.value, estimate.stderr
        )

    def _point(self, row: int) -> Point:
        return tuple(self._controller.ledger.history.user_points([row])[0].tolist())

    def _check(self, call: Call) -> None:
        contents, refusal = self._contents, f"The journal {self._path} is of another problem"
        for what, now in call.facts.items():
            if (before := contents.facts.get(what, now)) != now:
                change = "has changed" if _is_digest(now) else f"was {before}, and is now {now}"
                remedy = "Change it back, or use a new journal"
                if what.startswith("the matrix"):
                    remedy += f" with prior={str(self._path)!r}, which keeps the objective's values"
                raise InputError(f"{refusal}: {what} {change}. {remedy}.")
        if contents.header and (difference := contents.header.difference(self._header)):
            raise InputError(
                f"{refusal}: {difference}. Change that back, or use a new journal; with "
                f"prior={str(self._path)!r} it starts from this one's evaluations."
            )
        changed = [
            what for what, now in call.sources.items() if contents.sources.get(what, now) != now
        ]
        if changed:
            warnings.warn(
                f"Since the journal {self._path} was written, {' and '.join(changed)} changed. "
                "Its values are used as they are: if they no longer hold, use a new journal.",
                stacklevel=1,
            )

    def _with_seed(self, call: Call) -> Call:
        """A run that was given no seed draws one, which its continuations use too."""
        previous = self._contents.call
        seed = previous.options.get("seed") if previous else None
        self._controller.seed = (
            int(np.random.default_rng().integers(2**32)) if seed is None else seed
        )
        return attrs.evolve(call, options=call.options | {"seed": self._controller.seed})


def _is_digest(text: str) -> bool:
    return text.startswith("sha256:")
