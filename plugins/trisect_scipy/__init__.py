"""SciPy's local optimizers."""

from functools import partial

import trisect
from trisect.parts import Registrar
from trisect_scipy._local import METHODS, ScipyLocal

__all__: list[str] = []


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    for name, summary in METHODS.items():
        registry.add("local", f"scipy:{name}", partial(ScipyLocal, name), f"SciPy: {summary}.")
