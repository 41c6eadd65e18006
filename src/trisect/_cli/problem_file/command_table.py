"""The keys that describe an external program: what it is given, and how it is read."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import attrs

from trisect._base import checks
from trisect._base.errors import InputError
from trisect._cli.problem_file import keys
from trisect._cli.problem_file.arguments import Arguments
from trisect._cli.problem_file.command import VALUE, Command
from trisect._cli.problem_file.inputs import Inputs, copies_for, inside_folder
from trisect._cli.problem_file.keys import Complaints
from trisect._cli.problem_file.output import Source
from trisect._cli.problem_file.output.documents import steps_of
from trisect._cli.problem_file.output.patterns import compiled
from trisect._cli.problem_file.placeholders import HERE, check_formats
from trisect._cli.problem_file.template import Template
from trisect._problem.variables import Variables

SOURCE_KEYS = tuple(attrs.fields_dict(Source))
_FINDERS = ("label", "json", "regex")
_LONGEST_LABEL = 1000


@attrs.define(eq=False)
class CommandReader:
    _document: dict[str, Any]
    _folder: Path
    _variables: Variables
    _complaints: Complaints

    def command(self, limited: dict[str, dict[str, Any]], journal: Path | None) -> Command | None:
        """`limited` has the table of each constraint."""
        table, complaints = self._document["objective"], self._complaints
        before, keep = len(complaints), None
        if "keep" in table:
            with complaints.noting():
                keep = keys.path("objective.keep", table["keep"], self._folder)
        sources = self._sources(limited)
        results = frozenset(Path(source.file) for source in sources.values() if source.file)
        copies = self._copies([path for path in (keep, journal) if path])
        inputs = Inputs(copies, self._templates(), results)
        for path in sorted(results.intersection([*inputs.copies, *inputs.templates])):
            complaints.add(f"{path} is both given to the command and read as its output")
        inputs_are_sound = len(complaints) == before
        with complaints.noting("objective.command "):
            arguments = Arguments.of(table["command"], self._variables.names, self._folder, inputs)
            check_formats(arguments.placeholders, self._samples())
            if inputs_are_sound and self._check_templates(inputs):
                self._check_all_used(arguments, inputs)
            optional = frozenset(sources.keys() - limited.keys() - {VALUE})
            variables = self._variables
            return Command(variables, self._folder, arguments, inputs, sources, optional, keep=keep)
        return None

    def _sources(self, limited: dict[str, dict[str, Any]]) -> dict[str, Source]:
        table, outputs = self._document["objective"], self._document["outputs"]
        wanted = {name: (f"outputs.{name}", given) for name, given in outputs.items()}
        for name, entry in limited.items():
            given = {key: entry[key] for key in SOURCE_KEYS if key in entry}
            if name not in wanted:
                wanted[name] = f"constraints.{name}", given
            elif given:
                self._complaints.add(f"constraints.{name} is read as [outputs] says: say it there")
        if wanted and "value" not in table:
            self._complaints.add(
                "objective.value is missing: with [constraints] or [outputs] it is needed"
            )
        file, sources = None, {}
        with self._complaints.noting():
            if "output" in table:
                file = _file("objective.output", table["output"])
            sources[VALUE] = Source(file=file)
            if "value" in table:
                label = table["value"] if isinstance(table["value"], str) else None
                value = outputs.get(label, table["value"])
                sources[VALUE] = self._source("objective.value", value, label, file)
        for name in [*limited, *(name for name in wanted if name not in limited)]:
            key, given = wanted[name]
            with self._complaints.noting():
                sources[keys.text(key, name)] = self._source(key, given, name, file)
        return sources

    def _source(self, key: str, given: Any, label: str | None, file: str | None) -> Source:
        """A label, or a table. `label` and `file` hold where it does not say otherwise."""
        if not isinstance(given, dict):
            given = {"label": keys.text(key, given)}
        self._complaints.check_keys(f"{key}.", given, SOURCE_KEYS)
        read = {k: keys.text(f"{key}.{k}", given[k]) for k in SOURCE_KEYS if k in given}
        finders = [finder for finder in _FINDERS if finder in read]
        if len(finders) > 1 or not (finders or label):
            raise InputError(f"{key} needs one of label, json and regex")
        source = Source(**{"label": None if finders else label, "file": file} | read)
        if source.label and not 0 < len(source.label.strip("^=: \t")) <= _LONGEST_LABEL:
            raise InputError(f"{key} needs a label of 1 to {_LONGEST_LABEL} characters")
        if source.suffixes:
            checks.one_of("si", "spice")(f"{key}.suffixes", source.suffixes)
        with self._complaints.noting(f"{key}.{'json' if source.json else 'regex'} "):
            if source.json:
                steps_of(source.json)
            elif source.regex:
                compiled(source.regex)
        return attrs.evolve(source, file=source.file and _file(f"{key}.file", source.file))

    def _copies(self, written: Collection[Path]) -> dict[Path, Path]:
        given = self._document["objective"].get("files", [])
        copies: dict[Path, Path] = {}
        for entry in given if isinstance(given, list) else [given]:
            with self._complaints.noting("objective.files "):
                found = copies_for(keys.text("each entry", entry), self._folder, written)
                for target, source in found.items():
                    if copies.setdefault(target, source) != source:
                        raise InputError(f"has two files that would both be {target}")
        return copies

    def _templates(self) -> dict[Path, Template]:
        given = self._document["objective"].get("templates", {})
        if not isinstance(given, dict) or any(isinstance(each, dict) for each in given.values()):
            self._complaints.add(
                "objective.templates must give each file to write, in quotes, its template: "
                '{ "deck.cir" = "deck.cir.in" }'
            )
            return {}
        templates = {}
        for name, source in given.items():
            key = f"objective.templates.{name!r:.100}"
            with self._complaints.noting():
                target, path = Path(_file(key, name)), keys.path(key, source, self._folder)
                try:
                    templates[target] = Template.read(path, self._variables.names)
                except InputError as error:
                    order = "" if os.path.exists(path) else ". The file to write comes first"
                    raise InputError(f"the template {source:.100} {error}{order}") from None
        return templates

    def _check_templates(self, inputs: Inputs) -> bool:
        """Whether they are sound."""
        before, templates = len(self._complaints), inputs.templates.values()
        defined = inputs.defined_names() if any(each.strangers for each in templates) else set()
        for template in templates:
            with self._complaints.noting(f"the template {template.source.name} "):
                template.check_spelling(self._variables.names, defined)
                check_formats(template.placeholders, self._samples())
        return len(self._complaints) == before

    def _check_all_used(self, arguments: Arguments, inputs: Inputs) -> None:
        users: list[Arguments | Template] = [arguments, *inputs.templates.values()]
        used = {placeholder.name for user in users for placeholder in user.placeholders}
        variables, nor = self._variables, ", nor has a template" if inputs.templates else ""
        for name, is_free in zip(variables.names, variables.lower < variables.upper, strict=True):
            if is_free and name not in used:
                raise InputError(f"has no {{{name}}}{nor}, so that variable would have no effect")

    def _samples(self) -> dict[str, list[Any]]:
        variables = self._variables
        lowest = {HERE: self._folder} | variables.params(variables.lower)
        choices = {variables.names[i]: list(grid.values) for i, grid in variables.choices.items()}
        return {name: [value] for name, value in lowest.items()} | choices


def _file(key: str, value: Any) -> str:
    return inside_folder(key, keys.text(key, value)).as_posix()
