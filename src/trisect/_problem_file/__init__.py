"""Problem files, and the functions and external commands that they name."""

from trisect._problem_file._command import Command
from trisect._problem_file._point import EvaluationError, named
from trisect._problem_file._reader import PARTS, Task, read_problem_file

__all__ = ["PARTS", "Command", "EvaluationError", "Task", "named", "read_problem_file"]
