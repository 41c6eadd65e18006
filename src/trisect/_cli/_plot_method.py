"""Finding the method that a journal describes, without running any of its text."""

import contextlib
from typing import Any

import attrs

from trisect._base.errors import TrisectError
from trisect._base.registry import KINDS, registry
from trisect._base.text import described
from trisect._partition.interfaces import Method


def composition_of(description: str) -> Method | None:
    """The registered method that has this repr once some parts are swapped for registered ones.

    None if there is none, or if the description is a name, which needs no search.
    """
    if description in registry.names("method"):
        return None
    for base in _registered("method").values():
        if not (attrs.has(type(base)) and description.startswith(f"{type(base).__name__}(")):
            continue
        swaps = {
            kind: part
            for kind in attrs.fields_dict(type(base)).keys() & KINDS
            for name, made in _registered(kind).items()
            for part in (name, made)
            if f"{kind}={described(part)}," in f"{description[:-1]},"
        }
        with contextlib.suppress(TrisectError):
            method: Method = attrs.evolve(base, **swaps)
            if described(method) == description:
                return method
    return None


def _registered(kind: str) -> dict[str, Any]:
    parts = {}
    for name in registry.names(kind):
        with contextlib.suppress(TrisectError):  # a clash, or settings that it needs
            parts[name] = registry.create(kind, name)
    return parts
