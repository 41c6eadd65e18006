"""The registry of parts, filled by plugins through one pluggy hook."""

import contextlib
import inspect
import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any

import attrs
import pluggy

from trisect._base.errors import InputError, PluginError, TrisectError, suggestion
from trisect._base.settings import refuse_unknown_settings

KINDS = (
    "method",
    "measure",
    "division",
    "selector",
    "storage",
    "local",
    "trigger",
    "ranking",
    "convention",
)
_DISABLE = "TRISECT_DISABLE_PLUGINS"
_REFERENCE = re.compile(r"[\w.]+\s*(:\s*[\w.]+\s*)?(\[.*\]\s*)?")  # module:object [extras]

hookimpl = pluggy.HookimplMarker("trisect")


class _Hooks:
    @pluggy.HookspecMarker("trisect")
    def trisect_register(self, registry: "Registrar") -> None:
        """Add the plugin's parts with `registry.add(kind, name, factory)`."""


@attrs.frozen
class Entry:
    """A registered part."""

    kind: str
    name: str
    plugin: str
    summary: str
    factory: Callable[..., Any] = attrs.field(repr=False)


class Registrar:
    """What one plugin's `trisect_register` hook receives."""

    def __init__(self, plugin: str) -> None:
        self._plugin = plugin
        self._entries: list[Entry] = []

    def add(
        self, kind: str, name: str, factory: Callable[..., Any], summary: str | None = None
    ) -> None:
        """Register `factory`, which makes the part and takes its settings as keywords.

        The summary defaults to the first line of the factory's docstring.
        """
        _check_kind(kind)
        if not (isinstance(name, str) and name and callable(factory)):
            raise PluginError(f"a {kind} needs a name and a factory, got {name!r} and {factory!r}")
        summary = summary or (inspect.getdoc(factory) or "").partition("\n")[0]
        self._entries.append(Entry(kind, name, self._plugin, summary, factory))


class Registry:
    """Parts by kind and name. Plugins are loaded on first use."""

    def __init__(self, entry_points: Iterable[metadata.EntryPoint] | None = None) -> None:
        self._entry_points = entry_points
        self._claims: dict[str, dict[str, list[Entry]]] = {kind: {} for kind in KINDS}
        self._broken: list[str] = []
        self._waiting: list[metadata.EntryPoint] | None = None
        self._loading = False
        self._lock = threading.RLock()

    def create(self, kind: str, name: str, /, **settings: Any) -> Any:
        """Make the part of this kind and name, passing `settings` to its factory."""
        known = self._of_kind(kind)
        if name not in known:
            unknown = f"There is no {kind} named {name!r}. {suggestion(name, known)}"
            raise InputError("\n".join([unknown, *self._broken]))
        entry, *rivals = known[name]
        if rivals:
            raise PluginError(_describe_clash(known[name]))
        if settings:
            refuse_unknown_settings(f"The {kind} {name!r}", entry.factory, settings)
        try:
            return entry.factory(**settings)
        except TypeError as error:
            if isinstance(error, TrisectError):
                raise
            raise PluginError(
                f"The {kind} {name!r} of the plugin {entry.plugin!r} could not be made: {error}. "
                "What is registered must return the part when called, as `lambda: part` does."
            ) from error

    def names(self, kind: str) -> list[str]:
        return sorted(self._of_kind(kind))

    def entries(self) -> list[Entry]:
        """Every registered part, by kind and then by name."""
        return [
            entry
            for kind in KINDS
            for name in self.names(kind)
            for entry in self._claims[kind][name]
        ]

    def problems(self) -> list[str]:
        """A line for each plugin that failed to load and for each clash of names."""
        claims = [entries for kind in KINDS for entries in self._of_kind(kind).values()]
        return self._broken + [_describe_clash(entries) for entries in claims if len(entries) > 1]

    def _of_kind(self, kind: str) -> dict[str, list[Entry]]:
        _check_kind(kind)
        with self._lock:
            if self._waiting is None:
                self._waiting = self._discover()
            # A plugin may use the registry as it loads, and then sees the plugins before it.
            if self._waiting and not self._loading:
                self._loading = True
                try:
                    self._load(self._waiting)
                finally:
                    self._loading = False
        return self._claims[kind]

    def _discover(self) -> list[metadata.EntryPoint]:
        found = self._entry_points
        if found is None:
            found = _installed_entry_points()
        disabled = os.environ.get(_DISABLE, "").replace(",", " ").split()
        enabled = [point for point in found if point.name not in disabled]
        return sorted(enabled, key=lambda point: (not _is_ours(point), point.name, point.value))

    def _load(self, waiting: list[metadata.EntryPoint]) -> None:
        known_problems = self.problems()
        for entry_point in [point for point in waiting if not _is_being_imported(point)]:
            try:
                for entry in _entries_of(entry_point):
                    self._claims[entry.kind].setdefault(entry.name, []).append(entry)
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}"
                self._broken.append(f"The plugin {entry_point.name!r} failed to load: {cause}")
            waiting.remove(entry_point)
        for problem in self.problems():
            if problem not in known_problems:
                warnings.warn(problem, stacklevel=1)


def _installed_entry_points() -> list[metadata.EntryPoint]:
    with contextlib.suppress(Exception):
        return list(metadata.entry_points(group="trisect"))
    # One package whose list cannot be read spoils that call, so ask each in turn.
    found: dict[tuple[str, str], metadata.EntryPoint] = {}
    for package in metadata.distributions():
        try:
            for point in package.entry_points.select(group="trisect"):
                found.setdefault((point.name, point.value), point)
        except Exception as error:
            trouble = f"The entry points of the package {_name_of(package)!r} cannot be read"
            warnings.warn(f"{trouble}: {error}", stacklevel=1)
    return list(found.values())


def _name_of(package: metadata.Distribution | None) -> str | None:
    with contextlib.suppress(Exception):  # its metadata may be missing or damaged
        return package.name if package else None
    return None


def _is_ours(entry_point: metadata.EntryPoint) -> bool:
    return _name_of(entry_point.dist) == "trisect"


def _is_being_imported(entry_point: metadata.EntryPoint) -> bool:
    """Such a module may not have defined its hook yet, so it waits for a later look-up."""
    module = entry_point.value.partition(":")[0].strip()
    spec = getattr(sys.modules.get(module), "__spec__", None)
    # Python has no public sign of this. Without it, such a plugin is reported as broken.
    return getattr(spec, "_initializing", False) is True


def _entries_of(entry_point: metadata.EntryPoint) -> list[Entry]:
    if not _REFERENCE.fullmatch(entry_point.value):
        raise PluginError(
            f"its entry point must name a module to import, as my_plugin, not {entry_point.value!r}"
        )
    # A manager for each plugin, so that a failure has one culprit and leaves no trace.
    manager = pluggy.PluginManager("trisect")
    manager.add_hookspecs(_Hooks)
    manager.register(entry_point.load(), entry_point.name)
    manager.check_pending()
    if not manager.hook.trisect_register.get_hookimpls():
        raise PluginError("it has no trisect_register function marked with @trisect.hookimpl")
    registrar = Registrar(entry_point.name)
    manager.hook.trisect_register(registry=registrar)
    return registrar._entries


def _check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"There is no kind of part named {kind!r}. {suggestion(kind, KINDS)}")


def _describe_clash(entries: list[Entry]) -> str:
    plugins = " and ".join(repr(entry.plugin) for entry in entries)
    return (
        f"The {entries[0].kind} name {entries[0].name!r} is claimed by the plugins {plugins}. "
        f"Uninstall one, or name it in {_DISABLE}."
    )


registry = Registry()
