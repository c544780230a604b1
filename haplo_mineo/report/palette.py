"""Colours chosen for readers with any common colour blindness."""

from typing import NamedTuple

import numpy as np

from haplo_mineo.model.arrays import Integers
from haplo_mineo.popgen.counts import PopulationCounts

OKABE_ITO = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
TOL_MUTED = (
    "#332288",
    "#88ccee",
    "#44aa99",
    "#117733",
    "#999933",
    "#ddcc77",
    "#cc6677",
    "#882255",
    "#aa4499",
)
FURTHER = (
    *("#1177ee", "#cc88ff", "#ffff44", "#554400", "#6644cc", "#99ffaa", "#7788bb", "#ffaabb"),
    *("#cc3300", "#88cc22", "#666666", "#554477", "#ff7766", "#66cc99", "#00aadd"),
)
"""Each is the farthest in OKLab from Tol's colours and those before it, for normal and for
red-green blind eyes together. They are less safe than the two published palettes."""
STRIPED = "url(#striped-{})"
"""The fill of a colour with stripes, which the picture defines."""
BLUE, ORANGE = OKABE_ITO[:2]
GREY, WHITE = "#dddddd", "#ffffff"


class Slices(NamedTuple):
    """How the circles of a network are divided."""

    names: list[str]
    colours: list[str]
    counts: Integers
    """Haplotypes × slices."""


def population_colours(populations: PopulationCounts) -> list[str]:
    """The 24 colours come plain and then striped. Smaller populations beyond that share a grey."""
    named = list(populations.named.values())
    sizes = populations.sizes + populations.unassigned
    plain = OKABE_ITO if len(named) <= len(OKABE_ITO) else TOL_MUTED + FURTHER
    palette = [*plain, *(STRIPED.format(colour[1:]) for colour in plain)]
    if len(named) > len(TOL_MUTED):  # the safest colours go to the largest
        named.sort(key=lambda index: -sizes[index])
    colours = dict.fromkeys(named, GREY) | dict(zip(named, palette, strict=False))
    return [colours.get(index, WHITE) for index in range(len(populations.names))]


def slices(populations: PopulationCounts, n_haplotypes: int) -> Slices:
    """By population; or, without populations, into observed and completed."""
    if not populations.grouped:
        solution = populations.solution
        observed = solution.observed_counts[:n_haplotypes]
        counts = np.column_stack([observed, solution.counts[:n_haplotypes] - observed])
        return Slices(["observed", "completed"], [BLUE, ORANGE], counts)
    table, colours = populations.table(0, n_haplotypes), population_colours(populations)
    own = [index for index, colour in enumerate(colours) if colour != GREY]
    pooled = [index for index, colour in enumerate(colours) if colour == GREY]
    names, shown = [populations.names[index] for index in own], [colours[index] for index in own]
    if not pooled:
        return Slices(names, shown, table)
    rest = (
        populations.names[pooled[0]] if len(pooled) == 1 else f"{len(pooled):,} other populations"
    )
    counts = np.column_stack([table[:, own], table[:, pooled].sum(axis=1)])
    return Slices([*names, rest], [*shown, GREY], counts)
