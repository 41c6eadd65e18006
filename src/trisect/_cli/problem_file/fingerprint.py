"""What a journal records of a problem file. The keys are in journals, so they stay as they are."""

import os
from pathlib import Path

from trisect._base.text import digest
from trisect._cli.problem_file.command import Command
from trisect._cli.problem_file.function import Function

_LARGEST_DIGESTED = 2**24


def facts_of(objective: object) -> dict[str, str]:
    """What the values mean. A journal with other facts is refused."""
    if not isinstance(objective, Command):
        return {}
    return {
        f"the reading of {f'the output {name}' if name else 'the value'}": f"{{ {source} }}"
        for name, source in objective.sources.items()
    }


def sources_of(objective: object) -> dict[str, str]:
    """Where the values come from. A journal with other sources gets a warning."""
    if isinstance(objective, Function):
        return {
            "the function's name": objective.name,
            _title(objective.path, objective.path.parent): _contents(objective.path),
        }
    if not isinstance(objective, Command):
        return {}
    home, inputs = objective.home, objective.inputs
    named = [file for file in objective.arguments.files if file.is_relative_to(home)]
    files = [*named, *(template.source for template in inputs.templates.values())]
    layout = {str(target): each.source.name for target, each in inputs.templates.items()}
    return {
        "the command": digest(objective.arguments.written),
        "the list of templates and files": digest(
            repr([sorted(layout.items()), sorted(map(str, inputs.copies))])
        ),
        **{_title(path, home): _contents(path) for path in (*files, *inputs.copies.values())},
    }


def _title(path: Path, home: Path) -> str:
    name = path.relative_to(home).as_posix() if path.is_relative_to(home) else path.name
    return f"the {'folder' if path.is_dir() else 'file'} {name}"


def _contents(path: Path) -> str:
    try:
        if path.is_dir():
            return digest(repr([(each.name, _entry(each)) for each in sorted(path.iterdir())]))
        size = path.stat().st_size
        is_small = path.is_file() and size <= _LARGEST_DIGESTED  # a mesh would delay every start
        return digest(path.read_bytes() if is_small else str(size))
    except OSError as error:
        return digest(str(error.errno))


def _entry(path: Path) -> str:
    """A link to a folder is not followed, as it may lead in a circle."""
    return os.readlink(path) if path.is_symlink() and path.is_dir() else _contents(path)
