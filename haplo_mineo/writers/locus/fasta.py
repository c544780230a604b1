"""``completed.fasta`` and ``haplotypes.fasta``, for sequence input."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.solution import Solution
from haplo_mineo.writers.text import join_fields, number_field, text_field

SEQUENCE_FILES = ("completed.fasta", "haplotypes.fasta")
_LETTERS_AT_ONCE = 1 << 20


class HeldBack:
    """Passes on each locus with the prefix of its record names: none if it is the only locus."""

    def __init__(self, write: Callable[[Solution, str], None]) -> None:
        self._write = write
        self._held: Solution | None = None
        self._many = False

    def add(self, solution: Solution) -> None:
        self._many = self._held is not None
        self.finish()
        self._held = solution

    def finish(self) -> None:
        if self._held is not None:
            prefix = re.sub(r"\s", "_", self._held.locus.name) + "_" if self._many else ""
            self._write(self._held, prefix)


class SequenceWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loci = HeldBack(self._write_locus)
        self._names: Sequence[str] = ()
        self._completed: NDArray[np.uint8] | None = None

    def add(self, solution: Solution) -> None:
        if solution.locus.alignment is not None:
            self._loci.add(solution)

    def finish(self) -> None:
        self._loci.finish()
        if self._completed is None:
            return
        with (self._folder / "completed.fasta").open("wb") as file:
            for rows in _batches(self._completed):
                names = self._names[rows]
                headers = text_field(names, np.arange(len(names)))
                file.write(join_fields(b">", headers, b"\n", self._completed[rows], b"\n"))

    def _write_locus(self, solution: Solution, prefix: str) -> None:
        letters = _spell(solution)
        with (self._folder / "haplotypes.fasta").open("ab") as file:
            for rows in _batches(letters):
                counts = solution.counts[rows]
                numbers = number_field(np.arange(len(counts)) + rows.start + 1)
                header = f">{prefix}H".encode(), numbers, b" count=", number_field(counts)
                file.write(join_fields(*header, b"\n", letters[rows], b"\n"))
        self._complete(solution, letters)

    def _complete(self, solution: Solution, letters: NDArray[np.uint8]) -> None:
        locus = solution.locus
        assert locus.alignment is not None
        if self._completed is None:
            self._names, self._completed = locus.alignment.names, locus.alignment.letters.copy()
            if len(solution.assigned) > len(self._names):
                self._names = [f"{name}_{copy}" for name in self._names for copy in (1, 2)]
                self._completed = np.repeat(self._completed, 2, axis=0)
        if not letters.size:
            return
        first, last = locus.extent
        whole = last - first + 1 == len(locus.positions)
        columns = slice(first - 1, last) if whole else locus.positions - 1
        for rows in _batches(self._completed[:, first - 1 : last]):
            assigned, window = solution.assigned[rows], self._completed[rows, columns]
            keep = solution.never_observed | (assigned < 0)[:, None]
            np.copyto(window, letters.take(assigned, axis=0), where=~keep)
            if not whole:
                self._completed[rows, columns] = window


def _spell(solution: Solution) -> NDArray[np.uint8]:
    """Haplotypes × columns of letters. An allele of several letters covers the next columns."""
    site_alleles = solution.locus.site_alleles
    kinds = Counter(site_alleles)
    usual = max(kinds, key=kinds.__getitem__, default=())
    unknown = "*" if any(allele.isdigit() for each in kinds for allele in each) else "N"
    table = ("".join(allele[0] for allele in usual) + "?" * 255)[:255] + unknown
    full = solution.full_haplotypes()
    spelled = bytearray(full.astype(np.uint8).tobytes().translate(table.encode()))
    letters = np.frombuffer(spelled, np.uint8).reshape(full.shape)
    special = {each for each in kinds if each != usual or max(map(len, each)) > 1}
    for site in reversed(range(len(site_alleles) if special else 0)):
        for index, allele in enumerate(site_alleles[site] if site_alleles[site] in special else ()):
            text = np.frombuffer(allele.encode(), np.uint8)[: full.shape[1] - site]
            letters[full[:, site] == index, site : site + len(text)] = text
    return letters


def _batches(letters: NDArray[np.uint8]) -> list[slice]:
    step = 1 + _LETTERS_AT_ONCE // (letters.shape[1] + 64)
    return [slice(begin, begin + step) for begin in range(0, len(letters), step)]
