"""Why a run stopped."""

import enum


class Status(enum.Enum):
    """Why a run stopped."""

    RUNNING = "the run is still going"
    MAX_EVALS = "the evaluation budget is spent"
    MAX_ITERS = "the iteration budget is spent"
    MAX_TIME = "the time is up"
    F_TARGET = "the target value was reached"
    FTOL = "the best value fell by less than ftol"
    XTOL = "the boxes are as small as xtol asks"
    CALLBACK = "the callback ended the run"
    EXHAUSTED = "no new point is left to evaluate"
    FINISHED = "the method came to its end"
    INTERRUPTED = "the run was interrupted"
    ERROR = "an error ended the run"

    def __repr__(self) -> str:
        return f"Status.{self.name}"
