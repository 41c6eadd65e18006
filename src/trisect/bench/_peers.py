"""Other libraries' global optimizers, each set up to make good use of a whole budget.

A peer is called as `peer(fun, bounds, max_evals, seed)`. It need not keep to `max_evals`:
`fun` raises an exception once the run is over.
"""

import contextlib
import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from trisect._base.callbacks import CallbackGuard
from trisect._base.extras import import_extra, import_nlopt
from trisect._base.types import Array

Objective = Callable[[Array], float]
Peer = Callable[[Objective, Array, int, int], object]

PREFIX = "peer:"

_NLOPT_DIRECTS = (
    "GN_DIRECT",
    "GN_DIRECT_L",
    "GN_DIRECT_L_RAND",
    "GN_DIRECT_NOSCAL",
    "GN_DIRECT_L_NOSCAL",
    "GN_DIRECT_L_RAND_NOSCAL",
    "GN_ORIG_DIRECT",
    "GN_ORIG_DIRECT_L",
)


def _nlopt(algorithm: str, fun: Objective, bounds: Array, max_evals: int, seed: int) -> None:
    nlopt = import_nlopt()
    optimizer = nlopt.opt(getattr(nlopt, algorithm), len(bounds))
    guard = CallbackGuard(optimizer.force_stop)
    optimizer.set_min_objective(guard.wrap(lambda x, gradient: fun(x)))
    optimizer.set_lower_bounds(bounds[:, 0])
    optimizer.set_upper_bounds(bounds[:, 1])
    optimizer.set_maxeval(max_evals)
    if "MLSL" in algorithm:
        local = nlopt.opt(nlopt.LN_BOBYQA, len(bounds))
        local.set_xtol_rel(1e-8)
        # By default the first step shrinks near a bound, which costs MLSL a tenth of its targets.
        local.set_initial_step((bounds[:, 1] - bounds[:, 0]) / 4)
        optimizer.set_local_optimizer(local)
    nlopt.srand(seed)
    with guard, contextlib.suppress(nlopt.RoundoffLimited):  # an end with a useful result
        optimizer.optimize(bounds.mean(axis=1))


def _mlsl(fun: Objective, bounds: Array, max_evals: int, seed: int) -> None:
    """With Sobol points; then with random ones, as a local run's rounding trouble can end it."""
    _nlopt("G_MLSL_LDS", fun, bounds, max_evals, seed)
    for restart in itertools.count(1):
        _nlopt("G_MLSL", fun, bounds, max_evals, seed + restart)


def _scipy_direct(fun: Objective, bounds: Array, max_evals: int, seed: int) -> None:
    from scipy.optimize import Bounds, direct

    # Its default tolerances on the best box would end the run long before the budget does.
    direct(fun, Bounds(*bounds.T), maxfun=max_evals, maxiter=max_evals, vol_tol=0, len_tol=0)


def _scipy_restarted(name: str, fun: Objective, bounds: Array, max_evals: int, seed: int) -> None:
    """With SciPy's defaults, and started afresh whenever it ends."""
    import scipy.optimize

    rng = np.random.default_rng(seed)
    while True:
        getattr(scipy.optimize, name)(fun, bounds, rng=rng)


def _ipop_cma_es(fun: Objective, bounds: Array, max_evals: int, seed: int) -> None:
    """Restarts from random points, doubling the population (Auger and Hansen, 2005)."""
    cma = import_extra("cma", "bench")
    rng = np.random.default_rng(seed)
    lower, span = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    options: dict[str, Any] = {
        "bounds": [0, 1],
        "verbose": -9,
        "seed": np.nan,  # leaves NumPy's global random state alone
        "randn": lambda *shape: rng.standard_normal(shape),
    }
    for restart in itertools.count():
        options["popsize"] = int(4 + 3 * np.log(len(bounds))) * 2**restart
        strategy = cma.CMAEvolutionStrategy(rng.uniform(0.1, 0.9, len(bounds)), 0.2, options)
        while not strategy.stop():
            points = strategy.ask()
            strategy.tell(points, [fun(lower + point * span) for point in points])


PEERS_BY_NAME: dict[str, Peer] = {
    **{f"{PREFIX}nlopt.{name}": partial(_nlopt, name) for name in _NLOPT_DIRECTS},
    f"{PREFIX}nlopt.MLSL": _mlsl,
    f"{PREFIX}scipy.direct": _scipy_direct,
    f"{PREFIX}scipy.dual_annealing": partial(_scipy_restarted, "dual_annealing"),
    f"{PREFIX}scipy.differential_evolution": partial(_scipy_restarted, "differential_evolution"),
    f"{PREFIX}cma.ipop": _ipop_cma_es,
}

PEERS = tuple(PEERS_BY_NAME)
"""The names of the peers. These run the other library; `nlopt:GN_DIRECT` is Trisect's own."""


def load_library(peer: str) -> None:
    """Import what a peer needs, so that a missing library is refused before any run."""
    library = peer.removeprefix(PREFIX).partition(".")[0]
    if library == "nlopt":
        import_nlopt()
    else:
        import_extra("scipy.optimize" if library == "scipy" else library, "bench")
