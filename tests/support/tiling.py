"""A check that boxes tile a domain: no gap, no overlap, nothing outside."""

import numpy as np


def assert_tiles(boxes, bounds):
    """For continuous variables; fixed ones are left out."""
    low, high = np.array(bounds, float).T
    free = low < high
    span = (high - low)[free]
    lower, upper = ((corner - low)[:, free] / span for corner in (boxes.lower, boxes.upper))
    assert lower.min() >= -1e-12
    assert upper.max() <= 1 + 1e-12
    assert abs((upper - lower).prod(axis=1).sum() - 1) < 1e-9, "the volumes do not add up"
    for index in range(len(lower) - 1):
        rest = slice(index + 1, None)
        shared = np.minimum(upper[index], upper[rest]) - np.maximum(lower[index], lower[rest])
        assert shared.min(axis=1).max() < 1e-12, f"box {index} overlaps another"
