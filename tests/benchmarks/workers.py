"""What workers gain by the real clock: `python tests/benchmarks/workers.py`, on a quiet machine."""

import contextlib
import logging
import time
import warnings

import numpy as np

import trisect

BOUNDS = [(-5.12, 5.12)] * 6
BUDGET = 1000
WORKERS, MEAN_SECONDS = 32, 0.4


def rastrigin(x):
    z = x - np.linspace(0.3, 1.7, len(x))
    return np.sum(z * z - 10 * np.cos(2 * np.pi * z)) + 10 * len(x) + 1


def simulation(x):
    """Sleeps for a log-normal time with sigma 1, and says when."""
    start = time.time()
    time.sleep(MEAN_SECONDS * np.random.default_rng().lognormal(-0.5, 1))
    return trisect.Outcome(rastrigin(x), outputs={"start": start, "end": time.time()})


def busy_share(workers, concurrency, seconds=25, start_up=10):
    """Of the time from when the workers have started until the last point is handed out."""
    options = {"workers": workers, "concurrency": concurrency, "max_time": start_up + seconds}
    outputs = trisect.minimize(simulation, BOUNDS, **options).history.outputs
    first, last = outputs["start"].min() + start_up, outputs["start"].max()
    busy = outputs["end"].clip(first, last) - outputs["start"].clip(first, last)
    return busy.sum() / (WORKERS * (last - first))


@contextlib.contextmanager
def dask_client():
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    with (
        LocalCluster(n_workers=4, threads_per_worker=WORKERS // 4, **local) as cluster,
        Client(cluster) as client,
    ):
        yield client


def main():
    warnings.filterwarnings("ignore", "The .* workers were busy")
    print(f"| {WORKERS} workers | Busy, without `concurrency` | With `concurrency={WORKERS}` |")
    print("|---|---|---|")
    for label, opened in (("processes", contextlib.nullcontext(WORKERS)), ("Dask", dask_client())):
        with opened as workers:
            shares = " | ".join(f"{busy_share(workers, k):.0%}" for k in (None, WORKERS))
        print(f"| {label} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
