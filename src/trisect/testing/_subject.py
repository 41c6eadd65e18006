"""The part under test, in a method that can host it."""

import contextlib
import copy
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import attrs

from trisect._base.errors import InputError, TrisectError
from trisect._base.registry import registry
from trisect._partition.direct import Direct
from trisect._partition.hybrid import Hybrid, as_direct
from trisect.testing._references import Compass

Host = Direct | Hybrid


class BrokenRule(Exception):  # noqa: N818
    """What a rule raises: how the part broke it."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise BrokenRule(otherwise)


class Subject:
    """A part or a method, as the rules see it."""

    def __init__(self, kind: str, part: Any, host: Host | None) -> None:
        self.kind, self.part, self._host = kind, part, host

    @cached_property
    def method(self) -> Any:
        """The method to run: the subject itself, or a `Direct` that holds it."""
        if self.kind == "method":
            return self.part
        if self._host is not None:
            return self._inside(self._host)
        refusals = []
        for host in _possible_hosts(self.kind, self.part):
            try:
                return self._inside(host)
            except InputError as refusal:
                refusals.append(refusal)
        raise InputError(f"No registered method accepts it, so give a host. {refusals[0]}")

    @cached_property
    def debugged(self) -> Any:
        """The method in debug mode, if it has one. A rule with a test of its own does without."""
        method = self.method
        return attrs.evolve(method, debug=True) if type(method) in (Direct, Hybrid) else method

    def watched(self, **wrappers: Callable[..., Any]) -> Direct:
        """The method, with calls of the part routed through `wrapper(real_call, *arguments)`."""
        method: Direct = copy.copy(self.method)
        # Not `evolve`: the other parts have accepted the real one, and would object to a spy.
        object.__setattr__(method, self.kind, _Spy(getattr(method, self.kind), wrappers))
        return method

    def _inside(self, host: Host) -> Direct:
        changes = {self.kind: self.part}
        if self.kind not in attrs.fields_dict(type(host)):
            raise InputError(f"{type(host).__name__} has no {self.kind}")
        if self.kind == "trigger" and host.local is None:
            changes["local"] = Compass()
        return as_direct(attrs.evolve(host, **changes))


class _Spy:
    def __init__(self, part: Any, wrappers: dict[str, Callable[..., Any]]) -> None:
        self._part, self._wrappers = part, wrappers

    def __repr__(self) -> str:
        return repr(self._part)

    def __getattr__(self, name: str) -> Any:
        real, wrapper = getattr(self._part, name), self._wrappers.get(name)
        return real if wrapper is None else lambda *arguments: wrapper(real, *arguments)


def _possible_hosts(kind: str, part: Any) -> Iterator[Host]:
    """Plain DIRECT; then the registered methods, first those that use a part of this type."""
    yield Direct()
    methods = []
    for name in registry.names("method"):
        with contextlib.suppress(TrisectError, TypeError):  # a clash, or settings that it needs
            methods.append(registry.create("method", name))
    hosts = [method for method in methods if isinstance(method, Host)]
    yield from sorted(hosts, key=lambda host: type(getattr(host, kind, None)) is not type(part))
