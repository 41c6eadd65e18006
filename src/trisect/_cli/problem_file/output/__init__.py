"""Reading numbers from what a simulator writes.

What is ambiguous is refused. Where a rule chooses among several numbers, the one chosen says so.
"""

from trisect._cli.problem_file.output.labels import read_labelled
from trisect._cli.problem_file.output.lines import tail
from trisect._cli.problem_file.output.numbers import Notation, Number
from trisect._cli.problem_file.output.source import Source
from trisect._cli.problem_file.output.unlabelled import read_value

__all__ = ["Notation", "Number", "Source", "read_labelled", "read_value", "tail"]
