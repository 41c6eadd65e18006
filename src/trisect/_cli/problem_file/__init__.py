"""Problem files, and the functions and external commands that they name."""

from trisect._cli.problem_file.command import Command
from trisect._cli.problem_file.keys import PARTS
from trisect._cli.problem_file.point import EvaluationError, brief
from trisect._cli.problem_file.reader import Study, read_problem_file
from trisect._cli.problem_file.recipe import Recipe

__all__ = [
    "PARTS",
    "Command",
    "EvaluationError",
    "Recipe",
    "Study",
    "brief",
    "read_problem_file",
]
