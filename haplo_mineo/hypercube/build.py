"""The partial hypercube of a locus: which complete haplotypes could each word be?"""

from typing import NamedTuple

import numpy as np

from haplo_mineo.hypercube import _peeling, _vertices
from haplo_mineo.hypercube.words import Words, collapse
from haplo_mineo.model.arrays import Bits, Floats, Integers
from haplo_mineo.orientation.cover import Cover

# Limits on work, which keep a hard locus to a few seconds. Past them the proof weakens.
STEPS_A_PLANE = 400  # of listing, for each plane of each word, so a large easy locus is never cut
PEELING_STEPS = 2_000_000_000
COMPARISONS = 100_000_000  # of a word with a word or a vertex


class PartialHypercube(NamedTuple):
    words: Words
    word_of_row: Integers
    vertices: Bits
    """For each vertex, the alleles that all its words allow."""
    edges: Cover
    degree_bounds: Integers | None
    """None if every maximal vertex is listed. Otherwise, the most at any vertex of each word."""

    @property
    def has_all_vertices(self) -> bool:
        return self.degree_bounds is None

    def log_degrees(self) -> Floats:
        """For each word, log2 of a degree that none of its completions exceeds."""
        if self.degree_bounds is not None:
            return np.log2(self.degree_bounds)
        edges = self.edges
        return np.log2(np.maximum.reduceat(edges.degrees[edges.first], edges.offsets[:-1]))

    def score_upper_bound(self) -> float:
        return float(self.words.weights @ self.log_degrees())


def partial_hypercube(
    bits: Bits, starts: Integers, work: int, weights: Integers | None = None
) -> PartialHypercube:
    """Each word as an edge between its completions (Cardinal, Fiorini and Joret, Section 1).

    A complete word is a loop, and one with several unknowns a hyperedge. Equal words are one
    edge with a weight. A vertex is left out if all its words could join one other vertex.
    """
    words, word_of_row = collapse(bits, starts, weights)
    work += STEPS_A_PLANE * words.bits.size
    found = _vertices.candidates(words.bits, starts, work)
    if found is None:
        return PartialHypercube(words, word_of_row, *_some_vertices(words))
    kept, offsets, options = _vertices.maximal_options(*found, len(words.weights), work)
    edges = Cover.of_words(words.weights, offsets, options)
    return PartialHypercube(words, word_of_row, found[0].take(kept, axis=0), edges, None)


def _some_vertices(words: Words) -> tuple[Bits, Cover, Integers]:
    bits, weights, starts = words
    n = len(weights)
    # Peeling a chunk takes about its size squared times the sites.
    size = max(8, PEELING_STEPS // (64 * bits.size))
    vertices, own = _peeling.peel(bits, weights, starts, *_vertices.chunks(bits, starts, size))
    offsets, options = np.arange(n + 1), own
    if n * len(vertices) <= COMPARISONS:
        offsets, options = _peeling.admit(bits, vertices, starts)
    bounds = _peeling.degree_bounds(*words) if n * n <= COMPARISONS else np.full(n, weights.sum())
    return vertices, Cover.of_words(weights, offsets, options), bounds
