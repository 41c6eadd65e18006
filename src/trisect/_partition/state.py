"""What parts remember during a run."""

from __future__ import annotations

import inspect
import weakref
from collections.abc import Callable
from types import CodeType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from trisect._base.errors import PluginError

if TYPE_CHECKING:
    from trisect._partition.partition import Partition

_State = TypeVar("_State")


def per_run(factory: Callable[..., _State]) -> Callable[[Any, Partition], _State]:
    """Declare, in a part's class, something that the part remembers during a run.

    After `seen = per_run(set)`, `self.seen(partition)` is that run's set, made on first use.
    The factory is given as many arguments as it requires: none, the partition, or the part and
    the partition. So `per_run` also decorates a method.
    """
    required = _required_arguments(factory)
    if required > 2:
        raise PluginError(f"per_run gives at most (part, partition), but {factory!r} needs more")

    def state(part: Any, partition: Partition) -> _State:
        declared = partition._states.declared
        entry = declared.get((id(part), state))
        if entry is None:
            # Holding the part keeps its id unique.
            entry = declared[id(part), state] = part, factory(*(part, partition)[2 - required :])
        return entry[1]

    state.__doc__ = factory.__doc__
    return state


def _required_arguments(factory: Callable[..., Any]) -> int:
    try:
        parameters = inspect.signature(factory).parameters.values()
    except ValueError:  # a built-in, such as dict
        return 0
    return sum(
        each.default is each.empty and each.kind < each.VAR_POSITIONAL for each in parameters
    )


class _Made(NamedTuple):
    factory: Callable[[], object]
    """Gives the factory, or None once the part has let go of it."""
    code: CodeType | None
    state: Any


class States:
    """The states of one run: those declared with `per_run`, and those of `partition.state`."""

    def __init__(self) -> None:
        self.declared: dict[tuple[int, object], tuple[object, Any]] = {}
        self._by_part: dict[int, tuple[object, list[_Made]]] = {}

    def made_by(self, part: object, factory: Callable[..., _State], partition: Partition) -> _State:
        """A factory that is made anew at each call, as a lambda is, is known by its code."""
        _, states = self._by_part.get(id(part)) or self._by_part.setdefault(id(part), (part, []))
        for made in states:
            if made.factory() == factory:
                return made.state  # type: ignore[no-any-return]
        code = getattr(factory, "__code__", None)
        for made in states:
            if made.factory() is None and _body(made.code) == _body(code):
                if code is not None and code is made.code:
                    return made.state  # type: ignore[no-any-return]
                raise PluginError(
                    f"{part!r} asks for its state with the new factory {factory!r}, and may or "
                    "may not mean the state that it has. Declare it with trisect.parts.per_run."
                )
        state = factory(partition)
        states.append(_Made(_reference(factory), code, state))
        return state


def _body(code: CodeType | None) -> object:
    """What two lambdas share if they read the same."""
    return code and (code.co_code, code.co_consts, code.co_names)


def _reference(factory: Callable[..., Any]) -> Callable[[], object]:
    """Weak where that tells something. A bound method is always new, but equals its like."""
    if inspect.ismethod(factory) or not type(factory).__weakrefoffset__:
        return lambda: factory
    return weakref.ref(factory)
