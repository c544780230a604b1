"""The full sequence of each haplotype: its alleles applied to a reference."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haplo_mineo.model.solution import Solution

_BASES = re.compile("[ACGTNacgtn]+")
_NO_CHANGE = frozenset({"*", "<*>", "<NON_REF>"})
_NO_BASES = frozenset({".", "-"})
"""An ALT that the record does not name, and a copy that the sample lacks there."""


class Edit(NamedTuple):
    """Replace ``[start:stop]`` of the reference stretch with ``bases``."""

    start: int
    stop: int
    bases: str
    position: int


class Consensus:
    """Applies haplotypes to ``reference``, a stretch whose first base is at position ``first``."""

    def __init__(self, solution: Solution, reference: str, first: int) -> None:
        self._solution = solution
        self._reference = reference
        self._first = first
        self._edits: dict[tuple[int, int], Edit | None] = {}
        self.symbolic: list[int] = []
        """Positions of carried alleles that have no sequence, such as ``<DEL>``."""
        self.overlapping: list[int] = []
        """Positions of alleles left out because an earlier one changed the same bases."""

    def sequences(self) -> Iterator[str]:
        reference = self._masked()
        for alleles in self._solution.full_haplotypes():
            sites = np.flatnonzero(alleles > 0)
            edits = map(self._edit, sites.tolist(), alleles[sites].tolist())
            yield self._apply(reference, sorted(filter(None, edits), key=lambda edit: edit.start))

    def _masked(self) -> str:
        """The reference with N where nobody observed the allele."""
        locus = self._solution.locus
        bases = np.frombuffer(self._reference.encode(), np.uint8).copy()
        for site in np.flatnonzero(self._solution.never_observed).tolist():
            start = int(locus.positions[site]) - self._first
            bases[max(start, 0) : max(start + len(locus.site_alleles[site][0]), 0)] = ord("N")
        return bases.tobytes().decode()

    def _apply(self, reference: str, edits: list[Edit]) -> str:
        pieces = []
        done, last_start = 0, -1
        for start, stop, bases, position in edits:
            if start < done or start == stop == last_start:
                self.overlapping.append(position)
                continue
            pieces += [reference[done:start], bases]
            done, last_start = stop, start
        return "".join([*pieces, reference[done:]])

    def _edit(self, site: int, allele: int) -> Edit | None:
        if (site, allele) not in self._edits:
            self._edits[site, allele] = self._least_edit(site, allele)
        return self._edits[site, allele]

    def _least_edit(self, site: int, allele: int) -> Edit | None:
        """Without the bases that REF and ALT share, which a neighbouring record may change."""
        locus = self._solution.locus
        position = int(locus.positions[site])
        old, new = (locus.site_alleles[site][index].upper() for index in (0, allele))
        start, length = position - self._first, len(self._reference)
        if new in _NO_CHANGE or start < 0:
            return None
        if new in _NO_BASES:
            new = "N" * len(old)
        if not _BASES.fullmatch(new):
            self.symbolic.append(position)
            return None
        while min(len(old), len(new)) > 1 and old[-1] == new[-1]:
            old, new = old[:-1], new[:-1]
        if start + len(old) > length:
            old, new = old[: length - start], new[: length - start]
        soft_masked = self._reference[start : start + 1].islower()
        while old and new and old[0] == new[0]:
            old, new, start = old[1:], new[1:], start + 1
        return Edit(start, start + len(old), new.lower() if soft_masked else new, position)
