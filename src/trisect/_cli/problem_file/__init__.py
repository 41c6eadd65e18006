"""Problem files, and the functions and external commands that they name."""

from trisect._cli.problem_file.command import Command
from trisect._cli.problem_file.point import EvaluationError, named
from trisect._cli.problem_file.reader import PARTS, Task, read_problem_file

__all__ = ["PARTS", "Command", "EvaluationError", "Task", "named", "read_problem_file"]
