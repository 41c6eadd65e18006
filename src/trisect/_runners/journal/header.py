"""A journal's first line: the problem that its values belong to."""

from collections.abc import Sequence
from typing import Any, Self

import attrs

from trisect._problem.constraints import Ranges
from trisect._problem.grids import Choices, Steps
from trisect._problem.kinds import Choice, Integer, Real
from trisect._problem.variables import Variables, read_variables
from trisect._runners.journal.fields import Fields, floats, line, typed

FORMAT = "trisect-journal"
VERSION = 1


@attrs.frozen(eq=False)
class Header:
    variables: Variables
    ranges: tuple[Ranges, ...]
    """Of each entry of the option `constraints`, and then of `require`."""

    @classmethod
    def parse(cls, fields: Fields) -> Self:
        listed = fields["variables"]
        names = [typed(each["name"], str) for each in listed]
        ranges = [
            Ranges(tuple(floats(each["lower"])), tuple(floats(each["upper"])))
            for each in fields["constraints"]
        ]
        if any(len(each.lower) != len(each.upper) for each in ranges):
            raise ValueError("a constraint has more bounds on one side than on the other")
        return cls(read_variables(list(map(_kind, listed)), names=names), tuple(ranges))

    def line(self) -> str:
        constraints = [{"lower": each.lower, "upper": each.upper} for each in self.ranges]
        fields = {"variables": self._listed(), "constraints": constraints}
        return line({"format": FORMAT, "version": VERSION, **fields})

    def requiring(self, outputs: Sequence[str] | None) -> Self:
        """The same, with names for the values of its last constraint."""
        if not (outputs and self.ranges and len(outputs) == len(self.ranges[-1].lower)):
            return self
        last = attrs.evolve(self.ranges[-1], outputs=tuple(outputs))
        return attrs.evolve(self, ranges=(*self.ranges[:-1], last))

    def difference(self, wanted: Self) -> str | None:
        """How this problem differs from the wanted one; None if they are the same."""
        here, there = self._listed(), wanted._listed()
        if len(here) != len(there):
            return f"its bounds are for {len(here)} variables, not {len(there)}"
        for index, (old, new) in enumerate(zip(here, there, strict=True)):
            if old["name"] != new["name"] and f"x[{index}]" not in (old["name"], new["name"]):
                return f"it has the variable {old['name']} in place of {new['name']}"
            if _domain(old) != _domain(new):
                name = new["name"] if wanted.variables.are_named else old["name"]
                return f"its bounds for {name} are {_domain(old)}, not {_domain(new)}"
        if len(self.ranges) != len(wanted.ranges):
            return f"it has {len(self.ranges)} sets of constraints, not {len(wanted.ranges)}"
        differences = map(_other_limits, range(len(self.ranges)), self.ranges, wanted.ranges)
        return next(filter(None, differences), None)

    def _listed(self) -> list[Fields]:
        variables = self.variables
        columns = variables.lower, variables.upper, variables.integer, variables.logarithmic
        rows = zip(variables.names, *(column.tolist() for column in columns), strict=True)
        keys = "name", "lower", "upper", "integer", "log"
        listed = [dict(zip(keys, row, strict=True)) for row in rows]
        for index, grid in variables.grids.items():
            listed[index] |= _grid_fields(grid)
        return listed


def _grid_fields(grid: Steps | Choices) -> Fields:
    if isinstance(grid, Steps):
        return {"step": grid.step}
    return {"choices": list(grid.labels), "ordered": grid.ordered}


def _kind(fields: Fields) -> Any:
    if "choices" in fields:
        return Choice(typed(fields["choices"], list), ordered=typed(fields["ordered"], bool))
    kind = Integer if typed(fields["integer"], bool) else Real
    log = typed(fields["log"], bool)
    return kind(fields["lower"], fields["upper"], log=log, step=fields.get("step"))


def _domain(variable: Fields) -> str:
    if "choices" in variable:
        choices = variable["choices"]
        choices = choices if variable["integer"] else list(map(float, choices))  # 1000 is 1e3
        return f"the {'ordered ' * variable['ordered']}choices {choices}"
    notes = ["integer"] * variable["integer"] + ["log scale"] * variable["log"]
    notes += [f"in steps of {variable['step']}"] if "step" in variable else []
    kind = f" ({', '.join(notes)})" * bool(notes)
    return f"{variable['lower'] + 0.0} to {variable['upper'] + 0.0}{kind}"


def _other_limits(index: int, old: Ranges, new: Ranges) -> str | None:
    if old.outputs and old.outputs != new.outputs:
        wanted = ", ".join(new.outputs) or "a function"
        return f"its constraints are on the outputs {', '.join(old.outputs)}, not on {wanted}"
    if len(old.lower) != len(new.lower):
        name = "require" if new.outputs else f"constraints[{index}]"
        return f"in its constraints, {name} has {len(old.lower)} limits, not {len(new.lower)}"
    for place, (before, now) in enumerate(zip(old.pairs(), new.pairs(), strict=True)):
        if before != now:
            name = f"constraints[{index}]" + f"[{place}]" * (len(new.lower) > 1)
            name = new.outputs[place] if new.outputs else name
            return f"in its constraints, {name} has the bounds {before}, not {now}"
    return None
