"""A result in words: its message and its summary."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from trisect._evaluation import evidence
from trisect._evaluation.findings import Optimum, first_spread, tally_of
from trisect._evaluation.record import Record
from trisect._evaluation.status import Status
from trisect._problem.constraints import is_met
from trisect._problem.outcome import Failure

if TYPE_CHECKING:
    from trisect._evaluation.result import Result

_AS_GOOD = 0.01
"""Another minimum is about as good within this share of the best value's size..."""
_AS_GOOD_NEAR_ZERO = 1e-6
"""...or within this share of how much the first values are worse."""
_SETTLED = 1e-6
_MOST_LISTED = 5
_MOST_VARIABLES = 8
_LONGEST_REASON = 120
_FIRST_FAILURE = ". The first failure"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")

Rows = Iterator[tuple[str, str]]


def message_of(record: Record, row: int, status: Status) -> str:
    if record.best_row is None:
        message = f"no finite value was found; {status.value}"
        if record.errors:
            message += f"{_FIRST_FAILURE}: {next(iter(record.errors.values()))}"
        return message
    if not record.standing(row)[0]:
        return status.value
    outputs = record.outputs_at(row)
    missed = [
        f"{name} is {outputs[name]:.6g} and must be {limit_text(*pair)}"
        for name, pair in record.goal.required.items()
        if name in outputs and not is_met(outputs[name], pair, record.goal.constraint_tol)
    ]
    where = f" ({'; '.join(missed)})" * bool(missed)
    return f"no feasible point was found, so x is the least violating one{where}; {status.value}"


def without_failure(message: str) -> str:
    """A result's message, for where its failures are shown anyway."""
    return message.partition(_FIRST_FAILURE)[0]


def limit_text(low: float, high: float) -> str:
    if low == high:
        return f"{low:.10g}"
    if math.isinf(low) or math.isinf(high):
        return f"at most {high:.10g}" if math.isinf(low) else f"at least {low:.10g}"
    return f"from {low:.10g} to {high:.10g}"


def summary_of(result: Result, optima: Sequence[Optimum]) -> str:
    record, count = result.history._record, len(result.history)
    row = result._moment.answer.row
    has_point = count > 0 and record.values[row] < math.inf
    facts = [*(_answer(result, record, row) if has_point else ()), *_effort(result, record)]
    verdict: list[tuple[str, str]] = []
    if has_point:
        verdict += _progress(record, count)
        verdict += _minima(result, record, optima)
        verdict += _variables(record, count, row)
    verdict += _failures(record, count)
    return "\n\n".join(table_of(rows) for rows in (facts, verdict) if rows)


def table_of(rows: Sequence[tuple[str, str]]) -> str:
    # Names and reasons are the user's text, which must not drive a terminal.
    rows = [(_CONTROL.sub(" ", label), _CONTROL.sub(" ", text)) for label, text in rows]
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:{width}}  {text}".rstrip() for label, text in rows)


def _answer(result: Result, record: Record, row: int) -> Rows:
    goal, error = record.goal, result.fun_stderr
    value = f"{result.fun:.10g}"
    if error is not None:
        value = f"{result.fun:.6g} ± {error:.2g} (an estimate, with its standard error)"
        value = f"{result.fun:.6g} (one noisy draw)" if math.isnan(error) else value
    yield "best value" if result.success else "value", value
    for name, setting in record.space.variables.params(record.user_points([row])[0]).items():
        yield f"  {name}", repr(setting)
    outputs, required = record.outputs_at(row), goal.required
    if outputs:
        yield "outputs", ""
    for name, number in outputs.items():
        text = f"{number:.7g}"
        if name in required:
            verdict = "met" if is_met(number, required[name], goal.constraint_tol) else "NOT MET"
            text += f" (must be {limit_text(*required[name])}: {verdict})"
        yield f"  {name}", text
    if record.constrained:
        yield "violation", f"{result.violation:.3g}"


def _effort(result: Result, record: Record) -> Rows:
    count, priors = len(result.history), set(record.priors)
    failed = sum(row < count and row not in priors for row in record.odd_values)
    text = f"{result.nfev}" + f", of which {failed} failed" * bool(failed)
    yield "evaluations", text + f", beside {count - result.nfev} prior ones" * (count > result.nfev)
    yield "stopped", without_failure(result.message)


def _progress(record: Record, count: int) -> Rows:
    if record.goal.noisy:  # a new record may be luck alone
        return
    rows = evidence.improvements(record, count).tolist()
    priors = set(record.priors)

    def when(row: int) -> str:
        paid = row + 1 - sum(prior < row for prior in priors)
        return "a prior evaluation" if row in priors else f"evaluation {paid}"

    excess, best = record.standing(rows[-1])
    text = f"at {when(rows[-1])}"
    settled = next(
        row
        for row in rows
        if record.standing(row)[0] == excess and record.values[row] - best <= _SETTLED * abs(best)
    )
    if when(settled) != when(rows[-1]):
        text += f"; by less than a millionth since {when(settled)}"
    yield "last improved", text


def _minima(result: Result, record: Record, optima: Sequence[Optimum]) -> Rows:
    moment = result._moment
    arrivals, total = tally_of(record, moment.answer, moment.descents[: moment.descent_count])
    if not (total and optima):
        return
    best, *others = optima
    yield "descents", f"{arrivals} of {total} ended at the best value"
    spread = first_spread(record, record.goal.sign * best.fun)
    margin = max(_AS_GOOD * abs(best.fun), _AS_GOOD_NEAR_ZERO * spread)
    rivals = [each for each in others if abs(each.fun - best.fun) <= margin]
    label = "other minima" if record.goal.sign > 0 else "other maxima"
    if rivals:
        worse = len(others) - len(rivals)
        yield label, f"{len(rivals)} about as good" + f", and {worse} worse" * bool(worse)
        for each in rivals[:_MOST_LISTED]:
            yield "", f"{each.fun:.7g} at {_point_text(each.params)}"
    elif others:
        yield label, f"{len(others)}, none as good; the next has the value {others[0].fun:.7g}"


def _variables(record: Record, count: int, row: int) -> Rows:
    idle = [] if record.goal.noisy else evidence.idle_variables(record, count)
    bounds = evidence.on_bounds(record.space.variables, record.user_points([row])[0])
    if bounds:
        yield "on a bound", ", ".join(f"{name} ({side})" for name, side in bounds.items())
    for index, (name, times) in enumerate(idle):
        text = f"{name}: changed alone {times} times, and no value changed"
        yield "no difference" * (index == 0), text


def _failures(record: Record, count: int) -> Rows:
    reasons = Counter[str]()
    for row, value in record.odd_values.items():
        if row < count:
            failure = Failure(record.errors.get(row, f"the value is {value}"))
            reasons[failure.kind[:_LONGEST_REASON]] += 1
    listed = reasons.most_common(_MOST_LISTED)
    if rest := reasons.total() - sum(times for _, times in listed):
        listed.append(("other reasons", rest))
    for index, (reason, times) in enumerate(listed):
        yield "failures" * (index == 0), f"{times} x {reason}"


def _point_text(params: Mapping[str, Any]) -> str:
    shown = [
        f"{name}={value:.6g}" if isinstance(value, float) else f"{name}={value!r}"
        for name, value in params.items()
    ]
    return ", ".join(shown[:_MOST_VARIABLES] + ["..."] * (len(shown) > _MOST_VARIABLES))
