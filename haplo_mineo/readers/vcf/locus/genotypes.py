"""Turn the genotypes of a locus into rows: one for each copy of each sample."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.errors import log
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED, Alleles, Locus
from haplo_mineo.overlaps.narrow_gaps import LocusCalls, apply_overlaps
from haplo_mineo.readers.metadata.samples import some_of
from haplo_mineo.readers.vcf.locus.windows import Cut, padded

NO_COPY = "-"
"""The allele of a copy that the sample does not have at a site."""
_LOWER_PLOIDY_SET = 2**31 - 1  # above any PS that is a position


def ploidies(genotypes: Alleles) -> tuple[NDArray[np.int8], NDArray[np.int8]]:
    """Sites × samples of the copies written; and the same, but 0 where no allele is known.

    Only the second tells a sample's ploidy: tools write ``.`` for diploids and ``./.`` for males.
    """
    written = np.zeros(genotypes.shape[:2], np.int8)
    known = np.zeros(genotypes.shape[:2], np.bool_)
    for copy in np.moveaxis(genotypes, 2, 0):
        written += copy != ABSENT
        known |= copy >= 0
    return written, written * known


class LocusBuilder:
    def __init__(self, samples: Sequence[str], haploid: bool, source: str) -> None:
        self._samples = samples
        self._haploid = haploid
        self._source = source
        self._warned = False

    def build(self, cut: Cut, contig: str, usual_ploidy: NDArray[np.int8]) -> Locus:
        """A sample with no known allele in the locus has its ``usual_ploidy``."""
        calls = _as_haploid(cut) if self._haploid else self._at_one_ploidy(cut, usual_ploidy)
        apply_overlaps(calls, cut.sites)
        present = np.arange(calls.genotypes.shape[2]) < calls.ploidy[:, None]
        genotypes = calls.genotypes[cut.own].reshape(-1, present.size)
        rows = genotypes.T if present.all() else genotypes.T[present.ravel()]
        choices = calls.choices()
        choices = choices[(choices[:, 0] >= cut.own.start) & (choices[:, 0] < cut.own.stop)]
        site, sample, copy, allele = choices.T
        row = (np.cumsum(calls.ploidy) - calls.ploidy)[sample] + copy
        triples = np.column_stack([row, site - cut.own.start, allele])
        exclusions = np.array(calls.exclusions, np.int64).reshape(-1, 4)
        exclusions = exclusions[
            (exclusions[:, 0] >= cut.own.start) & (exclusions[:, 2] < cut.own.stop)
        ]
        exclusions[:, ::2] -= cut.own.start
        return Locus(
            name=cut.name,
            contig=contig,
            positions=cut.sites.positions[cut.own].copy(),
            site_alleles=calls.alleles[cut.own],
            samples=self._samples,
            ploidy=calls.ploidy,
            alleles=np.ascontiguousarray(rows),
            choices=triples[np.lexsort(triples.T[::-1])],
            exclusions=exclusions,
            phase_sets=_needed_phase_sets(calls, cut.own),
            span=cut.span,
        )

    def _at_one_ploidy(self, cut: Cut, usual_ploidy: NDArray[np.int8]) -> LocusCalls:
        written, told = ploidies(cut.sites.genotypes)
        highest = told[cut.own].max(axis=0, initial=0)
        ploidy = np.where(highest > 0, highest, usual_ploidy).astype(np.int64)
        genotypes = padded(cut.sites.genotypes, ploidy.max())[:, :, : ploidy.max()].copy()
        calls = LocusCalls(
            genotypes, cut.sites.phase_sets.astype(np.int32), ploidy, cut.sites.alleles
        )
        if (written == ploidy).all():
            return calls
        present = np.arange(ploidy.max()) < ploidy[:, None]
        # Beside the locus, a call of another ploidy says nothing about its rows.
        outside = np.ones(len(told), np.bool_)
        outside[cut.own] = False
        told[outside[:, None] & (told != ploidy)] = 0
        sites, samples = np.nonzero(told == 0)
        genotypes[sites, samples] = np.where(present[samples], UNKNOWN, ABSENT)
        lower = (told > 0) & (told < ploidy)
        changing = lower.any(axis=0)
        extra = np.zeros(len(told), genotypes.dtype)
        for site in np.flatnonzero(lower.any(axis=1)).tolist():
            extra[site] = calls.add(site, NO_COPY, changing & (told[site] == 0))
        np.copyto(genotypes, extra[:, None, None], where=present & (genotypes == ABSENT))
        # Nothing says which of the copies goes on where the other ends.
        calls.phase_sets[lower & (calls.phase_sets != UNPHASED)] = _LOWER_PLOIDY_SET
        if changing.any() and not self._warned:
            self._warned = True
            names = some_of(
                [self._samples[sample] for sample in np.flatnonzero(changing).tolist()], 3
            )
            cause = (
                f"the ploidy of {names} changes; a copy that is not there has allele {NO_COPY!r}"
            )
            log.warning("%s: locus %s: %s", self._source, cut.name, cause)
        return calls


def _as_haploid(cut: Cut) -> LocusCalls:
    genotypes = cut.sites.genotypes
    highest = np.maximum.reduce([*np.moveaxis(genotypes, 2, 0)]).clip(min=UNKNOWN)
    mixed = np.zeros(highest.shape, np.bool_)
    for copy in np.moveaxis(genotypes, 2, 0):
        mixed |= (copy >= 0) & (copy != highest)
    highest[mixed] = UNKNOWN
    sites, samples = np.nonzero(mixed)
    alleles = np.sort(genotypes[sites, samples], axis=1)
    cells, copies = np.nonzero((alleles >= 0) & (np.diff(alleles, prepend=UNKNOWN) != 0))
    ploidy = np.ones(highest.shape[1], np.int64)
    calls = LocusCalls(
        highest[:, :, None], np.zeros(highest.shape, np.int32), ploidy, cut.sites.alleles
    )
    calls.give_choices(sites[cells], samples[cells], alleles[cells, copies])
    return calls


def _needed_phase_sets(calls: LocusCalls, own: slice) -> NDArray[np.int32] | None:
    """None if the calls whose order matters are, in each sample, all in one phase set."""
    phase_sets = calls.phase_sets[own]
    if not phase_sets.any():
        return None
    ordered = calls.ordered()[own]
    highest = phase_sets.max(axis=0, where=ordered, initial=0)
    if not (ordered & (phase_sets != highest)).any():
        return None
    # The others join a set that the sample has anyway, so that they add no freedom.
    return np.ascontiguousarray(np.where(ordered, phase_sets, highest).T)
