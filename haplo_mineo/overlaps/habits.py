"""Learn from the known calls what a file writes under a deletion."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from haplo_mineo.model.locus import ABSENT, Alleles
from haplo_mineo.overlaps import rules
from haplo_mineo.overlaps.record_calls import Site
from haplo_mineo.overlaps.rules import DELETED, Deletion, Habit


class Habits:
    """For the blocks of one contig, in order."""

    def __init__(self) -> None:
        self._open: list[tuple[Deletion, Site]] = []
        self._seen = Counter[Habit]()

    def learn(
        self, sites: Mapping[int, Site], deletions: Mapping[int, Sequence[Deletion]]
    ) -> dict[int, Habit]:
        """Of each record under a deletion. One that does not tell follows most of the others."""
        habits = {}
        for record, site in sites.items():
            self._open = [each for each in self._open if each[0].last >= site.position]
            if over := [each for each in self._open if each[0].first <= site.position]:
                written = np.concatenate([_on_deleted_copies(site, *each) for each in over])
                habits[record] = rules.habit(site.alleles, written)
                self._seen[habits[record]] += DELETED not in site.alleles
            self._open += [(deletion, site) for deletion in deletions.get(record, ())]
        usual = max(Habit.REF, Habit.ANY, key=self._seen.__getitem__)
        if not self._seen[usual]:
            return habits
        return {record: usual if it is Habit.UNTOLD else it for record, it in habits.items()}


def _on_deleted_copies(site: Site, deletion: Deletion, source: Site) -> Alleles:
    """The alleles of the site that are surely on a haplotype with the deletion."""
    width = min(site.genotypes.shape[1], source.genotypes.shape[1])
    deleted = source.genotypes[:, :width] == deletion.allele
    carriers = np.flatnonzero(deleted.any(axis=1))
    deleted, calls = deleted[carriers], site.genotypes[carriers, :width]
    ploidy = (calls != ABSENT).sum(axis=1)
    placed = rules.in_phase(source.phase_sets[carriers], site.phase_sets[carriers], ploidy)
    placed |= (deleted.sum(axis=1) == ploidy) | ((calls == calls[:, :1]).sum(axis=1) == ploidy)
    cells = deleted & placed[:, None]
    if DELETED in site.alleles:
        cells |= calls == site.alleles.index(DELETED)
    return np.extract(cells, calls)
