"""Kofler's method for very expensive objectives with black-box constraints."""

import trisect
from trisect.parts import Registrar
from trisect_bbowda._local import BbowdaLocal
from trisect_bbowda._method import Bbowda

__all__: list[str] = []


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    registry.add("method", "bbowda", Bbowda)
    registry.add("local", "bbowda", BbowdaLocal)
