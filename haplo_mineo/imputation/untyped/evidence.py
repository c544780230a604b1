"""Evidence that is put together from several runs, each on some samples and some columns."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.decode import Evidence
from haplo_mineo.model.arrays import Floats32, Indices, Integers, Mask


class Interpolated(NamedTuple):
    """Stands for an Evidence at untyped columns. Both arrays are samples × columns."""

    log_odds: Floats32
    leans: Mask | None

    def odds(self, samples: Indices, columns: Indices) -> Floats32:
        cells = samples.astype(np.int64) * self.log_odds.shape[1] + columns
        odds: Floats32 = self.log_odds.reshape(-1, self.log_odds.shape[2]).take(cells, axis=0)
        return odds

    def recalibrated(self, chances: Floats32, samples: Indices, columns: Indices) -> Floats32:
        return chances

    def second_leans(self, samples: Indices, columns: Indices) -> Mask | None:
        return None if self.leans is None else self.leans[samples, columns]


Source = Evidence | Interpolated


class Assembled(Evidence):
    """A cell that no part has gets the allele's frequency, as its sample has no call."""

    def __init__(self, cohort: Cohort) -> None:
        super().__init__(cohort)
        self._parts: list[Source] = []
        self._numbers: list[Integers] = []
        self._group = np.zeros(cohort.samples, np.int64)
        self._part_of = np.full((1, cohort.columns), -1, np.int8)
        """By group of samples, and by column."""

    def begin_group(self, samples: Mask) -> None:
        self._group[samples] = len(self._part_of)
        self._part_of = np.pad(self._part_of, ((0, 1), (0, 0)), constant_values=-1)

    def add(self, part: Source, has: Mask, answers: Mask | None = None) -> None:
        """For the latest group: a part that ``has`` these columns, and ``answers`` for those."""
        self._part_of[-1, has if answers is None else answers] = len(self._parts)
        self._parts.append(part)
        self._numbers.append(np.cumsum(has) - 1)

    def _split(
        self, samples: Indices, columns: Indices
    ) -> Iterator[tuple[Source, Indices | slice, tuple[Indices, Indices]]]:
        """Each part, which of the cells it has, and where they are in it."""
        owners = self._part_of.take(self._group.take(samples) * self.cohort.columns + columns)
        for number in range(len(self._parts) + 1):
            if not (found := owners == number - 1).any():
                continue
            cells = slice(None) if found.all() else np.flatnonzero(found)
            if number:
                where = samples[cells], self._numbers[number - 1].take(columns[cells])
                yield self._parts[number - 1], cells, where
            else:
                yield Evidence(self.cohort), cells, (samples[cells], columns[cells])

    def odds(self, samples: Indices, columns: Indices) -> Floats32:
        odds = np.empty((len(samples), self.cohort.ploidy + 1), np.float32)
        for part, cells, where in self._split(samples, columns):
            odds[cells] = part.odds(*where)
        return odds

    def recalibrated(self, chances: Floats32, samples: Indices, columns: Indices) -> Floats32:
        chances = chances.copy()
        for part, cells, where in self._split(samples, columns):
            chances[cells] = part.recalibrated(chances[cells], *where)
        return chances

    def second_leans(self, samples: Indices, columns: Indices) -> Mask | None:
        leans = np.zeros(len(samples), np.bool_)
        for part, cells, where in self._split(samples, columns):
            if (found := part.second_leans(*where)) is not None:
                leans[cells] = found
        return leans
