"""Charts as inline SVG. Each says the same as a table or a sentence beside it."""

import io
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from haplo_mineo.report.render import figures, inline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH, _HEIGHT = 720, 190
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "text.color": "#57606a",
    "axes.labelcolor": "#57606a",
    "axes.edgecolor": "#8c959f",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.xmargin": 0.005,
    "grid.color": "#e4e7eb",
    "xtick.color": "#57606a",
    "ytick.color": "#57606a",
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.major.pad": 5,
    "legend.frameon": False,
}


class Series(NamedTuple):
    name: str
    colour: str
    values: ArrayLike


class Axis(NamedTuple):
    label: str
    ticks: Sequence[tuple[float, str]] | None = None
    """Places and their names; round numbers if None."""


def bars(
    title: str,
    series: Sequence[Series],
    x: Axis,
    y_label: str,
    *,
    edges: ArrayLike | None = None,
    stacked: bool = True,
) -> Markup:
    """Bar ``i`` stands at ``i + 1``, or between ``edges[i]`` and ``edges[i + 1]``."""
    values = np.array([each.values for each in series], float)
    n_bars = values.shape[1]
    bounds = np.arange(n_bars + 1) + 0.5 if edges is None else np.asarray(edges, float)
    inset = np.diff(bounds) * (0.14 if n_bars <= 100 else 0)
    left, right = bounds[:-1] + inset, bounds[1:] - inset
    with new_figure(title, WIDTH, _HEIGHT) as figure:
        axes = figure.add_axes((0.055, 0.19, 0.9, 0.7))
        for index, each in enumerate(series):
            if stacked:
                _fill(axes, left, right, values[:index].sum(axis=0), values[index], each)
            else:
                width = (right - left) / len(series)
                start = left + index * width
                _fill(axes, start, start + width, np.zeros(n_bars), values[index], each)
        # A lone bar as wide as the page would read as a backdrop.
        axes.set_xlim(bounds[0], max(bounds[-1], 5.5) if edges is None else bounds[-1])
        axes.set_ylim(0, 1.05 * np.max(values.sum(axis=0) if stacked else values) or 1)
        _label(axes, x, y_label, whole=bool(np.all(values == values.round())))
        if all(each.name for each in series) and len(series) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.99), ncols=len(series), borderpad=0)
        opening = f'<svg class="chart" viewBox="0 0 {WIDTH} {_HEIGHT}" role="img"'
        return inline(f'{opening} aria-label="{escape(title)}">{_svg_body(figure)}')


def _fill(axes: "Axes", left: Any, right: Any, base: Any, height: Any, series: Series) -> None:
    """All the bars as one path: an artist for each would take a millisecond apiece."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    corners = [(left, base), (left, base + height), (right, base + height), (right, base)]
    path = Path.make_compound_path_from_polys(np.transpose(corners, (2, 0, 1))[height > 0])
    axes.add_artist(PathPatch(path, facecolor=series.colour, linewidth=0, label=series.name))


def _label(axes: "Axes", x: Axis, y_label: str, *, whole: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    steps = [1, 2, 5, 10]
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=whole, steps=steps))
    axes.yaxis.set_major_formatter(lambda value, _: _number(value))
    if x.ticks is None:
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=steps, min_n_ticks=1))
        axes.xaxis.set_major_formatter(lambda value, _: _number(value))
    else:
        axes.set_xticks([place for place, _ in x.ticks], [name for _, name in x.ticks])
    # Placing the labels by hand spares matplotlib a measuring pass over the ticks.
    axes.set_xlabel(x.label)
    axes.xaxis.set_label_coords(0.5, -0.17)
    axes.figure.text(0, 0.955, y_label, va="center")


def _number(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) else figures(value).rstrip("0").rstrip(".")


@contextmanager
def new_figure(title: str, width: float, height: float) -> Iterator["Figure"]:
    """With the same look whatever the user's matplotlibrc, and without its notices about fonts."""
    logger = logging.getLogger("matplotlib")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        import matplotlib
        from matplotlib.figure import Figure

        with matplotlib.rc_context(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            matplotlib.rcdefaults()
            matplotlib.rcParams.update(_STYLE)
            matplotlib.rcParams["svg.hashsalt"] = title
            yield Figure(figsize=(width / 72, height / 72))
    finally:
        logger.setLevel(level)


def svg_file(figure: "Figure", title: str) -> str:
    width, height = (round(72 * inches) for inches in figure.get_size_inches())
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" role="img" '
        f'aria-label="{escape(title)}" stroke-linejoin="round">{_svg_body(figure)}\n'
    )


def _svg_body(figure: "Figure") -> str:
    """All but the opening tag."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    text = io.StringIO()
    FigureCanvasSVG(figure).print_svg(text)
    body = text.getvalue().partition("</metadata>")[2]
    # Inline, the style would apply to the whole page and the numbered ids would repeat.
    body = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", body)
    return re.sub(r"\s*\n\s*", " ", body)
