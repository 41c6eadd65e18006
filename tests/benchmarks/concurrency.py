"""What `concurrency=k` gains, by a simulated clock.

    python tests/benchmarks/concurrency.py [targets] [overhead] [bottleneck]

targets   The share of 51 targets that is met on BBOB in 5 and 10 dimensions, instances 1 to 3 in
          rounds, and instance 1 by the clock, which takes far longer to simulate.
overhead  Trisect's own CPU time for each evaluation, and the targets met, with up to 1,024 workers.
bottleneck  That time when evaluations finish one by one.
"""

import heapq
import sys
import time

import numpy as np
from suites.tables import print_table

import trisect
from trisect import bench

SIGMA = 1.0


def met(case, value):
    return np.mean(value - case.f_min <= np.array(case.targets))


def in_rounds(case, workers, rounds, seed):
    """A run in which all evaluations take as long."""
    return trisect.minimize(
        lambda points: [case.fun(x) for x in points],
        case.bounds,
        vectorized=True,
        concurrency=workers,
        max_evals=workers * rounds,
        f_target=case.f_min + case.targets[-1],
        seed=seed,
    )


def by_the_clock(case, workers, times, seed=0, **options):
    """The share of the targets at each time, and the share of the time that workers were busy.

    An evaluation takes a log-normal time with mean 1. A point starts when a worker is free.
    """
    rng = np.random.default_rng(seed)
    now = busy = 0.0
    running, started, bests = [], set(), np.full(len(times), np.inf)
    with trisect.Optimizer(case.bounds, max_evals=10**9, seed=seed, **options) as optimizer:
        while bests[-1] > case.f_min + case.targets[-1]:
            for key in (x.tobytes() for x in optimizer.ask()):
                if key not in started and len(running) < workers:
                    started.add(key)
                    heapq.heappush(running, (now + rng.lognormal(-(SIGMA**2) / 2, SIGMA), key))
            end = min(running[0][0], times[-1])
            busy, now = busy + len(running) * (end - now), end
            if now == times[-1]:
                break
            key = heapq.heappop(running)[1]
            started.remove(key)
            x = np.frombuffer(key)
            value = case.fun(x)
            optimizer.tell(x[None], [value])
            bests = np.where(now <= np.array(times), np.minimum(bests, value), bests)
    return [*(met(case, best) for best in bests), busy / (workers * now)]


def mean_over(cases, measure):
    shares = np.mean([measure(case, seed) for seed, case in enumerate(cases)], axis=0)
    return [f"{share:.3f}" for share in shares]


def targets():
    cases = bench.suite("bbob", dimensions=(5, 10), instances=(1, 2, 3))

    def after_rounds(case, seed):
        values = in_rounds(case, 64, 100, seed).history.fun
        return [met(case, values[: 64 * rounds].min()) for rounds in (30, 100)]

    equal = mean_over(cases, after_rounds)
    print_table(["64 workers, equal times", "30 rounds", "100 rounds"], [["concurrency", *equal]])

    def row(label, **options):
        first = bench.suite("bbob", dimensions=(5, 10), instances=1)
        return [label, *mean_over(first, lambda c, s: by_the_clock(c, 32, (60, 200), s, **options))]

    rows = [row("concurrency", concurrency=32), row("batches")]
    print_table(["32 workers, log-normal times", "Time 60", "Time 200", "Busy"], rows)


def overhead():
    cases = bench.suite("bbob", dimensions=10, instances=1)

    def row(workers):
        shares, seconds, evaluations = [], 0.0, 0
        for seed, case in enumerate(cases):
            start = time.process_time()
            result = in_rounds(case, workers, 30, seed)
            middle = time.process_time()
            for x in result.history.x:  # to take the objective's own time off
                case.fun(x)
            seconds += 2 * middle - start - time.process_time()
            evaluations += result.nfev
            shares.append(met(case, result.fun))
        each = seconds / evaluations
        costs = f"{each * 1e6:.0f} µs", f"{each * workers * 1e3:.0f} ms"
        return [f"{workers:,}", f"{np.mean(shares):.3f}", *costs]

    head = ["Workers", "Targets after 30 rounds", "CPU time a point", "CPU time a round"]
    print_table(head, map(row, (64, 256, 1024)))


def bottleneck():
    """One at a time, as from a pool. The method has a thread of its own, whose time this is."""
    (case,) = bench.suite("bbob", functions=15, dimensions=10, instances=1)

    def row(workers):
        length, start = 6000 // workers + 3, time.process_time() - time.thread_time()
        busy = by_the_clock(case, workers, (length,), concurrency=workers)[-1]
        each = (time.process_time() - time.thread_time() - start) / (workers * length)
        return [f"{workers:,}", f"{busy:.3f}", f"{each * 1e6:.0f} µs", f"{each * workers:.2f} s"]

    head = ["Workers", "Busy", "CPU time a point", "Shortest evaluation that keeps them busy"]
    print_table(head, map(row, (64, 256, 1024)))


PARTS = {"targets": targets, "overhead": overhead, "bottleneck": bottleneck}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
