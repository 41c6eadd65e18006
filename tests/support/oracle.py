"""The running NLopt, as an oracle: by name through its package, by which_alg through ctypes."""

import ctypes
import math
from typing import NamedTuple

import nlopt
import numpy as np
import pytest

from trisect import Status

STATUS = {
    2: Status.F_TARGET,
    3: Status.FTOL,
    4: Status.XTOL,
    5: Status.MAX_EVALS,
    6: Status.MAX_TIME,
}


class Reference(NamedTuple):
    points: np.ndarray
    x: np.ndarray
    fun: float
    code: int


def by_name(name, fun, bounds, *, eps=0.0, seed=0, maximize=False, ineq=None, **stops):
    lower, upper = np.array(bounds, float).T
    points = []

    def objective(x, grad):
        points.append(x.copy())
        return float(fun(x))

    solver = nlopt.opt(getattr(nlopt, name), len(lower))
    solver.set_exceptions_enabled(False)
    solver.set_lower_bounds(lower)
    solver.set_upper_bounds(upper)
    (solver.set_max_objective if maximize else solver.set_min_objective)(objective)
    if ineq:
        solver.add_inequality_constraint(lambda x, grad: float(ineq(x)))
    solver.set_param("magic_eps", eps)
    for option, value in stops.items():
        setter = {"max_evals": "maxeval", "f_target": "stopval"}.get(option, option)
        getattr(solver, f"set_{setter}")(value)
    nlopt.srand(seed)
    x = solver.optimize((lower + upper) / 2)
    return Reference(
        np.array(points), x, solver.last_optimum_value(), solver.last_optimize_result()
    )


_doubles = ctypes.POINTER(ctypes.c_double)
_Objective = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_uint, _doubles, _doubles, ctypes.c_void_p)


class _Stopping(ctypes.Structure):
    _fields_ = (
        ("n", ctypes.c_uint),
        ("minf_max", ctypes.c_double),
        ("ftol_rel", ctypes.c_double),
        ("ftol_abs", ctypes.c_double),
        ("xtol_rel", ctypes.c_double),
        ("xtol_abs", _doubles),
        ("x_weights", _doubles),
        ("nevals", ctypes.POINTER(ctypes.c_int)),
        ("maxeval", ctypes.c_int),
        ("maxtime", ctypes.c_double),
        ("start", ctypes.c_double),
        ("force_stop", ctypes.POINTER(ctypes.c_int)),
        ("stop_msg", ctypes.c_void_p),
    )


def by_which_alg(which_alg, fun, bounds, *, scaled=True, eps=0.0, seed=0, max_evals, **stops):
    library = ctypes.CDLL(nlopt.nlopt._nlopt.__file__)
    cdirect = getattr(library, "cdirect" if scaled else "cdirect_unscaled", None)
    if cdirect is None:
        pytest.skip("this build of NLopt does not export cdirect")
    lower, upper = np.array(bounds, float).T.copy()
    n, x, points = len(lower), (lower + upper) / 2, []

    def objective(size, point, grad, data):
        points.append(np.array(point[:size]))
        return float(fun(points[-1].copy()))

    def pointer(array):
        return array.ctypes.data_as(_doubles)

    xtol_abs = np.zeros(n) + stops.pop("xtol_abs", 0.0)
    stopping = _Stopping(
        n=n,
        minf_max=stops.pop("f_target", -math.inf),
        xtol_abs=pointer(xtol_abs),
        nevals=ctypes.pointer(ctypes.c_int(0)),
        maxeval=max_evals,
        **stops,
    )
    best = ctypes.c_double()
    nlopt.srand(seed)
    arguments = pointer(lower), pointer(upper), pointer(x), ctypes.byref(best)
    code = cdirect(
        n,
        _Objective(objective),
        None,
        *arguments,
        ctypes.byref(stopping),
        ctypes.c_double(eps),
        which_alg,
    )
    return Reference(np.array(points), x, best.value, code)


def assert_same_points(ours, theirs):
    shared = min(len(ours), len(theirs))
    differing = np.flatnonzero((ours[:shared] != theirs[:shared]).any(axis=1))
    assert not differing.size, f"the runs part at evaluation {differing[0] + 1}"
    assert len(ours) == len(theirs)


def assert_same_run(result, reference):
    assert_same_points(result.history.x, reference.points)
    assert result.x.tolist() == reference.x.tolist()
    assert result.fun == reference.fun
    assert result.status is STATUS[reference.code]
