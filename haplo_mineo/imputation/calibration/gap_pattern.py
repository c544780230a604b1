"""Choose calls to mask as the file loses its own: at the same sites, and in runs as long.

A lost tag takes all its SNPs with it, and a sample from a sparse chip lacks most sites. Calls
masked one by one would keep their neighbours, and so be easier than the gaps that they stand for.
"""

import numpy as np

from haplo_mineo.model.arrays import Floats, Indices, Mask

MOST_COPIED = 0.3
"""Of the gaps. More would leave the poorest sites too few calls to fill from."""


def like_the_gaps(gaps: Mask, contigs: Indices, share: float, rng: np.random.Generator) -> Mask:
    """Sites × samples: cells that are no gaps, about ``share`` of them all if gaps are plenty.
    ``contigs`` numbers the contig of each site, and no run of gaps spans two.

    Each sample lends some of its runs of gaps to one with no more. A poor sample lends enough to
    make the other as poor, and so more seldom, since each is to lend in proportion to its gaps.
    """
    sites, samples = gaps.shape
    counts = gaps.sum(axis=0)
    order = np.argsort(counts + rng.random(samples))
    better = np.empty(samples, np.int64)
    better[order] = order[(rng.random(samples) * np.arange(samples)).astype(np.int64)]
    takers = (np.arange(samples) + rng.integers(1, max(2, samples))) % samples
    takers = np.where(_surplus(counts[takers], counts) > 0, better, takers)
    offered = np.maximum((gaps & ~gaps[:, takers]).sum(axis=0), 1)
    due = counts * min(MOST_COPIED, share * (gaps.size - counts.sum()) / max(1, counts.sum()))
    lent = np.maximum(_surplus(counts, counts[takers]), np.minimum(due, MOST_COPIED * offered))
    chance = np.where(rng.random(samples) * lent < due, lent / offered, 0)

    continues = np.zeros_like(gaps)
    continues[1:] = gaps[:-1] & (contigs[1:] == contigs[:-1])[:, None]
    cells = np.flatnonzero(gaps.T)
    begins = ~continues.T.ravel()[cells]
    copied = rng.random(np.count_nonzero(begins)) < chance[cells[begins] // sites]
    lenders, places = np.divmod(cells[copied[np.cumsum(begins) - 1]], sites)
    masked = np.zeros_like(gaps)
    masked[places, takers[lenders]] = True
    return masked & ~gaps


def _surplus(counts: Indices, others: Indices) -> Floats:
    """Beyond what chance makes two counts differ by: twice the root of their sum."""
    surplus: Floats = counts - others - 2 * np.sqrt(counts + others)
    return surplus
