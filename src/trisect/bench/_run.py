"""Running every solver on every case."""

import collections
import contextlib
import itertools
from collections.abc import Iterable, Mapping
from typing import Any

from trisect._base import checks
from trisect._base.errors import InputError, InputTypeError, suggestion
from trisect._base.registry import registry
from trisect._partition.interfaces import Method
from trisect.bench._cases import Case, suite
from trisect.bench._peers import PEERS, PEERS_BY_NAME, PREFIX, Peer, load_library
from trisect.bench._report import Report
from trisect.bench._trial import PlannedTrial, Trial
from trisect.bench._workers import carry_out

Solver = str | Method | Peer


def run(
    solvers: Iterable[Solver] | Mapping[str, Solver],
    cases: str | Iterable[Case] = "standard",
    *,
    budget: int = 1000,
    seeds: Iterable[int] = (0,),
    workers: int = 1,
    progress: bool = False,
) -> Report:
    """Run each solver on each case, and count its evaluations to each target.

    Args:
        solvers: Names of methods or of `PEERS`, method objects, or functions that are called as
            `solve(fun, bounds, max_evals, seed)`. A mapping gives them their labels.
        cases: The name of a suite, or any cases.
        budget: Evaluations for each variable.
        seeds: Each solver runs on each case once for each of these.
        workers: A number of processes, or -1 for one to a core. The counts do not depend on it.
        progress: Show a progress bar.

    On Ctrl-C, the exception's `trisect_result` reports the cases that every solver has finished.
    """
    from tqdm import tqdm

    budget = checks.count("budget", budget)
    labelled = _read_solvers(solvers)
    tasks = [
        PlannedTrial(label, solver, case, seed, budget * case.dimension)
        for case, seed in itertools.product(_read_cases(cases), _read_seeds(seeds))
        for label, solver in labelled.items()
    ]
    done: dict[int, Trial] = {}

    def report() -> Report:
        finished = collections.Counter(index // len(labelled) for index in done)
        fair = [i for i in sorted(done) if finished[i // len(labelled)] == len(labelled)]
        return Report(tuple(map(done.__getitem__, fair)), budget)

    trials = carry_out(tasks, workers)
    try:
        with contextlib.closing(trials):
            done.update(tqdm(trials, total=len(tasks), unit="run", disable=not progress))
    except KeyboardInterrupt as interrupt:
        interrupt.trisect_result = report()  # type: ignore[attr-defined]
        raise
    return report()


def _read_solvers(solvers: Any) -> dict[str, Any]:
    if isinstance(solvers, Mapping):
        pairs = [(str(label), solver) for label, solver in solvers.items()]
    else:
        alone = isinstance(solvers, str) or not isinstance(solvers, Iterable)
        pairs = [(_label(solver), solver) for solver in ([solvers] if alone else solvers)]
    _require_distinct("solver", [label for label, _ in pairs], "give labels with a dict")
    return {label: _resolve(solver) for label, solver in pairs}


def _label(solver: Any) -> str:
    return solver if isinstance(solver, str) else getattr(solver, "__name__", type(solver).__name__)


def _resolve(solver: Any) -> Any:
    if not isinstance(solver, str):
        if isinstance(solver, type) or not callable(getattr(solver, "run", solver)):
            raise InputTypeError(f"A solver must be a name, a method or a function, got {solver!r}")
        return solver
    if solver in PEERS_BY_NAME:
        load_library(solver)
        return PEERS_BY_NAME[solver]
    if solver.startswith(PREFIX) or (solver not in registry.names("method") and "." in solver):
        raise InputError(f"There is no peer named {solver!r}. {suggestion(solver, PEERS)}")
    return registry.create("method", solver)


def _read_cases(cases: Any) -> list[Case]:
    if isinstance(cases, str):
        return suite(cases)
    listed = list(cases) if isinstance(cases, Iterable) else [cases]
    for case in listed:
        if not isinstance(case, Case):
            raise InputTypeError(f"cases must hold trisect.bench.Case objects, got {case!r}")
    _require_distinct("case", [case.name for case in listed], "each needs a name of its own")
    return listed


def _read_seeds(seeds: Any) -> list[int]:
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    if not listed or any(checks.non_negative("A seed", seed) % 1 for seed in listed):
        raise InputError(f"seeds must hold whole numbers, as range(5) does, got {seeds!r}")
    return list(dict.fromkeys(map(int, listed)))


def _require_distinct(what: str, names: list[str], advice: str) -> None:
    if not names:
        raise InputError(f"A benchmark needs at least one {what}")
    name, times = collections.Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"The {what} {name!r} is given {times} times; {advice}")
