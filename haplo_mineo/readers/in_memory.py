"""Loci from what is already in memory: words, Biopython records, or an array of alleles."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.errors import DataError, UsageError
from haplo_mineo.model.locus import UNKNOWN, UNPHASED, Locus
from haplo_mineo.readers.alignment.alphabet import RawSequences, numbered_names
from haplo_mineo.readers.alignment.loci import CONTIG, alignment_loci, column_regions
from haplo_mineo.readers.limits import MAX_ALLELES, MAX_PLOIDY
from haplo_mineo.readers.metadata.populations import with_sample_populations
from haplo_mineo.readers.metadata.samples import choose_samples
from haplo_mineo.readers.selection import LocusNames, Selection
from haplo_mineo.readers.vcf.locus.genotypes import LocusBuilder
from haplo_mineo.readers.vcf.locus.windows import Sites, Sweep, objects

_WORDS, _ARRAY = "the sequences", "the array"


def object_loci(source: Any, selection: Selection) -> Iterator[Locus]:
    if hasattr(source, "to_dict") and getattr(source, "ndim", 0) == 1:  # a pandas Series
        return alignment_loci(_words(source.index, source), selection, _WORDS)
    if isinstance(source, Mapping):
        return alignment_loci(_words(source, source.values()), selection, _WORDS)
    if hasattr(source, "coordinates"):  # Bio.Align.Alignment keeps its gaps apart
        return alignment_loci(_words(map(_name, source.sequences), source), selection, _WORDS)
    if hasattr(source, "dtype") and np.dtype(source.dtype).kind in "biuf":
        selection.refuse_alignment_options(_ARRAY)
        selection.refuse_depth(_ARRAY)
        return with_sample_populations(_array_loci(source, selection), selection, _ARRAY)
    if not isinstance(source, Iterable) or isinstance(source, bytes) or hasattr(source, "columns"):
        raise UsageError(
            f"cannot read a {type(source).__name__}: "
            "give a path, words, a mapping of names to words, an alignment or an array"
        )
    if hasattr(source, "readline"):
        raise UsageError("give the path of the file, not an open file")
    items = list(source)
    return alignment_loci(_words(map(_name, items), items), selection, _WORDS)


def _name(item: Any) -> str:
    """Of a SeqRecord: its whole FASTA header, as a file would give it."""
    label, description = getattr(item, "id", None) or "", getattr(item, "description", "")
    whole = description.startswith(f"{label} ") or description.startswith(f"{label}\t")
    return "" if label == "<unknown id>" else description if whole else label


def _words(names: Iterable[Any], items: Iterable[Any]) -> RawSequences:
    words = [_word(item) for item in items]
    pairs = zip(names, numbered_names(len(words)), strict=True)
    tidy = str.maketrans("\t\r\n", "   ")
    return RawSequences.of(
        [str(name).translate(tidy).strip() or number for name, number in pairs], words
    )


def _word(item: Any) -> str:
    item = getattr(item, "seq", item)
    if isinstance(item, str):
        return item
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    if isinstance(item, Iterable):
        letters = [part.decode() if isinstance(part, bytes) else part for part in item]
        if all(isinstance(letter, str) and len(letter) == 1 for letter in letters):
            return "".join(letters)
    raise UsageError(f"a word is a string, not {str(item)[:40]}; give numbers as a numpy array")


def _array_loci(source: Any, selection: Selection) -> Iterator[Locus]:
    genotypes = array_genotypes(source)
    names = numbered_names(genotypes.shape[1])
    chosen = choose_samples(selection.samples, names, _ARRAY)
    genotypes = genotypes[:, chosen]
    highest = genotypes.max(axis=(1, 2), initial=1).tolist()
    states = {count: tuple(map(str, range(count + 1))) for count in set(highest)}
    positions = np.arange(1, len(genotypes) + 1)
    sites = Sites(
        positions=positions,
        alleles=objects([states[count] for count in highest]),
        deletions=objects([()] * len(positions)),
        reach=positions,
        genotypes=genotypes,
        phase_sets=np.full(genotypes.shape[:2], UNPHASED if genotypes.shape[2] > 1 else 0, np.int8),
    )
    regions = LocusNames().in_order(column_regions(selection, len(positions), _ARRAY))
    builder = LocusBuilder([names[sample] for sample in chosen], selection.haploid, _ARRAY)
    ploidy = np.full(len(chosen), genotypes.shape[2], np.int8)
    for cut in Sweep(iter([sites]), LocusNames(), _ARRAY).cuts(regions, selection.window):
        yield builder.build(cut, CONTIG, ploidy)


def array_genotypes(source: Any) -> NDArray[np.int16]:
    """Variants × samples × ploidy."""
    array = np.asarray(source)
    if array.ndim not in (2, 3) or not array.size:
        shapes = "variants × haplotypes, or variants × samples × ploidy"
        raise DataError(f"{_ARRAY} has shape {array.shape}; it must be {shapes}, and not empty")
    unknown = ~(array >= 0)
    if (mask := getattr(source, "mask", None)) is not None:  # numpy's, or scikit-allel's by call
        unknown |= mask[..., None] if np.ndim(mask) == array.ndim - 1 else mask
    known = np.where(unknown, 0, array)
    if int(min(known.max(), np.float64(MAX_ALLELES))) >= MAX_ALLELES or (known % 1).any():
        raise DataError(f"{_ARRAY} must hold allele indices below {MAX_ALLELES:,}, or -1")
    genotypes = known.astype(np.int16)
    genotypes[unknown] = UNKNOWN
    if array.ndim == 3 and array.shape[2] > MAX_PLOIDY:
        raise DataError(f"{_ARRAY}: ploidy {array.shape[2]} is past the limit of {MAX_PLOIDY}")
    return genotypes.reshape(*array.shape[:2], -1)
