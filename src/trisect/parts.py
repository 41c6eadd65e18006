"""What authors of parts and methods need, beyond the interfaces that `trisect` itself exports."""

from trisect._boxes import UNSAMPLED, Box, Cut, Layout, Start
from trisect._convention import Convention
from trisect._interfaces import Part, Ranking, Store, Trigger
from trisect._limits import Limits
from trisect._local import LocalProblem, stand_in
from trisect._partition import Partition, finite
from trisect._registry import Registrar
from trisect._settings import Settings, is_count, is_flag, is_non_negative, is_one_of
from trisect._shapes import THIRD, Shape
from trisect._traits import Traits
from trisect._types import Array

__all__ = [
    "THIRD",
    "UNSAMPLED",
    "Array",
    "Box",
    "Convention",
    "Cut",
    "Layout",
    "Limits",
    "LocalProblem",
    "Part",
    "Partition",
    "Ranking",
    "Registrar",
    "Settings",
    "Shape",
    "Start",
    "Store",
    "Traits",
    "Trigger",
    "finite",
    "is_count",
    "is_flag",
    "is_non_negative",
    "is_one_of",
    "stand_in",
]
