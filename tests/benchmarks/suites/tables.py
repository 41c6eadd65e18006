"""Markdown tables and a picture of methods beside the peers."""

import math
import statistics

import attrs


@attrs.frozen
class Comparison:
    """The scores on one suite, as {solver: {problem: Score}}. The first method is the subject."""

    suite: str
    methods: dict
    peers: dict
    budgets: tuple
    """Those that tables show."""

    @property
    def subject(self):
        return next(iter(self.methods.values()))

    def share(self, column, budget):
        """On the subject's problems; NaN if the column lacks one of them."""
        return statistics.fmean(
            column[name].shares.get(budget, math.nan) if name in column else math.nan
            for name in self.subject
        )

    def best_peer(self, budget):
        """As (share, name)."""
        return max((self.share(column, budget), peer) for peer, column in self.peers.items())


def print_table(head, rows):
    print("|", " | ".join(head), "|")
    print("|---" * len(head) + "|")
    for row in rows:
        print("|", " | ".join(row), "|", flush=True)
    print()


def print_shares(comparisons):
    methods = list(dict.fromkeys(method for one in comparisons for method in one.methods))

    def row(one, budget):
        cells = [one.suite, f"{budget} n"]
        cells += [f"{one.share(one.methods.get(method, {}), budget):.3f}" for method in methods]
        if not one.peers:
            return [*cells, "", ""]
        share, peer = one.best_peer(budget)
        picked = statistics.fmean(
            max(column[name].shares[budget] for column in one.peers.values())
            for name in one.subject
        )
        return [*cells, f"{share:.3f} {peer}", f"{picked:.3f}"]

    head = ["Suite", "Budget", *methods, "Best single peer", "Best peer, problem by problem"]
    print_table(head, (row(one, budget) for one in comparisons for budget in one.budgets))


def print_peers(comparisons):
    peers = list(dict.fromkeys(peer for one in comparisons for peer in one.peers))
    rows = (
        [
            one.suite,
            f"{budget} n",
            *(f"{one.share(one.peers[p], budget):.3f}" if p in one.peers else "" for p in peers),
        ]
        for one in comparisons
        for budget in one.budgets
    )
    print_table(["Suite", "Budget", *peers], rows)


def _family(name):
    """A problem's name without its instance, box, dimension and digits."""
    return name if name.startswith("cec") else name.partition("-")[0]


def print_losses(comparisons, count):
    """In each suite and at each budget, the functions on which one peer leads by most."""
    rows = []
    for one in (one for one in comparisons if one.peers):
        families = {}
        for name, found in one.subject.items():
            families.setdefault(_family(name), {})[name] = found
        for budget in one.budgets:
            losses = []
            for family, column in families.items():
                part = attrs.evolve(one, methods={family: column})
                own = part.share(column, budget)
                share, peer = part.best_peer(budget)
                if share > own + 0.005:
                    losses.append((own - share, family, f"{own:.2f}", f"{share:.2f} {peer}"))
            rows += [[one.suite, f"{budget} n", *loss[1:]] for loss in sorted(losses)[:count]]
    subject = next(iter(comparisons[0].methods))
    print_table(["Suite", "Budget", "Function", subject, "Best peer"], rows)


def print_each(one):
    """The median evaluations to each problem's last target, or else the share of its targets."""

    def cell(found):
        if found is None:
            return ""
        if found.evaluations < math.inf:
            return f"{found.evaluations:,.0f}"
        return f"({found.shares.get(one.budgets[-1], math.nan):.2f})"

    columns = one.methods | one.peers
    rows = ([name, *(cell(c.get(name)) for c in columns.values())] for name in one.subject)
    print_table([one.suite, *columns], rows)


def draw(comparisons, path):
    """The share of the targets against the budget, with a chart for each suite."""
    from matplotlib.figure import Figure

    rows = math.ceil((len(comparisons) + 1) / 4)
    figure = Figure(figsize=(12, 2.8 * rows), layout="constrained")
    colours, lines = {}, {}
    for place, one in enumerate(comparisons, start=1):
        ax = figure.add_subplot(rows, 4, place)
        budgets = list(next(iter(one.subject.values())).shares)
        for solver, column in (one.methods | one.peers).items():
            if column is one.subject:
                style = {"color": "black", "linewidth": 2.5, "zorder": 3}
            else:
                number = colours.setdefault(solver, len(colours))  # there are only ten
                style = {"color": f"C{number}", "linewidth": 1, "ls": "-" if number < 10 else "--"}
            (lines[solver],) = ax.plot(budgets, [one.share(column, b) for b in budgets], **style)
        ax.set(title=one.suite, xscale="log", ylim=(0, None))
        ax.set_xticks(budgets, map(str, budgets))
        ax.minorticks_off()
    figure.supxlabel("evaluations per variable")
    figure.supylabel("share of targets met")
    key = figure.add_subplot(rows, 4, len(comparisons) + 1)
    key.axis("off")
    key.legend(lines.values(), lines, loc="center", frameon=False, fontsize="small")
    figure.savefig(path, dpi=80)
