"""What a journal costs in CPU time, to write and to resume: `python tests/benchmarks/resume.py`."""

import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

from workers import BOUNDS, rastrigin

import trisect


def seconds(call):
    start = time.process_time()
    call()
    return f"{time.process_time() - start:.2f} s"


def never(x):
    raise AssertionError("a resumed run must not evaluate")


class Drifted:
    """Takes the name of the journal's method, and asks for other points."""

    def __repr__(self):
        return "direct-l"

    def run(self, evaluator):
        evaluator.evaluate(evaluator.rng.random((1, evaluator.dimension)))


def main():
    warnings.filterwarnings("ignore", "Since the journal")  # `never` is another objective
    trisect.minimize(rastrigin, BOUNDS, "direct-l", max_evals=10)  # loads the plugins
    print("| Evaluations | No journal | Writing | Resuming | After a drift | `load` | File |")
    print("|---|---|---|---|---|---|---|")
    for budget in (25_000, 50_000, 100_000, 200_000):
        run = partial(trisect.minimize, bounds=BOUNDS, method="direct-l", max_evals=budget)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "run.jsonl")
            calls = [
                partial(run, rastrigin),
                partial(run, rastrigin, journal=path),
                partial(run, never, journal=path),
                partial(run, never, journal=path, method=Drifted()),
                partial(trisect.load, path),
            ]
            times = " | ".join(map(seconds, calls))
            assert trisect.load(path).nfev == budget
            print(f"| {budget:,} | {times} | {path.stat().st_size / 1e6:.0f} MB |")


if __name__ == "__main__":
    main()
