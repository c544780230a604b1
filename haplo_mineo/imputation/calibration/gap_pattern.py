"""Choose calls to mask as the file loses its own: at the same sites, and in runs as long.

A lost tag takes all its SNPs with it. Calls masked one by one would keep their neighbours, and
so be easier than the gaps that they stand for.
"""

import numpy as np

from haplo_mineo.model.arrays import Indices, Mask

MOST_COPIED = 0.3
"""Of the runs of gaps. More would leave the poorest sites too few calls to fill from."""


def like_the_gaps(gaps: Mask, contigs: Indices, share: float, rng: np.random.Generator) -> Mask:
    """Sites × samples: runs of gaps, each copied to a random sample, over at most about ``share``
    of the cells. ``contigs`` numbers the contig of each site, and no run spans two."""
    sites, samples = gaps.shape
    continues = np.zeros_like(gaps)
    continues[1:] = gaps[:-1] & (contigs[1:] == contigs[:-1])[:, None]
    cells = np.flatnonzero(gaps.T)
    begins = ~continues.T.ravel()[cells]
    runs, total = np.cumsum(begins) - 1, int(np.count_nonzero(begins))
    copied = rng.random(total) < min(MOST_COPIED, share * gaps.size / max(1, len(cells)))
    targets, chosen = rng.integers(samples, size=total), copied[runs]
    masked = np.zeros_like(gaps)
    masked[cells[chosen] % sites, targets[runs[chosen]]] = True
    return masked
