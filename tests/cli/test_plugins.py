"""`trisect plugins`."""

from click.testing import CliRunner

import trisect
from trisect._cli import main


def listing(*arguments):
    return CliRunner().invoke(main, ["plugins", *arguments])


def test_every_part_is_listed_with_its_plugin_and_a_summary():
    rows = [line.split(maxsplit=2) for line in listing().stdout.splitlines() if line[0] == " "]
    assert rows == [[each.name, each.plugin, each.summary] for each in trisect.registry.entries()]


def test_one_kind():
    heading, *rows = listing("storage").stdout.splitlines()
    assert heading == "storage"
    assert [row.split()[0] for row in rows] == trisect.registry.names("storage")


def test_an_unknown_kind_is_refused():
    assert listing("selectors").exit_code == 2
