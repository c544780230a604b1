"""Turn aligned words into alleles, and cut them into loci by column."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.errors import DataError, log
from haplo_mineo.model.locus import UNKNOWN, UNPHASED, Alignment, Locus
from haplo_mineo.model.region import Region
from haplo_mineo.readers.alignment._letters import encode
from haplo_mineo.readers.alignment.alphabet import (
    BASES,
    DIGITS,
    GAP,
    IUPAC,
    RawSequences,
    check_words,
)
from haplo_mineo.readers.metadata.regions import parse_region, read_regions
from haplo_mineo.readers.metadata.samples import choose_samples, some_of
from haplo_mineo.readers.selection import Gaps, LocusNames, Selection

CONTIG = "alignment"
"""The name of an alignment's one contig, so that results do not depend on the file's name."""

_FIRST_CODE = 16
"""From here on, the numbers stand for the IUPAC codes until these are turned into choices."""
_CODE_BASES = np.array([[base in bases for base in BASES] for bases in IUPAC.values()])


@dataclass(frozen=True)
class _Encoded:
    alignment: Alignment
    states: tuple[str, ...]
    alleles: NDArray[np.int8]
    has_codes: bool


def alignment_loci(words: RawSequences, selection: Selection, name: str) -> Iterator[Locus]:
    alignment, symbols = check_words(words, name)
    if selection.samples is not None:
        rows = choose_samples(selection.samples, alignment.names, name)
        alignment = Alignment([alignment.names[row] for row in rows], alignment.letters[rows])
    encoded = _encode(alignment, symbols, selection.gaps)
    length = alignment.letters.shape[1]
    names = LocusNames()
    for region in LocusNames().in_order(column_regions(selection, length, name)):
        first, last = max(region.start, 1), min(region.end, length)
        if not selection.window or first > last:
            yield _locus(encoded, region.name, first, last, selection.iupac_heterozygous)
            continue
        for start in range(first, last + 1, selection.window):
            end = min(start + selection.window - 1, last)
            title = names.unique(f"{CONTIG}:{start}-{end}")
            yield _locus(encoded, title, start, end, selection.iupac_heterozygous)


def column_regions(selection: Selection, length: int, name: str) -> list[Region]:
    """The regions asked of an input whose positions are its columns; all of it, if none is."""
    regions = [
        parse_region(f"{CONTIG}:{text}" if re.fullmatch(r"\d[^:]*", text.strip()) else text)
        for text in selection.regions
    ]
    if foreign := next((region for region in regions if region.contig != CONTIG), None):
        raise DataError(f"{name}: no contig {foreign.contig!r}: give the columns as START-END")
    if selection.regions_file is not None:
        listed = read_regions(selection.regions_file)
        contigs = dict.fromkeys(region.contig for region in listed)
        if len(contigs) > 1:
            cause = f"regions on several contigs ({some_of(contigs, 3)}), for one alignment"
            raise DataError(f"{selection.regions_file}: {cause}")
        if CONTIG not in contigs:
            log.warning("%s: positions on %s are read as its columns", name, some_of(contigs))
        regions += [replace(region, contig=CONTIG) for region in listed]
    if beyond := next((region for region in regions if region.start > length), None):
        raise DataError(f"{name}: region {beyond} starts after the last column, {length}")
    return regions or [Region(CONTIG)]


def _encode(alignment: Alignment, symbols: frozenset[str], gaps: Gaps) -> _Encoded:
    states = BASES + GAP
    if digits := symbols.intersection(DIGITS):
        states = DIGITS[: int(max(*digits, "1")) + 1] + GAP * (GAP in symbols)
    meanings = {symbol: allele for allele, symbol in enumerate(states)}
    meanings |= {"U": BASES.index("T")} | {code: n for n, code in enumerate(IUPAC, _FIRST_CODE)}
    codes = np.full(256, UNKNOWN, np.int8)
    for symbol, allele in meanings.items():
        if symbol != GAP or gaps != "unknown":
            codes[[ord(symbol), ord(symbol.lower())]] = allele
    alleles = np.empty(alignment.letters.shape, np.int8)
    encode(alignment.letters, codes, codes[ord(GAP)] if gaps == "auto" else UNKNOWN, alleles)
    return _Encoded(alignment, tuple(states), alleles, not symbols.isdisjoint(IUPAC))


def _locus(encoded: _Encoded, name: str, first: int, last: int, diploid: bool) -> Locus:
    alleles = np.ascontiguousarray(encoded.alleles[:, first - 1 : last])
    if diploid:
        alleles = np.repeat(alleles, 2, axis=0)
    samples = encoded.alignment.names
    locus = Locus(
        name=name,
        contig=CONTIG,
        positions=np.arange(first, last + 1),
        site_alleles=[encoded.states] * alleles.shape[1],
        samples=samples,
        ploidy=np.full(len(samples), 1 + diploid),
        alleles=alleles,
        alignment=encoded.alignment,
    )
    return _resolve_codes(locus, diploid) if encoded.has_codes else locus


def _resolve_codes(locus: Locus, diploid: bool) -> Locus:
    """A code is a choice among its bases; in a diploid, one of two bases is a heterozygote."""
    alleles = locus.alleles.copy()
    rows, sites = np.nonzero(alleles >= _FIRST_CODE)
    cells, bases = np.nonzero(_CODE_BASES[alleles[rows, sites] - _FIRST_CODE])
    alleles[rows, sites] = UNKNOWN
    choices = np.column_stack([rows[cells], sites[cells], bases])
    paired = (np.bincount(cells) == 2)[cells]
    if not diploid or not paired.any():
        return replace(locus, alleles=alleles, choices=choices)
    rows, sites, bases = choices[paired].T
    own = rows % 2 == np.arange(len(rows)) % 2  # the first base to the first copy
    alleles[rows[own], sites[own]] = bases[own]
    phase_sets = np.zeros((len(locus.samples), alleles.shape[1]), np.int32)
    phase_sets[rows // 2, sites] = UNPHASED
    return replace(locus, alleles=alleles, choices=choices[~paired], phase_sets=phase_sets)
