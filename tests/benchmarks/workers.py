"""How much faster workers make a run: `python tests/benchmarks/workers.py`, on a quiet machine."""

import time

import numpy as np

import trisect

BOUNDS = [(-5.12, 5.12)] * 6
BUDGET = 1000


def rastrigin(x):
    z = x - np.linspace(0.3, 1.7, len(x))
    return np.sum(z * z - 10 * np.cos(2 * np.pi * z)) + 10 * len(x) + 1


def sleeping(x):
    time.sleep(0.02)
    return rastrigin(x)


def computing(x):
    sum(number * number for number in range(400_000))
    return rastrigin(x)


def measure(fun, workers):
    """Seconds for the whole run, and for the part after the iteration that starts the workers."""
    marks = []
    start = time.perf_counter()
    result = trisect.minimize(
        fun,
        BOUNDS,
        "direct",
        max_evals=BUDGET,
        workers=workers,
        callback=lambda state: marks.append(time.perf_counter()),
    )
    end = time.perf_counter()
    return end - start, end - marks[0], result.history.fun


def main():
    print("| Objective | Workers | Serial | With workers | Gain | Gain, start-up aside |")
    print("|---|---|---|---|---|---|")
    for label, fun, workers in (("sleeps 20 ms", sleeping, 8), ("computes", computing, 2)):
        serial, serial_warm, expected = measure(fun, 1)
        parallel, parallel_warm, values = measure(fun, workers)
        assert np.array_equal(values, expected)
        print(
            f"| {label} | {workers} | {serial:.1f} s | {parallel:.1f} s "
            f"| {serial / parallel:.2f} | {serial_warm / parallel_warm:.2f} |"
        )


if __name__ == "__main__":
    main()
