"""Kofler's method for very expensive objectives with black-box constraints."""

import trisect
from trisect.parts import Registrar


@trisect.hookimpl
def trisect_register(registry: Registrar) -> None:
    pass
