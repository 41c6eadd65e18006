"""The suites on which the default method is measured. n is the number of variables.

bbob             24 functions in 2, 3, 5 and 10 dimensions, instances 1 to 5, on [-5, 5.3];
                 51 targets from 1e2 to 1e-8 above the optimum.
gkls             100 functions of type D in each of six classes, solved to 1e-4.
bbob-20n         Instances 1 to 3 of bbob, at 20 n.
classic-20n      `trisect.problems`, the scalable ones in 2, 5 and 10 dimensions, each in three
                 randomly trimmed boxes, at 20 n; 11 targets from 1e-1 to 1e-6 of the way from the
                 optimum to the median value.
nist             27 fits as sums of squares, in boxes from 0 to 5 and to 20 times the starts;
                 solved to 1e-4 of the certified sum, or to 1e-10 of the data's own.
tandem           ESA's 24 trajectories in 18 variables; 33 targets from 1 kg to 1,585 kg.
cec              The 42 functions of CEC 2014 and CEC 2022 in 10 dimensions; 61 targets from 1e4
                 to 1e-8 above the optimum.
mixint           bbob-mixint in 5 and 10 dimensions, instances 1 to 3; targets as for bbob.
constrained      Kofler's five, g01 to g13 and four designs with integers; 4 targets from 10% to
                 0.01% above the optimum, with inequalities met to 1e-6 and equalities to 1e-4.
printed-designs  constrained, printed to 5 and to 7 digits and judged by what is printed.
printed-fits     nist, likewise.

These are for checking, and nothing may be tuned on them:

cec-2017         Its 29 functions in 10 dimensions; targets as for cec.
missions         ESA's Cassini 1 and 2, Rosetta, and Messenger reduced and full, in 6 to 26
                 variables; 41 targets from 100 to 1 km/s, not all of which can be met.
mixint-4         Instance 4 of mixint.

Methods and peers run with three seeds on each problem, and every problem has a random stream of
its own. Leaving out bbob-mixint above 10 dimensions keeps a whole measurement near half an hour
of one core.
"""

import functools
from collections.abc import Callable

import attrs

from suites import designs, functions, nist

SEEDS = 3
_COMMON = ("BiteOpt", "ARRDE", "dual_annealing", "MLSL")
_GLOBAL = (*_COMMON, "IPOP-CMA-ES of fcmaes")
_WITH_CMA = (*_COMMON, "IPOP-CMA-ES")  # slow, but better on fits and with integers
_WITH_DIRECT = (*_GLOBAL, "SciPy direct", "NLopt DIRECT-L")
_WITH_CONSTRAINTS = (*_GLOBAL, "COBYLA", "SLSQP")


@attrs.frozen
class Suite:
    problems: Callable
    """Makes the problems; from NIST's folder if the suite `needs_nist`."""
    peers: tuple = _GLOBAL
    stride: int = 1
    """A quick measurement takes one in this many problems."""
    budgets: tuple = (10, 30, 100, 300, 1000)
    """The evaluations for each variable at which scores are kept."""
    early: int = 100
    """The budget that tables show beside the whole one."""
    needs_nist: bool = False


_short = functools.partial(Suite, peers=(*_WITH_DIRECT, "COBYQA"), budgets=(5, 10, 20), early=10)

SUITES = {
    "bbob": Suite(functions.bbob, _WITH_DIRECT, stride=7),
    "gkls": Suite(functions.gkls, _WITH_DIRECT, stride=7),
    "bbob-20n": _short(functools.partial(functions.bbob, range(1, 4)), stride=2),
    "classic-20n": _short(functions.classic),
    "nist": Suite(nist.problems, _WITH_CMA, needs_nist=True),
    "tandem": Suite(functions.tandem, stride=3),
    "cec": Suite(functions.cec, stride=3),
    "mixint": Suite(functions.mixint, _WITH_CMA, stride=4),
    "constrained": Suite(designs.constrained, _WITH_CONSTRAINTS),
    "printed-designs": Suite(designs.printed_designs, _WITH_CONSTRAINTS, stride=3),
    "printed-fits": Suite(designs.printed_fits, _WITH_CMA, stride=5, needs_nist=True),
    "cec-2017": Suite(functools.partial(functions.cec, [2017]), stride=3),
    "missions": Suite(functions.missions),
    "mixint-4": Suite(functools.partial(functions.mixint, [4]), _WITH_CMA, stride=4),
}
