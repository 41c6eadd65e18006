"""Score methods beside other libraries: `python tests/benchmarks/score.py --help`.

Needs the packages of requirements.txt. suites/__init__.py describes the problems, and
suites/peers.py the other libraries, whose scores are kept in suites/results. A variant of a method
is scored from a script of its own, which takes the same arguments:

    score.main({"auto": "auto", "no sweeps": attrs.evolve(auto, ...), "patched": like_minimize})
"""

import argparse
import functools
import re
import sys
import time

import suites
from suites import SEEDS, SUITES, scores, tables
from suites.peers import PEERS, PLANNERS, UNSEEDED

import trisect


def solver_of(method):
    """From a method, its name, or a function that is called as `trisect.minimize` is."""
    minimize = method
    if isinstance(method, str) or hasattr(method, "run"):
        minimize = functools.partial(trisect.minimize, method=method)

    def solve(meter, seed):
        problem = meter.problem
        options = {"integrality": problem.integrality} if problem.integrality else {}
        minimize(meter, problem.bounds, max_evals=meter.max_evals, seed=seed, **options)

    return solve


def measure(label, solve, problems, budgets, seeds):
    started, plans = time.process_time(), solve in PLANNERS
    column = {one.name: scores.score(solve, one, budgets, seeds, plans) for one in problems}
    print(f"{label}: {time.process_time() - started:.0f} s", file=sys.stderr, flush=True)
    return column


def problems_of(suite, options):
    problems = suite.problems(options.nist) if suite.needs_nist else suite.problems()
    problems = [one for one in problems if re.search(options.match, one.name)]
    return problems[:: suite.stride] if options.quick else problems


def compare(name, methods, options):
    """Run the methods on a suite. None if no problem of it is chosen."""
    suite = SUITES[name]
    if not (problems := problems_of(suite, options)):
        return None
    count = options.seeds or (1 if options.quick else SEEDS)
    seeds = range(options.first_seed, options.first_seed + count)
    budgets = [budget for budget in suite.budgets if budget <= suite.early or not options.early]
    columns = {
        label: measure(f"{name}, {label}", solver_of(method), problems, budgets, seeds)
        for label, method in methods.items()
    }
    if options.save:
        scores.write(options.save, name, columns)
    for folder in options.beside:
        columns |= {f"{label} ({folder})": old for label, old in scores.read(folder, name).items()}
    shown = tuple(sorted({suite.early, budgets[-1]}))
    return tables.Comparison(name, columns, scores.read(scores.STORED, name), shown)


def store_peers(name, options):
    suite = SUITES[name]
    problems = problems_of(suite, options)
    for peer in suite.peers:
        if peer in (options.store_peers or suite.peers):
            seeds = range(1 if PEERS[peer] in UNSEEDED else options.seeds or SEEDS)
            column = measure(f"{name}, {peer}", PEERS[peer], problems, suite.budgets, seeds)
            scores.write(options.save or scores.STORED, name, {peer: column})


def read_options():
    parser = argparse.ArgumentParser(
        description=suites.__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="by default all")
    add("--nist", metavar="FOLDER", help="NIST's .dat files; without it their suites are left out")
    add("--method", action="append", help="a registered name, or the label of a script's variant")
    add("--quick", action="store_true", help="a part of the problems and one seed, for tuning")
    add("--early", action="store_true", help="stop at the smaller of the two budgets")
    add("--match", default="", metavar="REGEX", help="only the problems whose names match")
    add("--seeds", type=int, metavar="COUNT")
    add("--first-seed", type=int, default=0, metavar="SEED")
    add("--losses", type=int, metavar="COUNT", help="show each suite's largest losses")
    add("--each", action="store_true", help="show evaluations to the last target, or (the share)")
    add("--peers", action="store_true", help="show every peer's share")
    add("--picture", metavar="FILE", help="draw the shares against the budget")
    add("--save", metavar="FOLDER", help="keep the scores")
    add("--beside", action="append", default=[], metavar="FOLDER", help="show kept scores too")
    add("--store-peers", nargs="*", choices=PEERS, metavar="PEER", help="run the peers instead")
    options = parser.parse_args()
    usable = [name for name, suite in SUITES.items() if options.nist or not suite.needs_nist]
    for name in set(options.suites) - set(usable):
        parser.error(f"{name} needs --nist" if name in SUITES else f"no suite is named {name}")
    if options.store_peers is not None and (options.quick or options.match) and not options.save:
        parser.error("the stored peers cover whole suites; keep a part elsewhere with --save")
    options.suites = options.suites or usable
    return options


def main(methods=None):
    options, methods = read_options(), methods or {"auto": "auto"}
    if options.store_peers is not None:
        for name in options.suites:
            store_peers(name, options)
        return
    if options.method:
        methods = {label: methods.get(label, label) for label in options.method}
    comparisons = [one for name in options.suites if (one := compare(name, methods, options))]
    if not comparisons:
        raise SystemExit(f"No problem's name matches {options.match}")
    tables.print_shares(comparisons)
    if options.peers:
        tables.print_peers(comparisons)
    if options.losses:
        tables.print_losses(comparisons, options.losses)
    for one in comparisons if options.each else ():
        tables.print_each(one)
    if options.picture:
        tables.draw(comparisons, options.picture)


if __name__ == "__main__":
    main()
