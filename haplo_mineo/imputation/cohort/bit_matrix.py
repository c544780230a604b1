"""Matrices of bits, packed into 64-bit words along their last axis."""

import numpy as np

from haplo_mineo.model.arrays import Bits, Indices, Integers, Mask


def pack(flags: Mask) -> Bits:
    packed = np.packbits(flags, axis=-1, bitorder="little")
    words = np.zeros((*flags.shape[:-1], (flags.shape[-1] + 63) // 64 * 8), np.uint8)
    words[..., : packed.shape[-1]] = packed
    return words.view(np.uint64)


def unpack(plane: Bits, width: int) -> Mask:
    words = np.ascontiguousarray(plane).view(np.uint8)
    return np.unpackbits(words, axis=-1, count=width, bitorder="little").view(np.bool_)


def count(plane: Bits) -> Integers:
    """The set bits of each row."""
    counts: Integers = np.bitwise_count(plane).sum(axis=-1, dtype=np.int64)
    return counts


def bits_at(plane: Bits, rows: Indices, places: Indices) -> Mask:
    """With a plane of three axes, the result has the middle one as its second."""
    octets = np.ascontiguousarray(plane).view(np.uint8)[rows, ..., places >> 3]
    found: Mask = (octets.T >> (places & 7).astype(np.uint8) & 1).T.view(np.bool_)
    return found


def whole_rows(flags: Mask | np.bool_) -> Bits:
    """A mask that keeps the flagged rows of a plane, and clears the others."""
    return -np.asarray(flags, np.uint64)[..., None]


class Ranks:
    """Numbers the set bits of a plane from 0, row by row."""

    def __init__(self, plane: Bits) -> None:
        self.plane = plane
        counts = np.bitwise_count(plane)
        self.before = np.cumsum(counts, dtype=np.int64).reshape(plane.shape) - counts
        self.total = int(counts.sum())

    def of(self, rows: Indices, places: Indices) -> Integers:
        words = rows.astype(np.int64) * self.plane.shape[1] + (places >> 6)
        lower = (np.uint64(1) << (places & 63).astype(np.uint64)) - np.uint64(1)
        ranks: Integers = self.before.ravel()[words]
        ranks += np.bitwise_count(self.plane.ravel()[words] & lower)
        return ranks
