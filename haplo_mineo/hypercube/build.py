"""From words to a cover: which haplotypes could each word be?"""

from typing import NamedTuple

import numpy as np

from haplo_mineo.hypercube import _peeling, _vertices
from haplo_mineo.hypercube.words import Words
from haplo_mineo.model.arrays import Bits, Integers
from haplo_mineo.orientation.cover import Cover

STEPS_A_PLANE = 400
"""Listing may take this long for each plane of each word, so a large easy locus is never cut."""
PEELING_STEPS = 2_000_000_000
COMPARISONS = 100_000_000


class Classes(NamedTuple):
    patterns: Bits
    """For each class, the alleles that all its words allow."""
    cover: Cover
    ceilings: Integers | None
    """None if every maximal class is listed. Otherwise the list proves nothing, and this gives for
    each word a weight that no class holding it exceeds."""


def list_classes(words: Words, work: int) -> Classes:
    work += STEPS_A_PLANE * words.bits.size
    found = _vertices.candidates(words.bits, words.starts, work)
    if found is None:
        return _some_classes(words)
    kept, offsets, options = _vertices.maximal_options(*found, len(words.weights), work)
    return Classes(
        found[0].take(kept, axis=0), Cover.of_words(words.weights, offsets, options), None
    )


def largest_classes(classes: Classes) -> Integers:
    """For each word, a weight that no class holding it exceeds."""
    if classes.ceilings is not None:
        return classes.ceilings
    cover = classes.cover
    return np.maximum.reduceat(cover.degrees[cover.first], cover.offsets[:-1])


def _some_classes(words: Words) -> Classes:
    bits, weights, starts = words
    n = len(weights)
    # Peeling a chunk takes about its size squared times the sites.
    size = max(8, PEELING_STEPS // (64 * bits.size))
    patterns, own = _peeling.peel(bits, weights, starts, *_vertices.chunks(bits, starts, size))
    offsets, options = np.arange(n + 1), own
    if n * len(patterns) <= COMPARISONS:
        offsets, options = _peeling.admit(bits, patterns, starts)
    ceilings = np.full(n, weights.sum())
    if n * n <= COMPARISONS:
        ceilings = _peeling.ceilings(*words)
    return Classes(patterns, Cover.of_words(weights, offsets, options), ceilings)
