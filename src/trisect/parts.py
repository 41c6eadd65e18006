"""What authors of parts and methods need, beyond the interfaces that `trisect` itself exports."""

from trisect._base.callbacks import CallbackGuard
from trisect._base.extras import import_nlopt
from trisect._base.registry import Registrar
from trisect._base.settings import Settings, is_count, is_flag, is_non_negative, is_one_of
from trisect._base.types import Array
from trisect._evaluation.limits import Limits
from trisect._evaluation.traits import Traits
from trisect._partition.boxes import UNSAMPLED, Box, Cut, Layout, Start
from trisect._partition.convention import Convention, HybridConvention
from trisect._partition.interfaces import Part, Ranking, Store, Trigger
from trisect._partition.local import LocalProblem, stand_in
from trisect._partition.partition import Partition, finite
from trisect._partition.shapes import THIRD, Shape
from trisect._partition.state import per_run

__all__ = [
    "THIRD",
    "UNSAMPLED",
    "Array",
    "Box",
    "CallbackGuard",
    "Convention",
    "Cut",
    "HybridConvention",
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
    "import_nlopt",
    "is_count",
    "is_flag",
    "is_non_negative",
    "is_one_of",
    "per_run",
    "stand_in",
]
