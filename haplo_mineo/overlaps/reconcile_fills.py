"""Make the fills agree with the rest of each haplotype: its deletions and its split records.

Few records overlap another, so this works on their calls directly, after decoding.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Mask
from haplo_mineo.model.fills import AS_IT_CAME, BAR, KEEP, Fills, Outcome
from haplo_mineo.model.locus import ABSENT, UNKNOWN, UNPHASED, Alleles
from haplo_mineo.model.records import Records
from haplo_mineo.overlaps import rules
from haplo_mineo.overlaps.rules import DELETED, Deletion


class Site(NamedTuple):
    position: int
    alleles: tuple[str, ...]
    genotypes: Alleles
    phase_sets: Alleles


@dataclass(frozen=True)
class Overlaps:
    """The records of a block that overlap another, by their number in it."""

    sites: dict[int, Site]
    deletions: list[Deletion]
    siblings: list[list[int]]
    reach: int
    """The last position of the contig that a deletion so far removes."""


def find_overlaps(records: Records, reach: int) -> Overlaps:
    positions = records.positions
    following = [*positions[1:].tolist(), 0]
    deletions = [
        each for each in rules.find_deletions(records) if each.last >= following[each.record]
    ]
    siblings = rules.sibling_groups(positions, records.alleles)
    involved = positions <= reach
    for deletion in deletions:
        covered = deletion.covers(positions)
        involved[covered.start : covered.stop] = involved[deletion.record] = True
    involved[[record for group in siblings for record in group]] = True
    rows = np.flatnonzero(involved)
    arrays = _narrow(records.genotypes[rows]), _narrow(records.phase_sets[rows])
    calls = zip(rows.tolist(), *arrays, strict=True)
    sites = {row: Site(int(positions[row]), records.alleles(row), *call) for row, *call in calls}
    return Overlaps(sites, deletions, siblings, max([reach, *(each.last for each in deletions)]))


def _narrow(values: Alleles) -> Alleles:
    """A long deletion can involve every record of a chunk."""
    return values.astype(np.int8) if values.max(initial=0) < 128 else values


class _Calls:
    """The calls of one record as they are to be written."""

    def __init__(self, record: int, site: Site, fills: Fills | None, width: int) -> None:
        self.site, self.record, self.fills = site, record, fills
        self.alleles = np.full((len(site.genotypes), width), ABSENT, np.int16)
        self.alleles[:, : site.genotypes.shape[1]] = site.genotypes
        self.filled = np.zeros(self.alleles.shape, np.bool_)
        self.phase_sets = site.phase_sets.astype(np.int32)
        """Two calls of a sample in one phase set, not UNPHASED, are in the same order."""
        self.flippable = np.zeros(len(self.phase_sets), np.bool_)
        self.rows = np.zeros(len(self.phase_sets), np.int64)
        if fills is not None:
            self._take(fills)

    def _take(self, fills: Fills) -> None:
        if fills.firsts is not None and self.alleles.shape[1] > 1:
            firsts = fills.firsts[self.record]
            phased = (firsts != AS_IT_CAME) & (self.alleles[:, 2:] == ABSENT).all(axis=1)
            flipped = phased & (self.alleles[:, 1] == firsts)
            self.alleles[flipped, :2] = self.alleles[flipped, 1::-1]
            self.flippable = phased & (self.phase_sets == UNPHASED) & (self.alleles[:, 1] >= 0)
            self.phase_sets[phased] = 0
        rows = np.arange(
            *np.searchsorted(fills.records, self.record + np.arange(2, dtype=np.int32))
        )
        samples, width = fills.samples[rows], fills.alleles.shape[1]
        self.rows[samples] = rows
        self.alleles[samples, :width] = fills.alleles[rows]
        self.filled[samples, :width] = (fills.alleles[rows] >= 0) & (fills.given[rows] == UNKNOWN)
        separators, came = fills.separators[rows], self.site.phase_sets[samples]
        if fills.firsts is not None:
            came = np.minimum(came, 0)
        written = np.where(separators == BAR, np.maximum(came, 0), UNPHASED)
        self.phase_sets[samples] = np.where(separators == KEEP, came, written)

    def replace(self, sample: int, copies: Mask, allele: int) -> None:
        """Overrule the model on filled copies. No other answer had more than the chance left."""
        fills, row = self.fills, self.rows[sample]
        assert fills is not None
        self.alleles[sample, copies] = allele
        self.filled[sample, copies] = allele >= 0
        fills.alleles[row] = self.alleles[sample, : fills.alleles.shape[1]]
        if allele >= 0:
            left = np.round(1 - fills.probability[row], 6)
            fills.probability[row] = min(fills.probability[row], left)
        elif self.filled[sample].any():
            fills.outcomes[row] = Outcome.LEFT_UNDER_DELETION
        else:
            fills.leave(np.array([row]), Outcome.LEFT_UNDER_DELETION)

    def flip_phase(self, sample: int) -> None:
        assert self.fills is not None
        assert self.fills.firsts is not None
        self.alleles[sample, :2] = self.alleles[sample, 1::-1]
        self.fills.firsts[self.record, sample] = self.alleles[sample, 0]


class _Removed(NamedTuple):
    deletion: Deletion
    copies: Mask
    phase_sets: NDArray[np.int32]


class Reconciler:
    """For the blocks of one contig, in order."""

    def __init__(self) -> None:
        self._removed: list[_Removed] = []

    def apply(self, overlaps: Overlaps, fills: Fills | None) -> None:
        """A block without fills only lends its deletions to those that follow."""
        if not overlaps.sites:
            return
        width = next(iter(overlaps.sites.values())).genotypes.shape[1]
        width = max(width, fills.alleles.shape[1]) if fills is not None else width
        groups = {group[-1]: group for group in overlaps.siblings}
        waiting = {record for group in overlaps.siblings for record in group}
        deletions: dict[int, list[Deletion]] = {}
        for deletion in overlaps.deletions:
            deletions.setdefault(deletion.record, []).append(deletion)
        calls: dict[int, _Calls] = {}
        for record, site in overlaps.sites.items():
            calls[record] = _Calls(record, site, fills, width)
            self._respect_deletions(calls[record])
            settled = groups.get(record, [] if record in waiting else [record])
            if len(settled) > 1:
                _keep_one_alternate([calls[sibling] for sibling in settled])
            for each in map(calls.pop, settled):
                for deletion in deletions.get(each.record, ()):
                    copies = each.alleles == deletion.allele
                    self._removed.append(_Removed(deletion, copies, each.phase_sets))

    def _respect_deletions(self, calls: _Calls) -> None:
        position = calls.site.position
        self._removed = [each for each in self._removed if each.deletion.last >= position]
        over = [each for each in self._removed if each.deletion.first <= position]
        if not over:
            return
        alleles = calls.site.alleles
        star = alleles.index(DELETED) if DELETED in alleles else UNKNOWN
        deleted = np.logical_or.reduce([each.copies.any(axis=1) for each in over])
        for sample in np.flatnonzero(deleted & calls.filled.any(axis=1)).tolist():
            copies = _deleted_copies(calls, sample, over, star)
            copies &= calls.filled[sample] & (calls.alleles[sample] != star)
            if copies.any():
                calls.replace(sample, copies, star)


def _deleted_copies(calls: _Calls, sample: int, over: list[_Removed], star: int) -> Mask:
    own, phase_set = calls.alleles[sample], calls.phase_sets[sample]
    copies = np.zeros(len(own), np.bool_)
    unplaced = 0
    for each in over:
        carried = each.copies[sample, : len(own)]
        if phase_set != UNPHASED and each.phase_sets[sample] == phase_set:
            copies[: len(carried)] |= carried
        else:
            unplaced += int(np.count_nonzero(each.copies[sample]))
    if phase_set != UNPHASED and unplaced:
        # The call has an order, but the deletion could be on any copy.
        return np.ones(len(own), np.bool_)
    # Callers that write no star give a deleted copy the reference allele.
    shown = (own == star) | (own == UNKNOWN)
    likeliest = np.lexsort((own != 0, ~calls.filled[sample], ~shown, own == ABSENT))
    copies[likeliest[:unplaced]] = True
    return copies


def _keep_one_alternate(siblings: list[_Calls]) -> None:
    changeable = np.logical_or.reduce([c.filled.any(axis=1) | c.flippable for c in siblings])
    if not changeable.any():
        return
    for group in _exclusive_groups(siblings):
        alternates = np.stack([rules.alternates(c.site.alleles, c.alleles) for c in group])
        several = alternates.any(axis=2).sum(axis=0) > 1
        for sample in np.flatnonzero(several & changeable).tolist():
            _share_copies(group, alternates[:, sample], sample)


def _exclusive_groups(siblings: list[_Calls]) -> Iterator[list[_Calls]]:
    """Groups in which any two exclude each other, by the calls as they came. Most often one."""
    sites = [calls.site for calls in siblings]
    known = [rules.alternates(site.alleles, site.genotypes) for site in sites]
    ploidy = np.max([(site.genotypes != ABSENT).sum(axis=1) for site in sites], axis=0)
    exclusive = np.zeros((len(sites), len(sites)), np.bool_)
    for a, b in combinations(range(len(sites)), 2):
        phased = rules.in_phase(sites[a].phase_sets, sites[b].phase_sets, ploidy)
        exclusive[a, b] = exclusive[b, a] = rules.exclusive(known[a], known[b], phased, ploidy)
    waiting = exclusive.copy()
    while waiting.any():
        group = np.argwhere(waiting)[0].tolist()
        for other in range(len(sites)):
            if exclusive[other, group].all():
                group.append(other)
        waiting[np.ix_(group, group)] = False
        yield [siblings[member] for member in sorted(group)]


def _share_copies(group: list[_Calls], alternates: Mask, sample: int) -> None:
    """Known alternates claim their haplotypes first, and then the fills, the surest first."""
    room = max(np.count_nonzero(calls.alleles[sample] != ABSENT) for calls in group)
    claims: list[tuple[int, Mask]] = []

    def taken(phase_set: int) -> Mask:
        same = [copies for other, copies in claims if other == phase_set != UNPHASED]
        return np.logical_or.reduce([np.zeros(alternates.shape[1], np.bool_), *same])  # type: ignore[no-any-return]

    pairs = list(zip(group, alternates, strict=True))
    for calls, copies in sorted(pairs, key=lambda pair: bool(pair[0].flippable[sample])):
        known, phase_set = copies & ~calls.filled[sample], calls.phase_sets[sample]
        if calls.flippable[sample] and (known & taken(phase_set)).any():
            calls.flip_phase(sample)
            known[:2] = known[1::-1]
        claims.append((phase_set, known))
    filled = [(calls, copies & calls.filled[sample]) for calls, copies in pairs]
    filled = [pair for pair in filled if pair[1].any()]
    for calls, copies in sorted(filled, key=lambda pair: -_probability(pair[0], sample)):
        phase_set = calls.phase_sets[sample]
        left = room - sum(np.count_nonzero(claimed) for _, claimed in claims)
        kept = copies & ~taken(phase_set)
        kept &= np.cumsum(kept[::-1])[::-1] <= left
        if (kept != copies).any():
            calls.replace(sample, copies & ~kept, 0)
        claims.append((phase_set, kept))


def _probability(calls: _Calls, sample: int) -> float:
    assert calls.fills is not None
    return float(calls.fills.probability[calls.rows[sample]])
