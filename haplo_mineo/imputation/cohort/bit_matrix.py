"""Matrices of bits, packed into 64-bit words along their last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.uint64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.signedinteger[Any]]


def pack(flags: Flags) -> Plane:
    packed = np.packbits(flags, axis=-1, bitorder="little")
    words = np.zeros((*flags.shape[:-1], (flags.shape[-1] + 63) // 64 * 8), np.uint8)
    words[..., : packed.shape[-1]] = packed
    return words.view(np.uint64)


def unpack(plane: Plane, width: int) -> Flags:
    words = np.ascontiguousarray(plane).view(np.uint8)
    return np.unpackbits(words, axis=-1, count=width, bitorder="little").view(np.bool_)


def count(plane: Plane) -> NDArray[np.int64]:
    """The set bits of each row."""
    counts: NDArray[np.int64] = np.bitwise_count(plane).sum(axis=-1, dtype=np.int64)
    return counts


def bits_at(plane: Plane, rows: Indices, places: Indices) -> Flags:
    """With a plane of three axes, the result has the middle one as its second."""
    octets = np.ascontiguousarray(plane).view(np.uint8)[rows, ..., places >> 3]
    found: Flags = (octets.T >> (places & 7).astype(np.uint8) & 1).T.view(np.bool_)
    return found


def whole_rows(flags: Flags | np.bool_) -> Plane:
    """A mask that keeps the flagged rows of a plane, and clears the others."""
    return -np.asarray(flags, np.uint64)[..., None]


class Ranks:
    """Numbers the set bits of a plane from 0, row by row."""

    def __init__(self, plane: Plane) -> None:
        self.plane = plane
        counts = np.bitwise_count(plane)
        self.before = np.cumsum(counts, dtype=np.int64).reshape(plane.shape) - counts
        self.total = int(counts.sum())

    def of(self, rows: Indices, places: Indices) -> NDArray[np.int64]:
        words = rows.astype(np.int64) * self.plane.shape[1] + (places >> 6)
        lower = (np.uint64(1) << (places & 63).astype(np.uint64)) - np.uint64(1)
        ranks: NDArray[np.int64] = self.before.ravel()[words]
        ranks += np.bitwise_count(self.plane.ravel()[words] & lower)
        return ranks
