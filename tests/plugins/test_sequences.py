"""A recipe keeps its sequence of points from release to release.

Left out are `auto`, which may change; the `nlopt:` recipes and `hybrid`, which are compared with
NLopt itself; and methods whose last digits depend on SciPy or on the linear algebra library.
"""

import zlib

import pytest

import trisect

CHECKSUMS = {
    "1-dtc-gl": 3438742411,
    "aggressive": 4260783690,
    "birect": 3281102117,
    "direct": 3218939700,
    "direct-a": 2708659565,
    "direct-g": 3079022875,
    "direct-gl": 84779330,
    "direct-glce": 3919004008,
    "direct-l": 428376828,
    "direct-m": 366311247,
    "direct-restart": 4139996910,
    "gb-direct": 2964252386,
    "halrect": 4047250139,
    "mrdirect": 1327375398,
    "plor": 3540870214,
}


def tang(x):
    """Sums and products of plain floats, which round alike on every machine."""
    total = 0.0
    for index, v in enumerate(x.tolist()):
        total += v * v * v * v - 16 * v * v + (5 + index) * v
    return total


def checksum(name):
    def constrained(x):
        return trisect.Outcome(tang(x), ineq=[-4 - x[0] - x[1]])

    fun = constrained if name == "direct-glce" else tang
    history = trisect.minimize(fun, [(-5, 5), (-5, 4), (-4, 6)], name, max_evals=3000).history
    return zlib.crc32(history.x.astype("<f8").tobytes())


@pytest.mark.parametrize("name", CHECKSUMS)
def test_the_sequence_has_not_moved(name):
    assert checksum(name) == CHECKSUMS[name]
