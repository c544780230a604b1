"""What an imputation filled and how sure it is, in a size that does not grow with the file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.evaluation import Calibration

FREQUENCY_EDGES = (0.0, 0.001, 0.005, 0.01, 0.05, 0.1, 0.2, 0.5)
"""Bins of the share of a site's known alleles that are not its commonest. The last is open."""
TRACK_BINS = 256
MAX_TRACKS = 64


class Tally:
    """Filled calls, and how many of them are expected to be wrong, in numbered bins."""

    def __init__(self, bins: int) -> None:
        self.filled = np.zeros(bins, np.int64)
        self.expected_wrong = np.zeros(bins)

    def add(self, bins: NDArray[np.integer], risk: NDArray[np.floating]) -> None:
        self.filled += np.bincount(bins, minlength=len(self.filled))
        self.expected_wrong += np.bincount(bins, risk, len(self.filled))


class Track(Tally):
    """A tally along a contig. Bin ``i`` starts at position ``start + i * width``."""

    def __init__(self, start: int) -> None:
        super().__init__(TRACK_BINS)
        self.start = start
        self.width = 1

    def add_at(self, positions: NDArray[np.int64], risk: NDArray[np.floating]) -> None:
        """Positions come in order. The bins double in width whenever they run out."""
        while len(positions) and positions[-1] >= self.start + TRACK_BINS * self.width:
            self.width *= 2
            for totals in (self.filled, self.expected_wrong):
                totals[: TRACK_BINS // 2] = totals[::2] + totals[1::2]
                totals[TRACK_BINS // 2 :] = 0
        self.add((positions - self.start) // self.width, risk)


@dataclass
class Counts:
    """A call is one sample's genotype at one record. The counts of separate runs add up."""

    records: int = 0
    missing: int = 0
    """Calls that lacked an allele: those filled, and those left for each reason below."""
    filled: int = 0
    expected_wrong: float = 0.0
    left_low_probability: int = 0
    left_unobserved_site: int = 0
    left_under_deletion: int = 0
    left_unphased_polyploid: int = 0
    phased: int = 0
    """Known heterozygous calls whose phase was inferred and written."""

    @property
    def left(self) -> int:
        return self.missing - self.filled


@dataclass
class ImputeStats:
    source: str
    samples: Sequence[str]
    counts: Counts = field(default_factory=Counts)
    tracks: dict[str, Track] = field(default_factory=dict)
    """Of the first MAX_TRACKS contigs with a filled call; ``contigs`` counts them all."""
    contigs: int = 0
    by_frequency: Tally = field(default_factory=lambda: Tally(len(FREQUENCY_EDGES) - 1))
    by_sample: Tally = field(init=False)
    calibration: Calibration = field(default_factory=Calibration)
    """Of the known calls that were held out to fit the probabilities."""

    def __post_init__(self) -> None:
        self.by_sample = Tally(len(self.samples))
