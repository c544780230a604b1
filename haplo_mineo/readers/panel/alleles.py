"""Find the alleles of a target's record among those that a panel has at its position."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from haplo_mineo.model.arrays import Bits
from haplo_mineo.readers.panel.haplotypes import PanelSite

COMPLEMENT = {b"A": b"T", b"C": b"G", b"G": b"C", b"T": b"A"}
Variant = tuple[bytes, bytes]
"""REF and one ALT, in capitals and without the bases that both end in."""
Place = tuple[int, int]
"""Which of the panel's records, and which of its ALTs."""


class Match(NamedTuple):
    planes: Bits
    """The panel's carriers of each ALT of the target's record."""
    used: list[Place]
    swapped: bool
    flipped: bool
    ambiguous: bool
    """An A/T or C/G site, whose letters cannot tell its strand."""


def variants(ref: bytes, alts: bytes) -> list[Variant]:
    found = []
    for alt in alts.upper().split(b","):
        own = ref.upper()
        while len(own) > 1 and len(alt) > 1 and own[-1] == alt[-1]:
            own, alt = own[:-1], alt[:-1]
        found.append((own, alt))
    return found


def places_of(sites: Sequence[PanelSite]) -> dict[Variant, Place]:
    """Of two records with one variant, the first counts."""
    places: dict[Variant, Place] = {}
    for record, site in enumerate(sites):
        for alt, variant in enumerate(variants(*site.columns.split(b"\t")[1:])):
            places.setdefault(variant, (record, alt))
    return places


def match(ref: bytes, alts: bytes, sites: Sequence[PanelSite], everyone: Bits) -> Match | None:
    """As written if possible. Only SNPs are turned: an indel the other way round is another."""
    places, own = places_of(sites), variants(ref, alts)
    snps = [x in COMPLEMENT and y in COMPLEMENT for x, y in own]
    ambiguous = len(own) == 1 and snps[0] and COMPLEMENT[own[0][0]] == own[0][1]
    other_strand = [(COMPLEMENT.get(x, b""), COMPLEMENT.get(y, b"")) for x, y in own]
    for flipped, spelt in enumerate((own, other_strand)):
        for swapped in (False, True):
            found = [
                places.get((y, x) if swapped else (x, y)) if snp or not swapped else None
                for (x, y), snp in zip(spelt, snps, strict=True)
            ]
            if used := [place for place in found if place]:
                planes = np.zeros((len(own), len(everyone)), np.uint64)
                for row, place in enumerate(found):
                    if place:
                        planes[row] = sites[place[0]].planes[place[1]] ^ everyone * swapped
                return Match(planes, used, swapped, bool(flipped), ambiguous)
    return None


def unseen_alternate(ref: bytes, sites: Sequence[PanelSite]) -> bytes | None:
    """For a base whose ALT is ``.`` as no sample has another: the other base of the panel's SNP."""
    snps = [each for each in places_of(sites) if set(each) <= COMPLEMENT.keys()]
    return next((x if y == ref.upper() else y for x, y in snps if ref.upper() in (x, y)), None)
