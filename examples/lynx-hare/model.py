"""How badly the Lotka-Volterra equations fit a record of hares and lynx.

    d hares / dt = (birth - predation * lynx) * hares
    d lynx / dt = (growth * hares - death) * lynx

pelts.csv has the thousands of pelts that the Hudson's Bay Company bought from 1900 to 1920.
fit.toml calls `misfit`; fit-command.toml runs this file as if it were a simulator.
"""

import csv
import itertools
import math
import sys
from pathlib import Path

STEPS = 10  # from one record to the next


def positive(text):
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def read_records(path):
    """(year, hares, lynx) for each row, however a spreadsheet has saved the table."""
    data = path.read_bytes()
    lines = data.decode("utf-16" if b"\0" in data else "utf-8-sig", "replace").lower().splitlines()
    lines = list(itertools.dropwhile(lambda line: "year" not in line, lines))
    delimiter = max(",;\t|", key="".join(lines[:1]).count)
    table = csv.reader(lines, delimiter=delimiter)
    header = [name.strip() for name in next(table, [])]
    records = []
    for row in filter(any, ([cell.strip() for cell in row] for row in table)):
        try:
            cells = dict(zip(header, row, strict=True))
            records.append([positive(cells[name]) for name in ("year", "hares", "lynx")])
        except (KeyError, ValueError):
            sys.exit(f"{path.name} needs year, hares and lynx as in 1900,30.0,4.0, but has {row}")
    if len(records) < 2:
        sys.exit(f"{path.name} needs the header year,hares,lynx and two or more rows")
    return sorted(records)


RECORDS = read_records(Path(__file__).with_name("pelts.csv"))


def misfit(birth, predation, death, growth):
    """The root mean square error in the logarithms of both populations."""
    _, hares, lynx = RECORDS[0]
    log_hares, log_lynx = math.log(hares), math.log(lynx)
    squares = 0.0
    for (before, _, _), (year, hares, lynx) in itertools.pairwise(RECORDS):
        step = (year - before) / STEPS
        for _ in range(STEPS):  # leapfrog, which keeps the cycles closed
            log_hares += step / 2 * (birth - predation * math.exp(log_lynx))
            log_lynx += step * (growth * math.exp(log_hares) - death)
            log_hares += step / 2 * (birth - predation * math.exp(log_lynx))
        squares += (log_hares - math.log(hares)) ** 2 + (log_lynx - math.log(lynx)) ** 2
    return math.sqrt(squares / (2 * len(RECORDS) - 2))


if __name__ == "__main__":
    print(f"Fitting {len(RECORDS)} years")
    print("misfit =", misfit(*map(float, sys.argv[1:])))
