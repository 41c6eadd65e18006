"""The default method beside Optuna's TPE on mixed spaces: `python tests/benchmarks/tuning.py -h`.

It needs scikit-learn and Optuna. A model's value is its error in a fixed 3-fold cross-validation on
data that comes with scikit-learn. The synthetic problems have a minimum of 0, and each seed gives
them another place for it and another order of the choices. Both methods have their defaults.
TPE's results are kept in tuning_tpe.json: delete a problem's line to measure it again.
"""

import argparse
import functools
import json
import math
import statistics
import warnings
from pathlib import Path

import numpy as np

import trisect
from trisect import Choice, Integer, Real, problems

BUDGETS = (50, 200)
SAMPLES = 240
"""Of a data set, to keep the models quick."""
STORED = Path(__file__).with_name("tuning_tpe.json")


@functools.cache
def _folds(name):
    from sklearn import datasets, preprocessing

    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    rows = np.random.default_rng(0).permutation(len(y))[:SAMPLES]
    x, y, fold = preprocessing.scale(x[rows]), y[rows], np.arange(len(rows)) % 3
    y = preprocessing.scale(y) if name == "diabetes" else y
    return [(x[fold != k], y[fold != k], x[fold == k], y[fold == k]) for k in range(3)]


def _error(make, data):
    """One less the accuracy, or for a regression one less R squared."""

    def fun(**params):
        import sklearn

        with (
            warnings.catch_warnings(action="ignore"),
            sklearn.config_context(assume_finite=True, skip_parameter_validation=True),
        ):
            fits = [(make(**params).fit(x, y).predict(u), v) for x, y, u, v in _folds(data)]
        guess, truth = np.hstack(fits)
        return float(np.mean((guess - truth) ** 2 if data == "diabetes" else guess != truth))

    return fun


def svc(seed):
    from sklearn.svm import SVC

    return _error(functools.partial(SVC, max_iter=2000), "digits"), {
        "kernel": Choice(["rbf", "poly", "sigmoid"]),
        "C": Real(1e-3, 1e3, log=True),
        "gamma": Real(1e-5, 10, log=True),
        "degree": Integer(1, 5),
        "coef0": Real(-1, 1),
    }


def svr(seed):
    from sklearn.svm import SVR

    return _error(functools.partial(SVR, max_iter=2000), "diabetes"), {
        "kernel": Choice(["linear", "rbf", "poly", "sigmoid"]),
        "C": Real(1e-3, 1e2, log=True),
        "gamma": Real(1e-4, 1, log=True),
        "epsilon": Real(1e-3, 2, log=True),
    }


def tree(seed):
    from sklearn.tree import DecisionTreeRegressor

    return _error(functools.partial(DecisionTreeRegressor, random_state=0), "diabetes"), {
        "criterion": Choice(["squared_error", "absolute_error"]),
        "splitter": Choice(["best", "random"]),
        "max_depth": Integer(1, 30, log=True),
        "min_samples_leaf": Integer(1, 60, log=True),
        "max_features": Real(0.1, 1),
        "ccp_alpha": Real(1e-5, 0.3, log=True),
    }


def neighbours(seed):
    from sklearn.neighbors import KNeighborsRegressor

    def make(**params):
        return KNeighborsRegressor(algorithm="ball_tree", **params)

    return _error(make, "diabetes"), {
        "n_neighbors": Integer(1, 150, log=True),
        "weights": Choice(["uniform", "distance"]),
        "metric": Choice(["euclidean", "manhattan", "chebyshev", "canberra", "braycurtis"]),
    }


def sgd(seed):
    from sklearn.linear_model import SGDClassifier

    return _error(functools.partial(SGDClassifier, random_state=0, tol=None), "breast_cancer"), {
        "loss": Choice(["hinge", "log_loss", "modified_huber", "perceptron"]),
        "penalty": Choice(["l1", "l2", "elasticnet"]),
        "learning_rate": Choice(["constant", "optimal", "invscaling"]),
        "alpha": Real(1e-6, 10, log=True),
        "eta0": Real(1e-5, 1, log=True),
        "max_iter": Integer(1, 50, log=True),
    }


def _choices(count, values):
    return {f"c{index}": Choice(list(range(values))) for index in range(count)}


def _reals(count):
    return {f"x{index}": Real(0, 1) for index in range(count)}


def _parts(params):
    return ([value for name, value in params.items() if name[0] == kind] for kind in "cxn")


def bowls(seed):
    """Each value of a choice adds a cost, and moves the best place of the other variables."""
    rng = np.random.default_rng(seed)
    costs = [rng.permutation(5) / 10 for _ in range(2)]
    shifts, centre = rng.normal(0, 0.08, (2, 5, 3)), rng.uniform(0.25, 0.75, 3)
    size = int(10 ** rng.uniform(0.5, 3.5))

    def fun(**params):
        (a, b), x, (n,) = _parts(params)
        gaps = x - (centre + shifts[0, a] + shifts[1, b]).clip(0, 1)
        return costs[0][a] + costs[1][b] + gaps**2 @ [10, 3, 1] + math.log10(n / size) ** 2 / 3

    return fun, _choices(2, 5) | _reals(3) | {"n": Integer(1, 10**4, log=True)}


def branches(seed):
    """A choice picks the function, and which two of six variables matter."""
    rng = np.random.default_rng(seed)
    costs, branin = rng.permutation(3) * 2.0, problems.get("branin")
    low, high = np.transpose(branin.bounds)

    def fun(**params):
        (kind,), x, _ = _parts(params)
        own = np.array(x[2 * kind : 2 * kind + 2])
        return costs[kind] + float(branin.fun(low + own * (high - low))) - branin.f_min

    return fun, _choices(1, 3) | _reals(6)


def ackley(seed):
    """Three of six variables take five values each, in a shuffled order."""
    rng = np.random.default_rng(seed)
    places, centre = [rng.permutation(5) - 2 for _ in range(3)], rng.uniform(0.2, 0.8, 3)

    def fun(**params):
        c, x, _ = _parts(params)
        z = np.append(
            [0.8 * row[value] for row, value in zip(places, c, strict=True)], 5 * (x - centre)
        )
        ripples = math.e - math.exp(np.cos(2 * math.pi * z).mean())
        return 20 - 20 * math.exp(-0.2 * math.sqrt((z * z).mean())) + ripples

    return fun, _choices(3, 5) | _reals(3)


def couplings(seed):
    """Eight choices alone, each with a cost of its own and one shared with the next."""
    rng = np.random.default_rng(seed)
    own, shared, best = rng.random((8, 4)), rng.random((7, 4, 4)) / 2, rng.integers(4, size=8)
    own[range(8), best] = shared[range(7), best[:-1], best[1:]] = 0

    def fun(**params):
        c, _, _ = _parts(params)
        return own[range(8), c].sum() + shared[range(7), c[:-1], c[1:]].sum()

    return fun, _choices(8, 4)


def cliffs(seed):
    """As training goes: slow at a low rate, divergent at a high one, with a ragged value."""
    rng = np.random.default_rng(seed)
    limits, costs = rng.uniform(0.5, 0.9, 4), rng.permutation(4) / 30
    size, ripples = 10 ** rng.uniform(1, 2.5), rng.normal(0, 300, 6)

    def fun(**params):
        (kind, _), x, (n,) = _parts(params)
        if x[0] > limits[kind]:
            return 5.0
        ragged = 0.01 * (1 + math.sin(ripples @ [*x, n]))
        slowness = (limits[kind] - x[0]) ** 2 * 4
        return costs[kind] + slowness + math.log10(n / size) ** 2 / 5 + (x[1] - 0.3) ** 2 + ragged

    return fun, _choices(2, 4) | _reals(5) | {"n": Integer(2, 1000, log=True)}


def hartman(seed):
    """Hartman's function of six variables: two are choices, and two are log integers."""
    rng, problem = np.random.default_rng(seed), problems.get("hartman6")
    places = [rng.permutation((problem.x_min[k] + np.arange(6) / 6) % 1) for k in range(2)]

    def fun(**params):
        (a, b), x, n = _parts(params)
        point = np.array([places[0][a], places[1][b], *x, *np.log10(n) / 4])
        return float(problem.fun(point)) - problem.f_min

    return fun, _choices(2, 6) | _reals(2) | {f"n{k}": Integer(1, 10**4, log=True) for k in (0, 1)}


MODELS = (svc, svr, tree, neighbours, sgd)
PROBLEMS = {
    one.__name__: one for one in (*MODELS, bowls, branches, ackley, couplings, cliffs, hartman)
}


def by_auto(fun, space, budget, seed):
    return trisect.minimize(fun, space, max_evals=budget, seed=seed).history.fun


def by_tpe(fun, space, budget, seed):
    import optuna

    def suggest(trial, name, kind):
        if isinstance(kind, Choice):
            return trial.suggest_categorical(name, kind.values)
        method = trial.suggest_int if isinstance(kind, Integer) else trial.suggest_float
        return method(name, kind.lower, kind.upper, log=kind.log)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(
        lambda trial: fun(**{name: suggest(trial, name, kind) for name, kind in space.items()}),
        budget,
    )
    return [trial.value for trial in study.trials]


def bests(solve, name, budgets, seed):
    values = solve(*PROBLEMS[name](seed), budgets[-1], seed)
    return [float(f"{min(values[:budget]):.6g}") for budget in budgets]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help=f"of {', '.join(PROBLEMS)}")
    parser.add_argument("--seeds", type=int, default=6, metavar="COUNT")
    parser.add_argument("--first-seed", type=int, default=0, metavar="SEED")
    parser.add_argument("--early", action="store_true", help="stop at the smaller budget")
    options = parser.parse_args()
    budgets = BUDGETS[:1] if options.early else BUDGETS
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    stored = json.loads(STORED.read_text()) if STORED.exists() else {}

    print("| Problem |", *(f"`auto` at {b} | TPE | Won, lost |" for b in budgets))
    print("|---" * (1 + 3 * len(budgets)) + "|")
    totals = np.zeros((len(budgets), 2), int)
    for name in options.names or PROBLEMS:
        theirs = stored.setdefault(name, {})
        for seed in [seed for seed in seeds if str(seed) not in theirs]:
            theirs[str(seed)] = bests(by_tpe, name, BUDGETS, seed)
            lines = [f"{json.dumps(key)}: {json.dumps(runs)}" for key, runs in stored.items()]
            STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        ours = np.array([bests(by_auto, name, budgets, seed) for seed in seeds]).T
        cells = []
        for index, own in enumerate(ours):
            other = np.array([theirs[str(seed)][index] for seed in seeds])
            won, lost = (own < other).sum(), (own > other).sum()
            totals[index] += won, lost
            cells += [f"{statistics.median(each):.3g} |" for each in (own, other)] + [
                f"{won}, {lost} |"
            ]
        print(f"| {name} |", *cells, flush=True)
    print("| all |", *(f"| | {won}, {lost} |" for won, lost in totals))


if __name__ == "__main__":
    main()
