"""The outcome of hiding known calls and recovering them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

EDGES = (0.0, 0.5, 0.7, 0.9, 0.99, 0.999, 1.0)


class CalibrationBin(NamedTuple):
    """The answers given with a probability from ``low`` up to ``high``."""

    low: float
    high: float
    scored: int
    expected_wrong: float
    wrong: int


class Calibration:
    """Running totals of stated probability against outcome."""

    def __init__(self) -> None:
        self._totals = np.zeros((3, len(EDGES) - 1))

    def add(self, probability: NDArray[np.floating], wrong: NDArray[np.bool_]) -> None:
        bins = np.searchsorted(EDGES[1:-1], probability, side="right")
        for total, weights in zip(self._totals, (None, 1 - probability, wrong), strict=True):
            total += np.bincount(bins, weights, minlength=len(total))

    def join(self, other: "Calibration") -> None:
        self._totals += other._totals

    def bins(self) -> tuple[CalibrationBin, ...]:
        return tuple(
            CalibrationBin(low, high, int(scored), float(expected), int(wrong))
            for low, high, (scored, expected, wrong) in zip(
                EDGES[:-1], EDGES[1:], self._totals.T, strict=True
            )
        )


@dataclass(frozen=True, repr=False)
class Evaluation:
    """How well one job recovered the hidden calls."""

    job: Literal["call", "impute"]
    unit: str
    """What is scored as right or wrong, in the plural: sequences, alleles or genotypes."""
    hidden: int
    """How many calls were hidden."""
    calibration: tuple[CalibrationBin, ...]
    baselines: Mapping[str, int]
    """The number wrong under ``consensus`` and under ``nearest_neighbour``."""
    unscored: int = 0
    """Units with a hidden call that the job left unfilled; the baselines skip them too."""
    details: Mapping[str, int] = field(default_factory=dict)
    """Further counts that belong to one job only."""
    like_gaps: "Evaluation | None" = None
    """For impute, on a file with gaps: a second run, with calls hidden in the pattern of those."""

    @property
    def scored(self) -> int:
        return sum(each.scored for each in self.calibration)

    @property
    def wrong(self) -> int:
        return sum(each.wrong for each in self.calibration)

    @property
    def expected_wrong(self) -> float:
        return sum(each.expected_wrong for each in self.calibration)

    @property
    def error_rate(self) -> float:
        return self.wrong / self.scored if self.scored else 0.0

    def __repr__(self) -> str:
        return (
            f"<Evaluation of {self.job}: {self.wrong:,} of {self.scored:,} {self.unit} wrong, "
            f"{self.expected_wrong:,.1f} expected>"
        )
