"""Compare methods with each other and with other libraries, by evaluations to target."""

from trisect.bench._cases import Case, suite
from trisect.bench._peers import PEERS
from trisect.bench._report import Report
from trisect.bench._run import run
from trisect.bench._trial import Trial

__all__ = ["PEERS", "Case", "Report", "Trial", "run", "suite"]
