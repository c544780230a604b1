"""Choose calls to mask as the file loses its own: at the same sites, and in runs as long.

A lost tag takes all its SNPs with it, and a sample from a sparse chip lacks most sites. Calls
masked one by one would keep their neighbours, and so be easier than the gaps that they stand for.
"""

import numpy as np

from haplo_mineo.model.arrays import Indices, Mask

MOST_COPIED = 0.3
"""Of the gaps. More would leave the poorest sites too few calls to fill from."""


def like_the_gaps(gaps: Mask, contigs: Indices, share: float, rng: np.random.Generator) -> Mask:
    """Sites × samples: cells that are no gaps, about ``share`` of them all if gaps are plenty.
    ``contigs`` numbers the contig of each site, and no run of gaps spans two.

    Each sample lends some of its runs to one with no more gaps. A poor sample lends enough to make
    the other as poor, and so more seldom, since each is to lend in proportion to its gaps.
    """
    sites, samples = gaps.shape
    joined = np.diff(contigs, prepend=-1, append=-1) == 0
    padded = np.pad(gaps, ((1, 1), (0, 0)))
    after_gap, before_gap = padded[:-2] & joined[:-1, None], padded[2:] & joined[1:, None]
    lenders, places = np.divmod(np.flatnonzero(gaps.T), sites)
    begins, ends = ~after_gap[places, lenders], ~before_gap[places, lenders]
    runs, counts = np.cumsum(begins) - 1, gaps.sum(axis=0)
    run_length = len(runs) / max(1, int(begins.sum()))
    takers = _takers(gaps, counts, run_length, rng)
    cells = places, takers[lenders]
    surplus = _surplus(counts, counts[takers], run_length)
    # Between equals, a run beside a gap of the taker's own would grow longer than it was.
    apart = ~after_gap[cells][begins] & ~before_gap[cells][ends]
    fitting = (apart[runs] | (surplus > 0)[lenders]) & ~gaps[cells]
    offered = np.maximum(np.bincount(lenders[fitting], minlength=samples), 1)
    due = counts * min(MOST_COPIED, share * (gaps.size - len(runs)) / max(1, len(runs)))
    lent = np.clip(np.maximum(due, surplus), 1e-9, offered)
    # Systematic sampling, so that few lenders are never none.
    edges = np.cumsum(np.append(rng.random(), np.minimum(due / lent, 1)))
    chance = np.diff(np.floor(edges)) * lent / offered
    copied = fitting & (rng.random(int(begins.sum())) < chance[lenders[begins]])[runs]
    masked = np.zeros_like(gaps)
    masked[places[copied], cells[1][copied]] = True
    return masked


def _takers(gaps: Mask, counts: Indices, run_length: float, rng: np.random.Generator) -> Indices:
    """For each sample another at random. One of the best called takes its place if it is poorer,
    or lacks the same sites."""
    samples = len(counts)
    takers = (np.arange(samples) + rng.integers(1, max(2, samples))) % samples
    best = np.argsort(counts + rng.random(samples))[rng.integers(1 + samples // 4, size=samples)]
    alike = 10 * (gaps & ~gaps[:, takers]).sum(axis=0) < counts
    return np.where(alike | (_surplus(counts[takers], counts, run_length) > 0), best, takers)


def _surplus(counts: Indices, others: Indices, run_length: float) -> Indices:
    """How many more gaps, or 0 if that is within two standard deviations of chance."""
    surplus = counts - others
    return np.where(surplus > 2 * np.sqrt(run_length * (counts + others)), surplus, 0)
