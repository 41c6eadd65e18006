"""Other libraries' optimizers, each called as `solve(meter, seed)` and restarted whenever it ends.

The peers of `trisect.bench` are set up as described there. All peers see a failed point as a huge
value, and an integer as a real variable that is rounded, with an equal cell for each value;
`cma` has its own handling of integers too. COBYLA and SLSQP are given the constraints. The
others see an exact penalty, whose weights come from a sample of the box that they do not pay for.
SLSQP keeps SciPy's difference steps, which printed values defeat. MLSL's first steps of a quarter
of the box suit BBOB, but jump over the small basins of GKLS.
"""

import contextlib
import functools
import itertools
import math

import nlopt
import numpy as np
from scipy import optimize

from suites.meter import Over, excess
from trisect.bench._peers import PEERS_BY_NAME

HUGE = 1e100
PENALTY = 10  # better than 1 and 300 for BiteOpt and ARRDE


@functools.lru_cache(maxsize=1)
def _spreads(problem):
    """How much the objective, then each constraint, varies over the box."""
    points = np.random.default_rng(0).uniform(*problem.bounds.T, (200, problem.dimension))
    sample = [[one.fun, *one.ineq, *one.eq] for one in map(problem.fun, points)]
    low, high = np.nanquantile(sample, (0.25, 0.75), axis=0)
    return np.where(high > low, high - low, 1.0)


class View:
    """A problem as a finite function of real variables."""

    def __init__(self, meter):
        self.meter, self.problem = meter, meter.problem
        self.integers = np.flatnonzero(self.problem.integrality or ())
        self.bounds = self.problem.bounds.copy()
        self.bounds[self.integers] += (-0.4999, 0.4999)
        self.lower, self.upper = self.bounds.T.copy()
        self.span = self.upper - self.lower

    def evaluate(self, x):
        x = np.array(x, float)
        if self.problem.constrained or len(self.integers):
            x = np.fmin(np.fmax(x, self.lower), self.upper)
            x[self.integers] = x[self.integers].round() + 0.0
        return self.meter(x)

    def __call__(self, x):
        value = self.evaluate(x)
        if self.problem.constrained:
            spread, *spreads = _spreads(self.problem).tolist()
            broken = sum(max(a, 0) / b for a, b in zip(excess(value), spreads, strict=True))
            value = value.fun + PENALTY * spread * broken
        return value if value < HUGE else HUGE

    def stopping(self, x):
        """For compiled code that an exception cannot leave: it stops at a value of -HUGE."""
        return -2 * HUGE if self.meter.is_over else self(x)

    def scaled(self, unit):
        """The objective, inequalities and equalities on the unit cube, each over its spread."""
        found = self.evaluate(self.lower + unit * self.span)
        values = np.array([found.fun, *found.ineq, *found.eq]) / _spreads(self.problem)
        values[~np.isfinite(values)] = 1e10
        return values[0], values[1 : 1 + len(found.ineq)], values[1 + len(found.ineq) :]

    def starts(self, rng):
        """In the unit cube: the centre, then random points."""
        yield np.full(len(self.span), 0.5)
        while not self.meter.is_over:
            yield rng.random(len(self.span))


def from_bench(name):
    def solve(meter, seed):
        view = View(meter)
        PEERS_BY_NAME[f"peer:{name}"](view, view.bounds, meter.max_evals, seed)

    return solve


def biteopt(meter, seed):
    from fcmaes import bitecpp

    view, rng = View(meter), np.random.default_rng(seed)
    while not meter.is_over:
        bitecpp.minimize(
            view.stopping,
            optimize.Bounds(view.lower, view.upper),
            max_evaluations=meter.max_evals,
            stop_fitness=-HUGE,
            rg=rng,
        )


def arrde(meter, seed):
    import minionpy

    view = View(meter)
    for restart in itertools.count():
        minionpy.ARRDE(
            lambda points: [view(x) for x in points],
            list(map(tuple, view.bounds.tolist())),
            maxevals=max(meter.max_evals - meter.nfev, meter.max_evals // 10),
            seed=(seed + restart) % 2**31,
        ).optimize()


def ipop(run, meter, seed):
    """Restarts from random points, doubling the population (Auger and Hansen, 2005)."""
    view, rng = View(meter), np.random.default_rng(seed)
    population = int(4 + 3 * math.log(len(view.span)))
    while not meter.is_over:
        run(view, view.lower + view.span * rng.uniform(0.1, 0.9, len(view.span)), population, rng)
        population *= 2


def _compiled_cma_es(view, start, population, rng):
    """A twentieth of the time of `cma`, and as good on BBOB, but not on badly scaled fits."""
    from fcmaes import cmaescpp

    cmaescpp.minimize(
        view.stopping,
        optimize.Bounds(view.lower, view.upper),
        start,
        input_sigma=0.4,  # of half the side
        popsize=population,
        max_evaluations=view.meter.max_evals,
        stop_fitness=-HUGE,
        rg=rng,
        delayed_update=False,
    )


def _cma_es(view, start, population, rng):
    import cma

    np.random.seed(rng.integers(2**31))  # its handling of integers draws from the global state
    options = {
        "bounds": [view.lower, view.upper],
        "CMA_stds": view.span,
        "integer_variables": view.integers.tolist(),
        "popsize": population,
        "seed": np.nan,
        "verbose": -9,
    }
    strategy = cma.CMAEvolutionStrategy(start, 0.2, options)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, [view(x) for x in points])


def cobyqa(meter, seed):
    view = View(meter)
    for start in view.starts(np.random.default_rng(seed)):
        optimize.minimize(
            lambda unit: view(view.lower + unit * view.span),
            start,
            method="COBYQA",
            bounds=[(0, 1)] * len(start),
            options={"initial_tr_radius": 0.25, "final_tr_radius": 1e-8},
        )


def cobyla(meter, seed):
    """NLopt's, as SciPy's takes over a millisecond a point."""
    view = View(meter)

    def scaled(unit):
        try:
            return view.scaled(unit)
        except Over:
            solver.force_stop()
            return first

    def constraints(part):
        return lambda out, unit, jacobian: np.copyto(out, scaled(unit)[part])

    first = view.scaled(0.5)
    for start in view.starts(np.random.default_rng(seed)):
        solver = nlopt.opt(nlopt.LN_COBYLA, len(start))
        solver.set_lower_bounds(0.0)
        solver.set_upper_bounds(1.0)
        solver.set_min_objective(lambda unit, gradient: scaled(unit)[0])
        solver.add_inequality_mconstraint(constraints(1), np.zeros_like(first[1]))
        solver.add_equality_mconstraint(constraints(2), np.zeros_like(first[2]))
        solver.set_initial_step(0.25)
        solver.set_xtol_abs(1e-10)
        solver.set_maxeval(200 * len(start))
        nlopt.srand(seed)
        with contextlib.suppress(nlopt.ForcedStop, nlopt.RoundoffLimited, nlopt.runtime_error):
            solver.optimize(start)


def slsqp(meter, seed):
    view = View(meter)
    scaled = functools.lru_cache(maxsize=64)(lambda key: view.scaled(np.frombuffer(key)))
    constraints = [
        {"type": "ineq", "fun": lambda unit: -scaled(unit.tobytes())[1]},
        {"type": "eq", "fun": lambda unit: scaled(unit.tobytes())[2]},
    ]
    for start in view.starts(np.random.default_rng(seed)):
        optimize.minimize(
            lambda unit: scaled(unit.tobytes())[0],
            start,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints=[one for one in constraints if len(one["fun"](start))],
            options={"ftol": 1e-12},
        )


PEERS = {
    "BiteOpt": biteopt,
    "ARRDE": arrde,
    "IPOP-CMA-ES": functools.partial(ipop, _cma_es),
    "IPOP-CMA-ES of fcmaes": functools.partial(ipop, _compiled_cma_es),
    "dual_annealing": from_bench("scipy.dual_annealing"),
    "MLSL": from_bench("nlopt.MLSL"),
    "SciPy direct": from_bench("scipy.direct"),
    "NLopt DIRECT-L": from_bench("nlopt.GN_DIRECT_L"),
    "COBYQA": cobyqa,
    "COBYLA": cobyla,
    "SLSQP": slsqp,
}
PLANNERS = (arrde,)
"""These plan for their budget, so they get a run of their own for each budget that is scored."""
UNSEEDED = (PEERS["SciPy direct"], PEERS["NLopt DIRECT-L"])
