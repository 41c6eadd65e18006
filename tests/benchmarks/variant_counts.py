"""Each variant's parts and its counts on the standard functions, as the table of docs/variants.md.

python tests/benchmarks/variant_counts.py
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.published import PARETO_L, PARETO_L_PUBLISHED, PUBLISHED, standard_counts

COLUMNS = ("S5", "S7", "S10", "H3", "H6", "GP", "BR", "C6", "SHU")
GL_2018 = "Stripinis, Paulavičius, Žilinskas, *Optim. Lett.* 12 (2018) 1699"
# fmt: off
ROWS = {
    "direct": ("the defaults", "Jones, Perttunen, Stuckman, *JOTA* 79 (1993) 157"),
    "direct-l": ("`gablonsky`, `hull` with oldest ties", "Gablonsky, Kelley, *JOGO* 21 (2001) 27"),
    "direct-m": ("`hull-median`", "Finkel, Kelley, *JOGO* 36 (2006) 597"),
    "direct-a": ("`hull-mean`", "Liu, *JOGO* 56 (2013) 1233"),
    "aggressive": ("`every`", "Baker, Watson, Grossman, Mason, Haftka, Virginia Tech TR-00-07"),
    "plor": ("`hull-ends`", "Mockus et al., *JOGO* 67 (2017) 425"),
    "direct-g": ("`trisect-in-cut-order`, `pareto`", GL_2018),
    None: ("`trisect-in-cut-order`, `pareto-distance`", "the same"),
    "direct-gl": ("`trisect-in-cut-order`, `pareto-both` with `previous`", "the same"),
    "mrdirect": ("`multilevel`", "Liu, Zeng, Yang, *JOGO* 62 (2015) 205"),
    "birect": ("`bisect-diagonal`", "Paulavičius, Chiter, Žilinskas, *JOGO* 71 (2018) 5"),
    "direct-rev": ("`trisect-one`, `hull` with oldest ties, trigger `improvement`",
                   "Jones, *Encyclopedia of Optimization* (2001) 431"),
    "direct-restart": ("`hull-restart`", "Finkel, Kelley, NCSU CRSC-TR04-30"),
    "1-dtc-gl": ("`trisect-one`, `pareto-both`",
                 "Stripinis, Paulavičius, *JOGO* (2022), doi 10.1007/s10898-022-01185-5"),
    "gb-direct": ("`global-bias`",
                  "Paulavičius, Sergeyev, Kvasov, Žilinskas, *JOGO* 59 (2014) 545"),
    "halrect": ("`bisect-centre`",
                "Stripinis, Paulavičius, *JOGO* (2023), doi 10.1007/s10898-023-01296-7"),
    "dirmin": ("trigger `selected`", "Liuzzi, Lucidi, Piccialli, *COAP* 45 (2010) 353"),
    "birmin": ("`bisect-diagonal`, `global-bias` with oldest ties, trigger `stall`",
               "Paulavičius, Sergeyev, Kvasov, Žilinskas, *Expert Syst. Appl.* 144 (2020) 113052"),
}
# fmt: on


def line(*cells):
    print("|", " | ".join(map(str, cells)), "|")


def main():
    line("Variant", "Parts", "Source", *COLUMNS)
    print("|---" * 3 + "|--:" * len(COLUMNS) + "|")
    for name, (parts, source) in ROWS.items():
        label = f"`{name}`" if name else "Pareto DIRECT-L"
        published = PUBLISHED[name] if name else PARETO_L_PUBLISHED
        measured = standard_counts(name or PARETO_L)
        pairs = zip(measured, published or measured, strict=True)
        counts = (n if n == known else f"{n} ({known})" for n, known in pairs)
        line(label if published else f"{label} †", parts, source, *counts)


if __name__ == "__main__":
    main()
