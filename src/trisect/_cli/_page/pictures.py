"""The plots of a report, as images inside the page."""

from __future__ import annotations

import base64
import io
import warnings
from typing import TYPE_CHECKING

from trisect import plot
from trisect._cli._page.markup import Markup, tag
from trisect._evaluation.result import Result
from trisect.plot._pairs import DEFAULT_VARIABLES, pairs_size
from trisect.plot._samples import Samples
from trisect.plot._style import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PAIRED_WHOLE = 8
_DOTS_PER_INCH, _PIXELS_PER_INCH = 130, 96


def convergence(result: Result) -> Markup:
    figure = new_figure(9.0, 4.2, on_screen=False)
    plot.convergence(result, ax=figure.add_subplot())
    return _image(figure, "The best value against the number of evaluations")


def pairs(result: Result, variables: list[int | str] | None) -> list[Markup]:
    run = Samples(result)
    if not (run.free or variables):
        return [tag("p", "Every variable is fixed.")]
    count = len(run.free) if len(run.free) <= _MOST_PAIRED_WHOLE else DEFAULT_VARIABLES
    shown = [scale.index for scale in run.scales(variables, count)]
    figure = new_figure(*pairs_size(len(shown)), on_screen=False)
    plot.pairs(result, variables=shown, axes=figure.subplots(len(shown), len(shown)))
    parts = [_image(figure, "The evaluations by pairs of variables")]
    if len(shown) < len(run.free):
        text = f"These are {len(shown)} of {len(run.free)} variables; --variables chooses others."
        parts.append(tag("p", text, class_="aside"))
    return parts


def _image(figure: Figure, description: str) -> Markup:
    # Pixels, as a drawing of thousands of markers would be large and slow to show.
    png = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables spell such names
        figure.savefig(png, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    source = Markup(f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}")
    width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
    return tag("img", src=source, alt=description, width=str(width))
