"""Narrow the gaps of a locus by what overlapping records say about the same haplotype."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Integers, Mask
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED, Alleles
from haplo_mineo.overlaps import rules
from haplo_mineo.overlaps.rules import DELETED, Habit

_REF = 0
_FIRST_NEW_SET = 2**31 - 2
"""Phase sets made here count down from this, one for each site, clear of the file's own."""


class Sites(Protocol):
    """What is needed of the reader's sites."""

    @property
    def positions(self) -> Integers: ...
    @property
    def alleles(self) -> NDArray[np.object_]: ...
    @property
    def deletions(self) -> NDArray[np.object_]: ...
    @property
    def reach(self) -> Integers: ...


class LocusCalls:
    """The calls of a locus while they are worked on. Masks of cells are samples × ploidy."""

    def __init__(
        self,
        genotypes: Alleles,
        phase_sets: NDArray[np.int32],
        ploidy: Integers,
        alleles: NDArray[np.object_],
    ) -> None:
        self.genotypes = genotypes
        self.phase_sets = phase_sets
        self.ploidy = ploidy
        self.alleles: list[tuple[str, ...]] = alleles.tolist()
        self.exclusions: list[tuple[int, int, int, int]] = []
        self._written = alleles
        self._given = np.empty((0, 4), np.int64)
        self._only: dict[int, NDArray[np.int16]] = {}
        self._open: dict[tuple[int, int], Mask] = {}

    def give_choices(self, sites: Alleles, samples: Alleles, alleles: Alleles) -> None:
        """For haploid calls, and sorted by site."""
        self._given = np.column_stack([sites, samples, np.zeros_like(sites), alleles])

    def gaps(self, site: int) -> Mask:
        """The cells of which nothing is known yet."""
        gaps: Mask = self.genotypes[site] == UNKNOWN
        gaps[self._given[slice(*np.searchsorted(self._given[:, 0], [site, site + 1])), 1]] = False
        return gaps & (self._only[site] == UNKNOWN) if site in self._only else gaps

    def narrow(self, site: int, cells: Mask, allele: int) -> None:
        if (cells := cells & self.gaps(site)).any():
            self._only.setdefault(site, np.full(cells.shape, UNKNOWN, np.int16))[cells] = allele

    def exclude(self, first: int, one: Mask, second: int, other: Mask) -> None:
        """No haplotype has both an allele of the cells ``one`` and one of the cells ``other``."""
        if (self.genotypes[[first, second]] == UNKNOWN).any(axis=(1, 2)).all():
            alleles = set(self.genotypes[first][one]), set(self.genotypes[second][other])
            self.exclusions += [(first, a, second, b) for a, b in product(*alleles)]

    def add(self, site: int, allele: str, open_to: Mask) -> int:
        """The allele's index. If it is new, only gaps of the samples ``open_to`` may take it."""
        if allele not in self.alleles[site]:
            self.alleles[site] += (allele,)
        index = self.alleles[site].index(allele)
        if index >= len(self._written[site]):
            self._open[site, index] = open_to | self._open.get((site, index), False)
        return index

    def ordered(self) -> Mask:
        """Sites × samples: whether exchanging copies would change the call."""
        ordered = _differs(self.genotypes)
        for site, only in self._only.items():
            ordered[site] |= _differs(np.where(self.genotypes[site] == ABSENT, ABSENT, only))
        return ordered

    def is_blank(self, site: int) -> Mask:
        """The samples of which nothing is known at the site."""
        blank: Mask = self.gaps(site).sum(axis=1) == self.ploidy
        return blank

    def choices(self) -> Integers:
        """Rows of site, sample, copy and allele."""
        parts = [self._given]

        def allow(site: int, cells: Mask, alleles: int | Alleles) -> None:
            columns = np.broadcast_arrays(site, *np.nonzero(cells), alleles)
            parts.append(np.column_stack(columns))

        for site, only in self._only.items():
            allow(site, only != UNKNOWN, only[only != UNKNOWN])
        everyone = np.ones(len(self.ploidy), np.bool_)
        extended = np.unique(np.array([site for site, _ in self._open], np.int64))
        for site in extended[(self.genotypes[extended] == UNKNOWN).any(axis=(1, 2))].tolist():
            opens = [self._open.get((site, a), everyone) for a in range(len(self.alleles[site]))]
            limited = self.gaps(site) & ~np.all(opens, axis=0)[:, None]
            for allele, open_to in enumerate(opens):
                allow(site, limited & open_to[:, None], allele)
        return np.concatenate(parts, dtype=np.int64)


def _differs(genotypes: Alleles) -> Mask:
    first, *others = np.moveaxis(genotypes, -1, 0)
    differs = np.zeros(first.shape, np.bool_)
    for copy in others:
        differs |= (copy != first) & (copy != ABSENT)
    return differs


def apply_overlaps(calls: LocusCalls, sites: Sites) -> None:
    groups = rules.sibling_groups(sites.positions, sites.alleles.__getitem__)
    pairs = [
        pair
        for group in groups
        for pair in combinations(group, 2)
        if _exclusive(calls, sites, *pair)
    ]
    for first, second in pairs:
        carriers = _alternates(calls, sites, first), _alternates(calls, sites, second)
        calls.exclude(first, carriers[0], second, carriers[1])
        _put_in_trans(calls, first, second, *carriers)
    for source, alleles, target in _covered(sites):
        if calls.phase_sets[[source, target]].min() == UNPHASED or calls.gaps(source).any():
            deleted = np.isin(calls.genotypes[source], alleles)
            bases = _bases(calls, sites, target, deleted)
            calls.exclude(source, deleted, target, bases)
            _put_in_trans(calls, source, target, deleted, bases)
    for source, alleles, target in _covered(sites):
        _mark_deleted(calls, source, alleles, target)
        if len(alleles) == len(sites.alleles[source]) - 1 and calls.gaps(source).any():
            bases = _bases(calls, sites, target, calls.genotypes[source] > _REF)
            calls.narrow(source, _follow(calls, target, bases, source), _REF)
    for pair in pairs:
        for source, target in permutations(pair):
            cells = _follow(calls, source, _alternates(calls, sites, source), target)
            calls.narrow(target, cells, _REF)


def _covered(sites: Sites) -> Iterator[tuple[int, list[int], int]]:
    """A site, those of its alleles that delete a later site, and that site."""
    for source in np.flatnonzero(sites.reach > sites.positions).tolist():
        covering: dict[int, list[int]] = {}
        for deletion in sites.deletions[source]:
            for target in deletion.covers(sites.positions):
                covering.setdefault(target, []).append(deletion.allele)
        for target, alleles in covering.items():
            yield source, alleles, target


def _alternates(calls: LocusCalls, sites: Sites, site: int) -> Mask:
    return rules.alternates(sites.alleles[site], calls.genotypes[site])


def _in_phase(calls: LocusCalls, first: int, second: int) -> Mask:
    return rules.in_phase(calls.phase_sets[first], calls.phase_sets[second], calls.ploidy)


def _exclusive(calls: LocusCalls, sites: Sites, first: int, second: int) -> bool:
    one, other = _alternates(calls, sites, first), _alternates(calls, sites, second)
    return rules.exclusive(one, other, _in_phase(calls, first, second), calls.ploidy)


def _anchor(calls: LocusCalls, site: int, samples: Mask) -> NDArray[np.int32]:
    """The phase sets of these calls; one that stood alone gets a set that others can join."""
    sets = calls.phase_sets[site]
    sets[samples & (sets == UNPHASED)] = _FIRST_NEW_SET - site
    chosen: NDArray[np.int32] = sets[samples]
    return chosen


def _put_in_trans(calls: LocusCalls, first: int, second: int, one: Mask, other: Mask) -> None:
    """Phase the diploids that carry, once each, two alleles which no haplotype has together."""
    both = (calls.ploidy == 2) & (one.sum(axis=1) == 1) & (other.sum(axis=1) == 1)
    for fixed, loose in ((first, second), (second, first)):
        if (samples := both & (calls.phase_sets[loose] == UNPHASED)).any():
            in_cis = samples & (one & other).any(axis=1)
            calls.genotypes[loose, in_cis, :2] = calls.genotypes[loose, in_cis, 1::-1]
            calls.phase_sets[loose, samples] = _anchor(calls, fixed, samples)


def _follow(calls: LocusCalls, source: int, carriers: Mask, target: int) -> Mask:
    """The cells of the target that are surely on the haplotypes that carry an allele.

    A call of which nothing is known can be given any order, so it takes the carrier's.
    """
    n_carried = carriers.sum(axis=1)
    blank = calls.is_blank(target) & (n_carried > 0) & (n_carried < calls.ploidy)
    calls.phase_sets[target, blank] = _anchor(calls, source, blank)
    homozygous = ~_differs(calls.genotypes[target]) & (calls.genotypes[target, :, 0] >= 0)
    placed = (n_carried == calls.ploidy) | homozygous | _in_phase(calls, source, target)
    cells: Mask = carriers & placed[:, None]
    return cells


def _mark_deleted(calls: LocusCalls, source: int, alleles: Sequence[int], target: int) -> None:
    if not (calls.genotypes[target] == UNKNOWN).any():
        return
    carriers = np.isin(calls.genotypes[source], alleles)
    cells = _follow(calls, source, carriers, target)
    if not (cells & calls.gaps(target)).any():
        return
    habit = rules.habit(calls.alleles[target], calls.genotypes[target][cells])
    if habit is Habit.REF:
        calls.narrow(target, cells, _REF)
    if habit in (Habit.REF, Habit.ANY):
        return
    unsure = ((carriers & ~cells) | (calls.genotypes[source] == UNKNOWN)).any(axis=1)
    calls.narrow(target, cells, calls.add(target, DELETED, unsure))


def _bases(calls: LocusCalls, sites: Sites, site: int, deleted: Mask) -> Mask:
    """The cells whose allele shows that their haplotype lacks a deletion over the site.

    REF shows it only where the site has ``*``, and nothing does if a carrier is written with it.
    """
    room = calls.ploidy - deleted.sum(axis=1)
    bases = _alternates(calls, sites, site)
    with_ref: Mask = bases | (calls.genotypes[site] == _REF)
    if DELETED in sites.alleles[site] and (with_ref.sum(axis=1) <= room).all():
        return with_ref
    return bases if (bases.sum(axis=1) <= room).all() else np.zeros_like(bases)
