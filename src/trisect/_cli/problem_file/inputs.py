"""What is put into each evaluation's folder: copies of files, and templates filled in."""

import contextlib
import glob
import itertools
import os
import shutil
import stat
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from trisect._base.errors import InputError
from trisect._cli.problem_file.template import Template, defined_in

STDOUT, STDERR = "trisect-stdout.txt", "trisect-stderr.txt"
_LONGEST_PATTERN = 500
_MOST_FILES_SEARCHED = 200
_LARGEST_FILE_SEARCHED = 2**22


@attrs.frozen(eq=False)
class Inputs:
    """The keys are paths inside an evaluation's folder."""

    copies: dict[Path, Path] = attrs.Factory(dict)
    templates: dict[Path, Template] = attrs.Factory(dict)
    results: frozenset[Path] = frozenset()
    """The files that the program writes. An old one in a copied folder must not pass for new."""

    def lay_out(self, folder: Path, values: Mapping[str, Any]) -> None:
        # Copies, not links: what one evaluation writes must not reach another.
        for target, source in self.copies.items():
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            if source.is_dir():
                shutil.copytree(
                    source, folder / target, dirs_exist_ok=True, ignore_dangling_symlinks=True
                )
                for inner, _, _ in os.walk(folder / target):
                    os.chmod(inner, os.stat(inner).st_mode | stat.S_IWUSR)
            else:
                shutil.copy2(source, folder / target)
        for target in self.results:
            _make_room(folder / target)
        for target in self.templates:
            self.write_template(folder, target, values)

    def write_template(self, folder: Path, target: Path, values: Mapping[str, Any]) -> None:
        template = self.templates[target]
        _make_room(folder / target)
        (folder / target).write_bytes(template.filled(values))
        (folder / target).chmod(template.mode | stat.S_IWUSR)

    def source_of(self, word: str) -> Path | None:
        """The original of the file that a word names in an evaluation's folder."""
        path = Path(os.path.normpath(word))
        if path in self.templates:
            return self.templates[path].source
        for target, source in self.copies.items():
            if path.is_relative_to(target) and os.path.exists(source / path.relative_to(target)):
                return source / path.relative_to(target)
        return None

    def has(self, word: str) -> bool:
        """Whether the word names something of an evaluation's own."""
        return Path(os.path.normpath(word)) in self.results or self.source_of(word) is not None

    def originals(self) -> Iterator[Path]:
        """Every file that is copied or filled in."""
        yield from (template.source for template in self.templates.values())
        for source in self.copies.values():
            yield from sorted(
                filter(Path.is_file, source.rglob("*") if source.is_dir() else [source])
            )

    def defined_names(self) -> set[str]:
        """The names that the program's own files give values to, as far as a quick look shows."""
        sources = {template.source for template in self.templates.values()}
        names: set[str] = set()
        for path in itertools.islice(self.originals(), len(sources) + _MOST_FILES_SEARCHED):
            if path in sources or path.stat().st_size <= _LARGEST_FILE_SEARCHED:
                with contextlib.suppress(InputError):
                    names |= defined_in(path)
        return names


def _make_room(path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)


def inside_folder(key: str, name: str) -> Path:
    """A path in an evaluation's folder."""
    path = Path(os.path.normpath(name))
    if path.anchor or not path.parts or path.parts[0] in ("..", "~"):
        raise InputError(
            f"{key} must be a file inside each evaluation's own folder, such as 'out/result.txt', "
            f"got {name!r:.60}"
        )
    return path


def copies_for(entry: str, folder: Path, written: Collection[Path]) -> dict[Path, Path]:
    """What an entry of `files` stands for. `written` is what the run itself fills."""
    name = os.path.expanduser(entry)
    if len(name) > _LONGEST_PATTERN:
        raise InputError(f"has an entry of over {_LONGEST_PATTERN} characters")
    matches = [name] if os.path.exists(folder / name) else sorted(glob.glob(name, root_dir=folder))
    if not matches:
        raise InputError(f"has {entry!r:.80}, which is not in {folder}")
    copies = {}
    for match in matches:
        source = Path(os.path.normpath(folder / match))
        if not ((source.is_file() or source.is_dir()) and os.access(source, os.R_OK)):
            raise InputError(f"has {match!r:.80}, which is not a readable file or folder")
        for path in (folder, *written):
            if path.resolve().is_relative_to(source.resolve()):
                raise InputError(
                    f"has {match!r:.80}, which would copy {path} into every evaluation"
                )
        home = Path(os.path.normpath(folder))
        copies[source.relative_to(home if source.is_relative_to(home) else source.parent)] = source
    return copies
