"""What entropy leaves open, settled by the nearest haplotypes: ties, open sites and probabilities.

The donors are the candidate classes with soft counts, and not the classes of one solution. So a tie
between optima stays a tie, and nothing here depends on the solver.
"""

import numpy as np

from haplo_mineo.calling._neighbours import Donors
from haplo_mineo.hypercube.build import PartialHypercube
from haplo_mineo.hypercube.words import Columns, count_open
from haplo_mineo.model.arrays import Bits, Floats, Integers
from haplo_mineo.orientation.cover import Cover

# The model's constants were chosen by log loss on the tuning data of docs/figures.md.
FIRST_MISMATCH = (4, 0.005, 0.3)
NEXT_MISMATCH = (8, 0.1, 0.4)
"""What a mismatch leaves of a donor's weight: a multiple of the locus's rate of mismatches, with
its least and its most. The first costs more, since exact copies are commoner than near ones."""
PRIOR_MATCHES = 200  # added to the calls behind that rate, so that a tiny locus keeps the least
PSEUDOCOUNT = 0.05  # the count of a class that no other word supports
SMOOTHING = 1.0  # how much the locus's mean rate of change counts against a site's own

# Limits on work, set to keep the time linear in the words.
ROUNDS = 6  # of sharing out the soft counts
STEPS = 10_000_000  # donors weighed in one pass over the words
FEWEST = 8  # donors for each word, however many words there are
CONTENDERS = 8  # options of a word, the best supported, whose chance is worked out
SAMPLE = 4_000  # rows on which the rates of change are measured

Own = tuple[Integers, Integers, Floats]


def soft_counts(cover: Cover) -> Floats:
    """Each word's weight, shared among its options in proportion to the other words there."""
    item, sizes = cover.item, np.diff(cover.offsets)
    amounts: Floats = (cover.weights / sizes)[item]
    for _ in range(ROUNDS if len(item) > len(sizes) else 0):
        support = np.bincount(cover.first, amounts)[cover.first] - amounts + PSEUDOCOUNT
        amounts = support * (cover.weights / np.bincount(item, support))[item]
    return amounts


class Neighbours:
    def __init__(self, cube: PartialHypercube, columns: Columns) -> None:
        words = cube.words
        self.words, self.cube, self.columns = words, cube, columns
        self.n_open = count_open(words.bits, words.starts)
        cover = cube.edges
        self.own: Own = cover.offsets, cover.first, soft_counts(cover)
        counts = np.bincount(cover.first, self.own[2], len(cube.vertices)).astype(np.float64)
        self.donors = Donors(cube.vertices, counts, words.starts, columns.frequencies())
        self._rates, self._shape = self._fit() if self.n_open.any() else (np.empty(0), 1.0)

    def _reach(self, n_open: Integers) -> int:
        steps = len(n_open) * (len(self.words.starts) - 1) + int(n_open.sum()) // 4
        return max(FEWEST, STEPS // max(steps, 1))

    def _fit(self) -> tuple[Floats, float]:
        """How often a word differs from its donor, measured on the calls that are known.

        Distances are taken as negative binomial, so a word that is far from its donor where it is
        known is expected to be far from it where it is not.
        """
        weights = self.words.weights
        m = int(weights.sum())
        rows = np.linspace(0, m, min(m, SAMPLE), endpoint=False)
        queries = np.searchsorted(np.cumsum(weights), rows, side="right")
        # Only the one row is left out here: its equals are fair donors for its known calls.
        offsets, donors, amounts = self.own
        own = offsets, donors, amounts / weights[self.cube.edges.item]
        reach = self._reach(self.n_open)
        distances, by_site = self.donors.mismatches(self.words.bits, queries, own, reach)
        mean = (distances.sum() + 0.5) / len(queries)
        shape = float(np.clip(mean**2 / max(distances.var() - mean, 1e-9), 0.2, 10))

        known = self.columns.known[self.columns.variable]
        # The sole carrier of an allele must differ; that says nothing of the rows that lack it.
        by_site = np.maximum(by_site * m / len(queries) - (known == 1).sum(axis=1), 0)
        typical = (by_site.sum() + 0.5) / max(len(by_site), 1)
        rates = (by_site + SMOOTHING * typical) / (1 + SMOOTHING) / (known.sum(axis=1) + 1)

        # A mismatch shows only where neither side has a gap.
        gaps = min(float(weights @ self.n_open) / (m * len(known)), 0.7)
        rate = distances.sum() / (len(queries) * len(known) * (1 - gaps) ** 2 + PRIOR_MATCHES)
        first, further = (
            np.clip(times * rate, low, high) for times, low, high in (FIRST_MISMATCH, NEXT_MISMATCH)
        )
        self.donors.set_decay(first, further)
        return rates / (shape + mean), shape

    def chances(self, word: Integers, targets: Bits, target: Integers) -> Floats:
        """For each i, that ``word[i]`` is ``targets[target[i]]``."""
        chances = np.ones(len(word))
        asked = np.flatnonzero(self.n_open[word])
        if len(asked):
            word, reach = word[asked], self._reach(self.n_open[word[asked]])
            model = self.own, reach, self._rates, self._shape
            bits = self.words.bits
            chances[asked] = self.donors.chances(bits, word, targets, target[asked], *model)
        return chances

    def likeliest_first(self) -> Cover:
        """The cover with each word's options in order of their chance, which is how ties break."""
        cover = self.cube.edges
        order = np.arange(len(cover.first))
        several = np.flatnonzero(np.diff(cover.offsets)[cover.item] > 1)
        order[several] = several[np.lexsort((-self.own[2][several], cover.item[several]))]
        top = several[cover.rank[several] < CONTENDERS]
        chances = self.chances(cover.item[top], self.cube.vertices, cover.first[order[top]])
        order[top] = order[top][np.lexsort((-chances, cover.item[top]))]
        return cover.select(order)

    def fill(self, patterns: Bits, group: Integers) -> None:
        """Settle in place the sites that the words of each group leave open."""
        n_open = count_open(patterns, self.words.starts)
        queries = np.flatnonzero(n_open)
        if len(queries):
            group = group[self.cube.edges.item]
            order = np.argsort(group, kind="stable")
            offsets = np.concatenate([[0], np.cumsum(np.bincount(group))])
            own = offsets, self.own[1][order], self.own[2][order]
            self.donors.fill(patterns, queries, own, self._reach(n_open[queries]))
