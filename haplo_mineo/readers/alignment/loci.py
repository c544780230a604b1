"""Turn aligned words into alleles, and cut them into loci by column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.arrays import Mask
from haplo_mineo.model.errors import DataError, log
from haplo_mineo.model.locus import UNKNOWN, UNPHASED, Alignment, Locus
from haplo_mineo.model.region import Region
from haplo_mineo.readers.alignment._letters import encode
from haplo_mineo.readers.alignment.advice import advise_on_codes, advise_on_gaps
from haplo_mineo.readers.alignment.alphabet import (
    BASES,
    DIGITS,
    GAP,
    IUPAC,
    RawSequences,
    Stated,
    check_words,
)
from haplo_mineo.readers.alignment.fasta import with_header_counts
from haplo_mineo.readers.alignment.gaps import indels_as_events, join_columns, without_columns
from haplo_mineo.readers.alignment.samples import members_of
from haplo_mineo.readers.metadata.regions import parse_region, read_regions
from haplo_mineo.readers.metadata.samples import some_of
from haplo_mineo.readers.selection import LocusNames, Selection

CONTIG = "alignment"
"""The name of an alignment's one contig, so that results do not depend on the file's name."""

_FIRST_CODE = 16
"""From here on, the numbers stand for the IUPAC codes until these are turned into choices."""
_CODE_BASES = np.array([[base in bases for base in BASES] for bases in IUPAC.values()])
_ADVICE_CELLS = 10_000_000  # of a larger alignment, evenly spaced rows show which options it wants
_ADVICE_ROWS = 50  # but at least these


@dataclass(frozen=True)
class _Encoded:
    alignment: Alignment
    states: tuple[str, ...]
    alleles: NDArray[np.int8]
    has_codes: bool


def alignment_loci(raw: RawSequences, selection: Selection, name: str) -> Iterator[Locus]:
    selection.refuse_depth(name)
    raw = with_header_counts(raw, selection.sizein, name)
    records, symbols = check_words(raw, name)
    stated, width = raw.stated, records.letters.shape[1]
    members = members_of(records, stated, selection, name)
    same_rows = np.array_equal(members.records, np.arange(len(records.names)))
    letters = records.letters if same_rows else records.letters[members.records]
    encoded = _encode(Alignment(members.names, letters), symbols, selection, stated)
    diploid = selection.iupac_heterozygous or stated.diploid
    regions = LocusNames().in_order(column_regions(selection, width, name))
    has_gap = np.zeros(width, np.bool_)
    if GAP in symbols and selection.gaps in ("auto", "exclude"):
        has_gap = _gap_columns(letters)
    if selection.gaps == "exclude":
        _tell_of_exclusion(has_gap, name)
    _advise(encoded, regions, has_gap, diploid, selection, name)
    for title, first, last in _cuts(regions, width, selection.window):
        locus = _locus(encoded, title, first, last, diploid)
        if selection.gaps == "event":
            locus = indels_as_events(locus)
        if stated.joined and first <= last:
            locus = join_columns(locus, stated.joined)
        if selection.gaps == "exclude":
            locus = without_columns(locus, has_gap[first - 1 : last])
        omitted = stated.length - width if stated.length and (first, last) == (1, width) else 0
        yield replace(
            locus, populations=members.populations, groups=members.groups, omitted_sites=omitted
        )


def _cuts(
    regions: Sequence[Region], width: int, window: int | None
) -> Iterator[tuple[str, int, int]]:
    """The name, first column and last column of each locus."""
    names = LocusNames()
    for region in regions:
        first, last = max(region.start, 1), min(region.end, width)
        if not window or first > last:
            yield region.name, first, last
            continue
        for start in range(first, last + 1, window):
            end = min(start + window - 1, last)
            yield names.unique(f"{CONTIG}:{start}-{end}"), start, end


def _gap_columns(letters: NDArray[np.uint8]) -> Mask:
    has_gap = np.zeros(letters.shape[1], np.bool_)
    for rows in np.array_split(letters, 1 + letters.size // _ADVICE_CELLS):
        has_gap |= (rows == ord(GAP)).any(axis=0)
    return has_gap


def _tell_of_exclusion(has_gap: Mask, name: str) -> None:
    if has_gap.all():
        raise DataError(f"{name}: every column has a gap, so --gaps exclude leaves nothing")
    if has_gap.any():
        log.info(
            "%s: %d of %d columns have a gap and are left out", name, has_gap.sum(), len(has_gap)
        )


def _advise(
    encoded: _Encoded,
    regions: Sequence[Region],
    has_gap: Mask,
    diploid: bool,
    selection: Selection,
    name: str,
) -> None:
    first = max(min(region.start for region in regions), 1)
    last = min(max(region.end for region in regions), len(has_gap))
    has_gap = has_gap[first - 1 : last]
    on_codes = encoded.has_codes and not (diploid or selection.haploid)
    on_gaps = selection.gaps == "auto" and has_gap.any()
    if first > last or not (on_codes or on_gaps):
        return
    n_rows = len(encoded.alleles)
    step = max(min(encoded.alleles.size // _ADVICE_CELLS, n_rows // _ADVICE_ROWS), 1)
    alignment = Alignment(encoded.alignment.names[::step], encoded.alignment.letters[::step])
    sampled = replace(encoded, alignment=alignment, alleles=encoded.alleles[::step])
    locus = _locus(sampled, name, first, last, diploid)
    if on_codes:
        advise_on_codes(locus, name)
    if on_gaps:
        advise_on_gaps(locus, has_gap, name)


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


def _encode(
    alignment: Alignment, symbols: frozenset[str], selection: Selection, stated: Stated
) -> _Encoded:
    states = BASES + GAP
    if digits := symbols.intersection(DIGITS):
        states = DIGITS[: int(max(*digits, "1")) + 1] + GAP * (GAP in symbols)
    meanings = {symbol: allele for allele, symbol in enumerate(states)}
    meanings |= {"U": BASES.index("T")} | {code: n for n, code in enumerate(IUPAC, _FIRST_CODE)}
    codes = np.full(256, UNKNOWN, np.int8)
    for symbol, allele in meanings.items():
        if symbol != GAP or selection.gaps != "unknown":
            codes[[ord(symbol), ord(symbol.lower())]] = allele
    alleles = np.empty(alignment.letters.shape, np.int8)
    ends_are_known = selection.gaps == "allele" or stated.end_gaps_are_alleles
    encode(alignment.letters, codes, UNKNOWN if ends_are_known else codes[ord(GAP)], alleles)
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
