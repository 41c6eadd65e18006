"""SciPy's DIRECT, and its local optimizers."""

from functools import partial

import trisect
from trisect.parts import Registrar
from trisect_nlopt import scipy_direct
from trisect_scipy._local import METHODS, ScipyLocal

__all__: list[str] = []


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    for name, locally_biased in (("direct", False), ("direct-l", True)):
        summary = f"SciPy's direct with locally_biased={locally_biased}, point for point."
        registry.add("method", f"scipy:{name}", partial(scipy_direct, locally_biased), summary)
    for name, summary in METHODS.items():
        registry.add("local", f"scipy:{name}", partial(ScipyLocal, name), f"SciPy: {summary}.")
