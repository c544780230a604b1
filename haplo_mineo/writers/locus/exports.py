"""One locus as NEXUS with traits, for PopART, and as an Arlequin project.

What the two formats cannot say is put in comments, which readers/alignment/projects/comments.py
reads back.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np

from haplo_mineo.model.locus import Alleles
from haplo_mineo.model.solution import Solution
from haplo_mineo.popgen.counts import PopulationCounts
from haplo_mineo.popgen.diversity import observed_length
from haplo_mineo.writers.text import Field, join_fields, number_field

BASES = "ACGT"
_LETTERS = frozenset(BASES + "-")
_BLOCK_CELLS = 1 << 19  # rows are written in blocks of this size, to bound the memory


def write_exports(nexus: Path, arlequin: Path, counts: PopulationCounts) -> None:
    letters, notes = dna_letters(counts.solution)
    notes += _population_notes(counts)
    names = number_field(np.arange(1, len(letters) + 1))
    with nexus.open("wb") as file:
        file.writelines(_nexus_data(counts.solution, names, letters, notes))
        file.writelines(_nexus_traits(counts, names))
    with arlequin.open("wb") as file:
        file.writelines(_arlequin(counts, names, letters, notes))


def dna_letters(solution: Solution) -> tuple[Field, list[str]]:
    """Haplotypes × columns of ASCII, and notes on how they differ from the locus.

    An alignment keeps all its columns, and a VCF gives its variable sites.
    """
    locus = solution.locus
    n_sites = len(locus.site_alleles)
    if len(solution.variable) == n_sites or (locus.alignment is None and len(solution.variable)):
        alleles = solution.haplotypes
        site_alleles = [locus.site_alleles[site] for site in solution.variable.tolist()]
    else:
        alleles, site_alleles = solution.full_haplotypes(), list(locus.site_alleles)
    if not site_alleles:  # neither format can hold an empty sequence
        return np.full((len(alleles), 1), ord("?"), np.uint8), []
    spellings = {each: _spell(each) for each in set(site_alleles)}
    columns = [column for each in site_alleles for column in spellings[each]]
    if len(columns) > len(site_alleles):
        alleles = np.repeat(alleles, [len(spellings[each]) for each in site_alleles], axis=1)
    literal = {each for each in spellings if spellings[each] == ["".join(each).upper()]}
    letters, notes = _look_up(alleles, columns), []
    if recoded := sum(each not in literal for each in site_alleles):
        notes.append(f"At {recoded} of the sites, A C G T stand for alleles 0 1 2 3")
    widths = np.array([len(spellings[each]) for each in site_alleles])
    if len(lasts := np.cumsum(widths)[widths > 1]):
        spans = map("{}-{}".format, lasts - widths[widths > 1] + 1, lasts)
        notes.append(f"Columns that are one site: {' '.join(spans)}")
    known = np.flatnonzero(letters[0] != ord("?"))
    if (length := observed_length(solution) + len(columns) - len(known)) != len(columns):
        notes.append(f"Length of the locus: {length}")
    if len(known) and (letters[:, known[[0, -1]]] == ord("-")).any():
        notes.append("Gaps at the ends are alleles")
    return letters, notes


def _population_notes(counts: PopulationCounts) -> list[str]:
    """Any label but ``overall`` and ``no_population`` is a population's name, unless noted."""
    notes = []
    for label, name in zip(labels(counts.names), counts.names, strict=True):
        is_reserved = label in ("overall", "no_population")
        if name in (counts.overall, counts.ungrouped):
            notes += [] if is_reserved else [f"{label} is no population"]
        elif label != name or is_reserved:
            notes.append(f"Population {label} stands for {quote(name, safe='')}")
    return notes


def _spell(alleles: tuple[str, ...]) -> list[str]:
    """The columns that stand for a site, each as a letter for each allele.

    Alleles that are not single bases are numbered in base four, with A, C, G and T for digits. A
    gap would not do for an indel, since PopART ignores every column that has one.
    """
    if all(allele.upper() in _LETTERS for allele in alleles):
        return ["".join(alleles).upper()]
    places = max(((len(alleles) - 1).bit_length() + 1) // 2, 1)
    return [
        "".join(BASES[index >> 2 * place & 3] for index in range(len(alleles)))
        for place in range(places)
    ]


def _look_up(alleles: Alleles, columns: Sequence[str]) -> Field:
    width = max(map(len, columns))
    text = "".join(column.ljust(width, "?") for column in columns)
    table = np.frombuffer(text.encode(), np.uint8).reshape(len(columns), width)
    steps = (table - np.uint8(ord("?"))).T.copy()
    letters = np.full(alleles.shape, ord("?"), np.uint8)
    for block in _blocks(*alleles.shape):
        # A pass of byte arithmetic for each allele is several times faster than indexing.
        for allele in range(int(alleles[block].max(initial=-1)) + 1):
            letters[block] += (alleles[block] == allele).view(np.uint8) * steps[allele]
    return letters


def _blocks(height: int, width: int) -> Iterator[slice]:
    step = max(_BLOCK_CELLS // max(width, 1), 1)
    return (slice(start, start + step) for start in range(0, height, step))


def labels(names: Sequence[str]) -> list[str]:
    """Distinct names without the spaces, quotes and punctuation that the two programs act on."""
    taken: dict[str, str] = {}
    for name in names:
        plain = "".join(
            sign for sign in unicodedata.normalize("NFKD", name) if not unicodedata.combining(sign)
        )
        stem = re.sub(r"[^\w.]+", "_", plain).strip("_") or "unnamed"
        label, number = stem, 1
        while label.lower() in taken:  # NEXUS ignores case
            number += 1
            label = f"{stem}_{number}"
        taken[label.lower()] = label
    return list(taken.values())


def _nexus_data(
    solution: Solution, names: Field, letters: Field, notes: Sequence[str]
) -> Iterator[bytes]:
    yield f"#NEXUS\n[Haplotypes of locus {labels([solution.locus.name])[0]}]\n".encode()
    yield "".join(f"[{note}]\n" for note in notes).encode()
    yield (
        "\nBEGIN DATA;\n"
        f"Dimensions NTAX={len(letters)} NCHAR={letters.shape[1]};\n"
        "Format datatype=DNA missing=? gap=-;\n"
        "Matrix\n"
    ).encode()
    for block in _blocks(*letters.shape):
        yield join_fields(b"H", names[block], b" ", letters[block], b"\n")
    yield b";\nEND;\n"


def _nexus_traits(counts: PopulationCounts, names: Field) -> Iterator[bytes]:
    yield (
        "\nBEGIN TRAITS;\n"
        f"Dimensions NTRAITS={len(counts.names)};\n"
        "Format labels=yes missing=? separator=Comma;\n"
        f"TraitLabels {' '.join(labels(counts.names))};\n"
        "Matrix\n"
    ).encode()
    for block in _blocks(len(names), len(counts.names)):
        table = number_field(counts.table(block.start, block.stop))
        cells = np.pad(table, ((0, 0), (0, 0), (0, 1)), constant_values=ord(","))
        yield join_fields(b"H", names[block], b" ", cells.reshape(len(cells), -1)[:, :-1], b"\n")
    yield b";\nEND;\n"


def _arlequin(
    counts: PopulationCounts, names: Field, letters: Field, notes: Sequence[str]
) -> Iterator[bytes]:
    yield "".join(f"# {note}\n" for note in notes).encode()
    yield (
        "[Profile]\n"
        f'  Title="Haplotypes of locus {labels([counts.solution.locus.name])[0]}"\n'
        f"  NbSamples={np.count_nonzero(counts.sizes)}\n"
        "  DataType=DNA\n"
        "  GenotypicData=0\n"
        "  LocusSeparator=NONE\n"
        "  MissingData='?'\n"
        "\n[Data]\n"
        "[[Samples]]\n"
    ).encode()
    for label, (members, carriers) in zip(labels(counts.names), counts.members(), strict=True):
        if not len(members):
            continue
        yield f'  SampleName="{label}"\n  SampleSize={carriers.sum()}\n  SampleData={{\n'.encode()
        for block in _blocks(len(members), letters.shape[1]):
            rows, count = members[block], number_field(carriers[block])
            name, sequence = names.take(rows, axis=0), letters.take(rows, axis=0)
            yield join_fields(b"H", name, b" ", count, b" ", sequence, b"\n")
        yield b"  }\n"
