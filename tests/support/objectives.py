"""Objectives for the tests. Each takes one point or a batch."""

import numpy as np


def bowl(x):
    return np.square(x - 0.3).sum(axis=-1)


def rastrigin(x):
    n = x.shape[-1]
    z = x - np.linspace(0.3, 1.7, n)
    return np.sum(z * z - 10 * np.cos(2 * np.pi * z), axis=-1) + 10 * n + 1


def constant(x):
    return np.ones(x.shape[:-1])


def steps(x):
    return np.floor(2 * np.abs(x - 0.4)).sum(axis=-1)


def symmetric(x):
    return np.square(np.square(x) - 1).sum(axis=-1)


def cone(x):
    return np.abs(x).sum(axis=-1)


FULL_OF_TIES = (constant, steps, symmetric, cone)


def random_problem(seed, max_dimension=6):
    """A seeded (function, bounds): rippled or rounded to steps, on a cube or a lopsided box."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, max_dimension + 1)
    lower = rng.uniform(-5, 1, n) if rng.random() < 0.7 else np.full(n, -2.0)
    upper = lower + (rng.uniform(0.5, 8, n) if rng.random() < 0.7 else 4.0)
    centre, frequency = rng.uniform(lower, upper), rng.uniform(1, 9, n)
    height, offset, digits = rng.uniform(0, 3), rng.normal(0, 10), rng.choice([0, 1, 15, 15])

    def fun(x):
        z = x - centre
        return np.round((z * z + height * np.sin(frequency * z)).sum(axis=-1) + offset, digits)

    return fun, np.column_stack([lower, upper])
