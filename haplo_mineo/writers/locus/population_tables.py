"""``populations.tsv`` and ``diversity.tsv``."""

from collections.abc import Sequence
from math import isnan
from pathlib import Path

import numpy as np

from haplo_mineo.popgen.counts import PopulationCounts
from haplo_mineo.popgen.diversity import Diversity
from haplo_mineo.writers.cells import table_cell, table_cells
from haplo_mineo.writers.text import join_fields, number_field, text_field

POPULATIONS_HEADER = "locus\thaplotype\tpopulation\tcount\tfrequency\n"
DIVERSITY_HEADER = "\t".join(("locus", *Diversity._fields)) + "\n"


def append_populations(path: Path, populations: PopulationCounts) -> None:
    """A row for each haplotype in each population that carries it."""
    order = np.argsort(populations.haplotype, kind="stable")
    population, count = populations.population[order], populations.count[order]
    shares, share_of_row = np.unique(count / populations.sizes[population], return_inverse=True)
    rows = join_fields(
        f"{table_cell(populations.solution.locus.name)}\tH".encode(),
        number_field(populations.haplotype[order] + 1),
        text_field([f"\t{name}\t" for name in table_cells(populations.names)], population),
        number_field(count),
        text_field([f"\t{share:.6g}\n" for share in shares.tolist()], share_of_row),
    )
    with path.open("ab") as file:
        file.write(rows)


def append_diversity(path: Path, locus: str, rows: Sequence[Diversity]) -> None:
    with path.open("ab") as file:
        for row in rows:
            file.write(("\t".join(map(_cell, (locus, *row))) + "\n").encode())


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "NA" if isnan(value) else f"{value:.10g}"
    return table_cell(value) if isinstance(value, str) else str(value)
