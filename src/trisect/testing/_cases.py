"""Rules applied to a part, one at a time or all at once."""

import importlib
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from trisect._api.run import Run
from trisect._base import checks
from trisect._base.errors import InputError, InputTypeError, TrisectError
from trisect._base.registry import KINDS, registry
from trisect._partition.direct import resolve
from trisect._problem.options import Options
from trisect._problem.variables import read_variables
from trisect.testing import _common, _traits
from trisect.testing._subject import BrokenRule, Host, Subject

_Rule = Callable[[Subject], None]


class ConformanceError(TrisectError, AssertionError):
    """A part breaks one or more rules."""

    __module__ = "trisect.testing"  # as tracebacks should name it


@attrs.frozen(eq=False, repr=False)
class Case:
    """One rule for one part. Call it to check; `str` gives an id for pytest."""

    _subject: Subject
    _label: str
    _rule: _Rule
    _excuse: str | None

    @property
    def rule(self) -> str:
        return self._rule.__name__

    def __repr__(self) -> str:
        return f"{self._subject.kind}-{self._label}-{self.rule}"

    def __call__(self) -> None:
        __tracebackhide__ = True
        who = f"The {self._subject.kind} {self._label}"
        _ = self._subject.method  # the lack of a host is no breach, and has no excuse
        try:
            self._rule(self._subject)
        except Exception as error:
            if self._excuse:
                return
            broken = isinstance(error, BrokenRule)
            seen = [str(error) if broken else f"it raised {type(error).__name__}: {error}"]
            seen += getattr(error, "__notes__", [])
            raise ConformanceError(
                f"{who} breaks the rule {self.rule}.\n"
                f"  The rule: {inspect.getdoc(self._rule)}\n"
                f"  But {', '.join(seen)}."
            ) from (None if broken else error)
        if self._excuse:
            raise ConformanceError(
                f"{who} keeps the rule {self.rule}, but was expected to break it: {self._excuse}"
            )


def cases(
    kind: str,
    part: Any,
    *,
    host: str | Host | None = None,
    expected_failures: Mapping[str, str] | None = None,
) -> list[Case]:
    """A case for each rule, as in `pytest.mark.parametrize("case", cases(...), ids=str)`.

    Args:
        kind: The kind of part, as in the registry: "selector", "method" and so on.
        part: The part, or its registered name.
        host: The `Direct` or `Hybrid` to put the part in, or its name. By default it is plain
            DIRECT or, if a part objects to that, the first registered method that will do.
        expected_failures: Rules that the part is known to break, each with the reason.
    """
    checks.one_of(*KINDS)("kind", kind)
    label = part if isinstance(part, str) else getattr(part, "__name__", type(part).__name__)
    subject = Subject(kind, _read_part(kind, part), _read_host(kind, host))
    rules = (*importlib.import_module(f"trisect.testing._{kind}").RULES, *_common.RULES)
    if kind == "method":
        rules += _traits.rules_for(subject.part)
    excuses = dict(expected_failures or {})
    for name, reason in excuses.items():
        checks.one_of(*(rule.__name__ for rule in rules))("An expected failure", name)
        if not (isinstance(reason, str) and reason.strip()):
            raise InputError(f"The expected failure of {name} needs a reason, got {reason!r}")
    return [Case(subject, label, rule, excuses.get(rule.__name__)) for rule in rules]


def check(
    kind: str,
    part: Any,
    *,
    host: str | Host | None = None,
    expected_failures: Mapping[str, str] | None = None,
) -> None:
    """Run all of a part's `cases`, and raise a ConformanceError that lists each broken rule."""
    __tracebackhide__ = True
    failures = []
    for case in cases(kind, part, host=host, expected_failures=expected_failures):
        try:
            case()
        except ConformanceError as failure:
            failures.append(failure)
    if failures:
        raise ConformanceError("\n".join(map(str, failures))) from failures[0].__cause__


def _read_part(kind: str, part: Any) -> Any:
    if kind != "method":
        return resolve(kind, part)
    return Run.of(read_variables([(0, 1)]), part, Options()).method


def _read_host(kind: str, host: Any) -> Host | None:
    if host is None:
        return None
    if kind == "method":
        raise InputError("A method needs no host")
    method = registry.create("method", host) if isinstance(host, str) else host
    if not isinstance(method, Host):
        raise InputTypeError(f"host must be a Direct or a Hybrid, or the name of one, got {host!r}")
    return method
