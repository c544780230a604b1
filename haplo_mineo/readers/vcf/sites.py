"""VCF records without their text, in as few bytes as hold them, for loci that span many batches."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.locus import ABSENT, Alleles
from haplo_mineo.model.records import Records
from haplo_mineo.overlaps.rules import find_deletions


@dataclass(frozen=True)
class Sites:
    """Every array has a row for each site. Genotypes and phase sets are as in Records."""

    positions: NDArray[np.int64]
    alleles: NDArray[np.object_]
    deletions: NDArray[np.object_]
    """A tuple of the site's Deletions."""
    reach: NDArray[np.int64]
    """The last position that the site bears on: its own, or the end of its longest deletion."""
    genotypes: Alleles
    phase_sets: Alleles

    @classmethod
    def of(cls, records: Records, samples: Sequence[int]) -> Self:
        deletions, reach = objects([()] * len(records)), records.positions.copy()
        for deletion in find_deletions(records):
            deletions[deletion.record] += (deletion,)
            reach[deletion.record] = max(reach[deletion.record], deletion.last)
        columns = slice(None) if len(samples) == records.genotypes.shape[1] else samples
        return cls(
            positions=records.positions.copy(),
            alleles=objects([_shared(records.alleles(site)) for site in range(len(records))]),
            deletions=deletions,
            reach=reach,
            genotypes=narrowed(records.genotypes[:, columns]),
            phase_sets=narrowed(records.phase_sets[:, columns]),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        ploidy = max(part.genotypes.shape[2] for part in parts)
        parts = [replace(part, genotypes=padded(part.genotypes, ploidy)) for part in parts]
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def objects(items: Sequence[Any]) -> NDArray[np.object_]:
    return np.fromiter(items, object, len(items))


def narrowed(array: Alleles) -> Alleles:
    """As int8 if that leaves room for the two alleles that a site may gain."""
    return array.astype(np.int8) if array.max(initial=0) < 120 else array


def padded(genotypes: Alleles, ploidy: int) -> Alleles:
    """With room for at least this many copies."""
    if (short := ploidy - genotypes.shape[2]) <= 0:
        return genotypes
    return np.pad(genotypes, ((0, 0), (0, 0), (0, short)), constant_values=ABSENT)


@lru_cache(maxsize=256)
def _shared(alleles: tuple[str, ...]) -> tuple[str, ...]:
    """Most sites have one of a dozen pairs of alleles."""
    return alleles
