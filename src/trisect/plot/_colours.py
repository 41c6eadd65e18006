"""A colour scale for values that span many orders of magnitude."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from trisect._base.types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BANDS = 12


class Colours:
    """Bands that each hold as many of the values as the next. The best is the darkest."""

    def __init__(
        self, values: Array, sign: float, palette: str, shades: tuple[float, float]
    ) -> None:
        from matplotlib import cm, colormaps, colors

        values = values[np.isfinite(values)]
        levels = np.quantile(values, np.linspace(0, 1, _BANDS + 1))
        self.levels: Array = np.unique(levels)
        if len(self.levels) == 1:
            self.levels = self.levels + np.array([-1, 1]) * (0.05 * abs(levels[0]) or 1)
        bands = len(self.levels) - 1
        best_first = colormaps[palette](np.linspace(*shades, bands))
        self.scale = cm.ScalarMappable(
            colors.BoundaryNorm(self.levels, bands, clip=True),
            colors.ListedColormap(best_first[:: int(sign)]),
        )

    @property
    def keywords(self) -> dict[str, Any]:
        return {"cmap": self.scale.cmap, "norm": self.scale.norm}

    def add_bar(self, beside: Axes | list[Axes], label: str, **layout: Any) -> None:
        figure = (beside[0] if isinstance(beside, list) else beside).figure
        bar = figure.colorbar(self.scale, ax=beside, label=label, **layout)
        ticks = self.levels[:: 1 if len(self.levels) < 8 else 2].tolist()
        bar.set_ticks(ticks, labels=_distinct_labels(ticks), fontsize="small")
        bar.minorticks_off()
        bar.ax.spines[:].set_visible(False)


def _distinct_labels(values: list[float]) -> list[str]:
    for digits in range(3, 18):
        labels = [f"{value:.{digits}g}".replace("-", "\N{MINUS SIGN}") for value in values]
        if len(set(labels)) == len(labels):
            break
    return labels
