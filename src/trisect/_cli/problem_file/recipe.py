"""A method or a part, as a problem file names it."""

import inspect
from typing import Any, NamedTuple

import attrs

from trisect._base.errors import InputError, TrisectError, refuse_unknown
from trisect._base.registry import KINDS, registry
from trisect._cli.problem_file import keys


class Recipe(NamedTuple):
    name: str
    settings: dict[str, Any]

    @classmethod
    def read(cls, key: str, kind: str, given: Any) -> "Recipe":
        """A name, or a table of `name` and settings, among which may be parts."""
        settings = dict(given) if isinstance(given, dict) else {"name": keys.text(key, given)}
        name = keys.text(f"{key}.name", settings.pop("name", "auto" if kind == "method" else None))
        for part in KINDS:
            if isinstance(settings.get(part), dict):
                settings[part] = cls.read(f"{key}.{part}", part, settings[part]).made(part)
        recipe = cls(name[:100], settings)
        try:
            recipe.create(kind)
        except (TrisectError, ValueError, OverflowError) as error:
            raise InputError(f"{key}: {error}") from None
        return recipe

    def made(self, kind: str) -> Any:
        """Without settings the name is enough, and is what a journal then records."""
        return self.create(kind) if self.settings else self.name

    def create(self, kind: str) -> Any:
        """What its factory does not take is changed afterwards, as by `attrs.evolve` in Python."""
        taken = _parameters(kind, self.name) if self.settings else None
        if taken is None or self.settings.keys() <= taken:
            return registry.create(kind, self.name, **self.settings)
        made = registry.create(
            kind, self.name, **{k: self.settings[k] for k in taken & self.settings.keys()}
        )
        refuse_unknown(f"The {kind} {self.name!r}", self.settings, taken | _fields(made))
        return attrs.evolve(made, **{k: v for k, v in self.settings.items() if k not in taken})


def settings_of(kind: str, name: str) -> set[str]:
    return (_parameters(kind, name) or set()) | _fields(registry.create(kind, name))


def _parameters(kind: str, name: str) -> set[str] | None:
    """None if the factory takes any keyword, or if there is none of this name."""
    for entry in registry.entries():
        if (entry.kind, entry.name) == (kind, name):
            parameters = inspect.signature(entry.factory).parameters
            takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
            return None if takes_any else set(parameters)
    return None


def _fields(part: Any) -> set[str]:
    fields = attrs.fields(type(part)) if attrs.has(type(part)) else ()
    return {field.alias for field in fields if field.init}
