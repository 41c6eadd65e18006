"""The conformance kit: the rules that each kind of part, and each method, must keep."""

from trisect.testing._cases import Case, ConformanceError, cases, check

__all__ = ["Case", "ConformanceError", "cases", "check"]
