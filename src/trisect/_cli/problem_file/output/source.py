"""Where a problem file says that a value is to be found."""

from pathlib import Path

import attrs

from trisect._cli.problem_file.output.documents import read_path
from trisect._cli.problem_file.output.labels import read_labelled
from trisect._cli.problem_file.output.lines import whole_text
from trisect._cli.problem_file.output.numbers import Notation, Number
from trisect._cli.problem_file.output.patterns import read_match
from trisect._cli.problem_file.output.unlabelled import read_value


@attrs.frozen
class Source:
    """The fields are the keys of the problem file. Of the first three, at most one is set."""

    label: str | None = None
    json: str | None = None
    regex: str | None = None
    file: str | None = None
    """In the evaluation's folder; by default the standard output is read."""
    unit: str | None = None
    suffixes: str | None = None

    def __str__(self) -> str:
        """The same for the same way of reading, in every release: journals hold it."""
        given = attrs.asdict(self, filter=lambda _, value: value is not None)
        if self.label:
            given["label"] = " ".join(self.label.rstrip("=: ").split())
        return ", ".join(f"{key} = '{value}'" for key, value in given.items()) or "the last number"

    def read(self, path: Path, name: str) -> Number:
        notation = Notation(self.unit, self.suffixes)
        if self.label is not None:
            return read_labelled(path, [self.label], notation)[0]
        if self.json is not None:
            return read_path(whole_text(path), self.json, notation)
        if self.regex is not None:
            return read_match(whole_text(path), self.regex, name, notation)
        return read_value(path)
