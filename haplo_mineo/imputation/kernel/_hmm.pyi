from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

_Plane = NDArray[np.uint64]
_Rows = NDArray[np.int32]
_Offsets = NDArray[np.int64]

class Vote(IntEnum):
    HEADS = 0
    ROOTS = 1
    WEIGHTS = 2
    SQUARES = 3
    FOCUS = 4
    WITNESSED = 5
    AGREEMENT = 6
    PASSES = 7
    REGRESSION = 8
    VOTES = 9

class Form(IntEnum):
    SEPARATE = 0
    SAME = 1
    ORDERED = 2
    UNORDERED = 3

def transpose(plane: _Plane, width: int) -> _Plane: ...
def sprinkle(height: int, width: int, share: float, seed: int) -> _Plane: ...
def set_bits(plane: _Plane) -> NDArray[np.int32]: ...
def agree(drawn: _Plane, heterozygous: _Plane, loose: _Plane) -> _Plane: ...
def choose(
    calls: NDArray[np.int16],
    forms: NDArray[np.uint8],
    starts: _Offsets,
    names: NDArray[np.int16],
    majors: NDArray[np.int16],
    odds: NDArray[np.float32],
    chances: NDArray[np.float32],
) -> None: ...

class Sorter:
    def __init__(
        self, rows: _Rows, haplotypes: int, checkpoints: _Rows, backward: bool
    ) -> None: ...
    def sweep(
        self,
        alleles: _Plane,
        context: NDArray[np.uint8],
        unknown: _Plane | None = None,
        loose: _Plane | None = None,
    ) -> None: ...

class Donors:
    def __init__(self, sorter: Sorter, haplotypes: _Plane, ploidy: int, depth: int) -> None: ...

class Chain:
    surprise: memoryview
    def __init__(
        self,
        donors: Donors,
        context: _Plane,
        breaks: _Plane,
        distance: NDArray[np.float64],
        mismatch: float,
    ) -> None: ...

class Ballot:
    def __init__(
        self,
        known: _Plane,
        gaps: _Plane,
        witnesses: _Plane,
        wanted: _Plane,
        before: _Offsets,
        votes: NDArray[np.float32],
    ) -> None: ...

class Voter:
    def __init__(self, chain: Chain, ballot: Ballot) -> None: ...
    def run(self, rows: _Rows, guesses: _Plane, scoring: bool) -> None: ...

class Phases:
    def __init__(
        self, loose: _Plane, given: _Plane, starts: _Offsets, columns: _Rows, sets: _Rows
    ) -> None: ...

class Phaser:
    def __init__(
        self, chain: Chain, ballot: Ballot, phases: Phases, seed: int, sharpness: int
    ) -> None: ...
    def run(self, rows: _Rows, guesses: _Plane, scoring: bool) -> None: ...
