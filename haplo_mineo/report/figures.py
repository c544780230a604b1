"""Figures for a paper, as SVG with editable text: the mismatch curves and the heat map of Φ_ST."""

from collections.abc import Sequence
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from haplo_mineo.model.arrays import Floats
from haplo_mineo.popgen.mismatch import Mismatch
from haplo_mineo.report.charts import WIDTH, new_figure, svg_file
from haplo_mineo.report.palette import BLUE, ORANGE
from haplo_mineo.report.render import figures, shorten, xml_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIGNIFICANT = 0.05
# Lengths are in points, and were chosen by eye.
INK = "#222222"
MAX_NUMBERED = 16  # populations, past which a cell has no room for its value
MAX_NAME = 26  # letters


def mismatch_curves(panels: Sequence[tuple[str, int, Sequence[Mismatch]]]) -> str:
    """Each panel is a name, its sequences and its rows. The first is as wide as the page."""
    first, small, left = 230.0, 140.0, 48.0
    height = first + small * ceil((len(panels) - 1) / 3) + 18
    title = "Mismatch distributions"
    with new_figure(title, WIDTH, height) as figure:
        for index, (name, n, rows) in enumerate(panels):
            line, column = divmod(index - 1, 3)
            box = (left, height - first + 26, WIDTH - left - 8, first - 50)
            if index:
                step, bottom = (WIDTH - 8) / 3, height - first - small * (line + 1) + 26
                box = (left + column * step, bottom, step - left, small - 50)
            x, y, wide, high = np.divide(box, [WIDTH, height] * 2)
            axes = figure.add_axes((x, y, wide, high))
            _curve(axes, rows, 10 if not index else 5)
            fit = f", τ = {figures(rows[0].tau)}, θ₀ = {figures(rows[0].theta_0)}" * (not index)
            heading = f"{_name(name)} (n = {n:,}{fit})"
            axes.text(0, 1.04, heading, transform=axes.transAxes, va="bottom", color=INK)
        figure.axes[0].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderpad=0)
        figure.text(0.52, 8 / height, "Differences between two sequences", ha="center", color=INK)
        figure.text(
            8 / WIDTH, 0.53, "Share of pairs", rotation=90, ha="center", va="center", color=INK
        )
        return svg_file(figure, title)


def _curve(axes: "Axes", rows: Sequence[Mismatch], n_ticks: int) -> None:
    from matplotlib.ticker import MaxNLocator

    curves = np.array([(row.observed, row.expected, row.expected_constant) for row in rows]).T
    observed, expansion, constant = shares = curves / curves[0].sum()
    edges = np.arange(len(rows) + 1) - 0.5
    axes.stairs(observed, edges, fill=True, color=BLUE, alpha=0.45, linewidth=0, label="observed")
    axes.plot(expansion, color=INK, linewidth=1.3, label="sudden expansion")
    axes.plot(constant, color=ORANGE, linewidth=1.3, linestyle="--", label="constant size")
    axes.set(xlim=edges[[0, -1]], ylim=(0, 1.05 * shares.max()))
    axes.xaxis.set_major_locator(MaxNLocator(n_ticks, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(n_ticks // 2 + 1, steps=[1, 2, 5, 10]))


def heat_map(names: Sequence[str], phi: Floats, p: Floats) -> str:
    """The lower triangles of two matrices of populations × populations."""
    from matplotlib import colormaps

    n, labels = len(names) - 1, [_name(name) for name in names]
    margin = 16 + 5.6 * max(map(len, labels))
    cell = min(48, (WIDTH - margin - 80) / n)
    side, below = cell * n, 12 + 0.75 * margin
    width, height = margin + side + 80, below + max(side, 110) + 24
    phi, p = phi[1:, :-1], p[1:, :-1]
    top = max(ceil(20 * float(np.nanmax(phi))) / 20, 0.05)
    title = "Pairwise ΦST"
    with new_figure(title, width, height) as figure:
        axes = figure.add_axes((margin / width, below / height, side / width, side / height))
        colours = colormaps["Blues"].resampled(40)  # so few steps keep the key a vector drawing
        mesh = axes.pcolor(phi, cmap=colours, vmin=0, vmax=top, edgecolors="white", linewidth=0.6)
        axes.set(xlim=(0, n), ylim=(n, 0), frame_on=False)
        axes.grid(False)
        size, middles = min(9, 0.8 * cell), np.arange(n) + 0.5
        axes.set_yticks(middles, labels[1:], color=INK, size=size)
        slanted: dict[str, Any] = {
            "rotation": 45,
            "ha": "right",
            "va": "center",
            "rotation_mode": "anchor",
        }
        axes.set_xticks(middles, labels[:-1], color=INK, size=size, **slanted)
        for row, column in np.argwhere(~np.isnan(phi)).tolist():
            value, star = phi[row, column], "*" * bool(p[row, column] < SIGNIFICANT)
            text = f"{round(value, 2) + 0:.2f}".replace("-", "−") * (n < MAX_NUMBERED) + star
            if text:
                ink = "white" if value > 0.6 * top else INK
                axes.text(column + 0.5, row + 0.55, text, ha="center", va="center", color=ink)
        key = figure.add_axes(
            ((width - 62) / width, (height - 124) / height, 12 / width, 100 / height)
        )
        figure.colorbar(mesh, cax=key).outline.set_visible(False)
        figure.text((width - 62) / width, (height - 15) / height, "Φ", color=INK, size=11)
        figure.text((width - 53) / width, (height - 17) / height, "ST", color=INK, size=7)
        return svg_file(figure, title)


def _name(name: str) -> str:
    return xml_text(shorten(name, MAX_NAME))
