"""The default method."""

from trisect.parts import Registrar
from trisect_direct._recipes import direct_l


def register(registry: Registrar) -> None:
    registry.add("method", "auto", direct_l)
