"""What one VCF record implies for another on the same haplotype.

Siblings are records split from one multiallelic site: a haplotype has an alternate in at most one
of them. A deletion removes the sites under it: there the haplotype has ``*``, never a base.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.records import ALT, INFO, REF, Records

DELETED = "*"
"""The allele of a site that a deletion has removed."""


class Deletion(NamedTuple):
    """This allele of this record removes the positions from first to last."""

    record: int
    allele: int
    first: int
    last: int

    def covers(self, positions: NDArray[np.int64]) -> range:
        """The records, of those at these sorted positions, that start inside the deletion."""
        return range(*np.searchsorted(positions, [self.first, self.last + 1]))


def sibling_groups(
    positions: NDArray[np.int64], alleles_of: Callable[[int], Sequence[str]]
) -> list[list[int]]:
    """Groups of two or more records at one of the sorted positions, with different alternates.

    A record that repeats an alternate of an earlier one is a duplicate, not a sibling.
    """
    repeats = np.diff(positions, prepend=-1, append=-1) == 0
    groups = []
    for first, last in np.flatnonzero(np.diff(repeats)).reshape(-1, 2).tolist():
        group: list[int] = []
        seen: set[tuple[str, str]] = set()
        for record in range(first, last + 1):
            ref, *alternates = alleles_of(record)
            changes = {_trimmed(ref, alt) for alt in alternates if is_alternate(alt)}
            if changes and seen.isdisjoint(changes):
                group.append(record)
                seen |= changes
        if len(group) > 1:
            groups.append(group)
    return groups


def is_alternate(alt: str) -> bool:
    """False for the entries of ALT that only stand for some other record's allele."""
    return alt not in (DELETED, "<*>", "<NON_REF>")


def find_deletions(records: Records) -> list[Deletion]:
    """In record order. One near the end may cover records of the next batch."""
    offsets = records.offsets
    long_ref = offsets[:, ALT] - offsets[:, REF] > 2
    long_alt = offsets[:, ALT + 1] - offsets[:, ALT] > len("<DEL>")
    deletions = []
    for record in np.flatnonzero((long_ref | long_alt) & (records.n_alleles > 1)).tolist():
        position = int(records.positions[record])
        ref, *alternates = records.alleles(record)
        for allele, alt in enumerate(alternates, 1):
            first, last = position + 1, position
            if alt.startswith(("<DEL>", "<DEL:", "<CN0>")):
                last = _symbolic_end(position, allele, records.column(record, INFO))
            elif alt.isalpha():
                before, after = _trimmed(ref, alt)
                first, last = position + len(after), position + len(before) - 1
            if first <= last:
                deletions.append(Deletion(record, allele, first, last))
    return deletions


def _trimmed(ref: str, alt: str) -> tuple[str, str]:
    """Without the shared end that pads an allele to the REF of a longer one at its site."""
    ref, alt = ref.upper(), alt.upper()
    shared, most = 0, min(len(ref), len(alt)) - 1
    while shared < most and ref[-1 - shared] == alt[-1 - shared]:
        shared += 1
    return ref[: len(ref) - shared], alt[: len(alt) - shared]


def _symbolic_end(position: int, allele: int, info: bytes) -> int:
    if lengths := re.search(rb"(?:^|;)SVLEN=([^;]*)", info):
        length = b"".join(lengths[1].split(b",")[allele - 1 : allele]).lstrip(b"-")
        if length.isdigit() and len(length) < 19:
            return position + int(length)
    end = re.search(rb"(?:^|;)END=(\d{1,18})", info)
    return int(end[1]) if end else position
