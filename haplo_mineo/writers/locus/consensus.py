"""``haplotypes.fasta`` for a VCF: each haplotype spelled out on a reference."""

from pathlib import Path

from haplo_mineo.model.errors import DataError, UsageError, log
from haplo_mineo.model.locus import Locus
from haplo_mineo.model.solution import Solution, haplotype_name
from haplo_mineo.popgen.diversity import extent
from haplo_mineo.readers.metadata.genome import Reference
from haplo_mineo.readers.metadata.regions import unknown_contig
from haplo_mineo.writers.locus.apply_alleles import Consensus
from haplo_mineo.writers.locus.fasta import HeldBack


class ReferenceWriter:
    def __init__(self, path: Path, reference: Path) -> None:
        self._path = path
        self._reference = Reference(reference)
        self._loci = HeldBack(self._write)
        self._warned: set[str] = set()

    def add(self, solution: Solution) -> None:
        if solution.locus.alignment is not None:
            raise UsageError("--reference goes with a VCF; an alignment has its sequences already")
        self._loci.add(solution)

    def finish(self) -> None:
        self._path.touch()
        self._loci.finish()
        self._reference.close()

    def _write(self, solution: Solution, prefix: str) -> None:
        locus = solution.locus
        first, bases = self._stretch(locus)
        consensus = Consensus(solution, bases, first)
        span = f"{locus.contig}:{first}-{first + len(bases) - 1}"
        with self._path.open("ab") as file:
            for index, sequence in enumerate(consensus.sequences()):
                name, count = prefix + haplotype_name(index), solution.counts[index]
                file.write(f">{name} count={count} span={span}\n{sequence}\n".encode())
        self._warn("symbolic alleles, which have no sequence", locus, consensus.symbolic)
        self._warn("alleles that overlap an earlier one", locus, consensus.overlapping)

    def _warn(self, what: str, locus: Locus, positions: list[int]) -> None:
        if positions and what not in self._warned:
            self._warned.add(what)
            place = f"{locus.contig}:{min(positions)}"
            log.warning("%s leaves out %s; the first is at %s", self._path.name, what, place)

    def _stretch(self, locus: Locus) -> tuple[int, str]:
        """The locus's first position and its bases, once every REF has been checked."""
        path, lengths = self._reference.path, self._reference.lengths
        if locus.contig not in lengths:
            raise unknown_contig(locus.contig, list(lengths), str(path))
        refs = [
            (position, alleles[0].upper())
            for position, alleles in zip(locus.positions.tolist(), locus.site_alleles, strict=True)
            if position > 0  # a telomere has no base
        ]
        first, last = extent(locus)
        first = max(first, 1)
        reach = max([last, *(position + len(ref) - 1 for position, ref in refs)])
        bases = self._reference.fetch(locus.contig, first, min(reach, lengths[locus.contig]))
        for position, ref in refs:
            found = bases[position - first : position - first + len(ref)].upper()
            if not _agrees(ref, found):
                has = f"has {found[:20]}" if found else f"ends at {lengths[locus.contig]}"
                raise DataError(
                    f"{path}: {locus.contig}:{position}: the VCF has REF {ref[:20]} but the "
                    f"reference {has}; give the reference that the calls were made against"
                )
        bounded = locus.span is not None and locus.span[1] == last
        return first, bases[: last - first + 1] if bounded else bases


def _agrees(ref: str, found: str) -> bool:
    """VCF writes an ambiguous base of the reference as N, or as one of those it stands for."""
    return ref == found or (
        len(ref) == len(found)
        and all(a == b or b in "RYSWKMBDHV" for a, b in zip(ref, found, strict=True))
    )
