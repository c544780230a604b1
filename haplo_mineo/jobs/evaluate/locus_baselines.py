"""The two simple ways to fill a locus that ``evaluate`` compares with.

Both take sequences × sites of any numbers that name states, with UNKNOWN for a gap.
"""

import numpy as np
from numpy.typing import NDArray

from haplo_mineo.model.locus import UNKNOWN

States = NDArray[np.int64]
COMPARISONS = 500_000_000
"""Past this many pairs of a gap and a neighbour, an even sample of the neighbours is used."""


def consensus_fill(states: States) -> States:
    """Every gap takes the commonest state of its site."""
    filled = states.copy()
    for column in filled.T:
        values, counts = np.unique(column[column != UNKNOWN], return_counts=True)
        if len(values):
            column[column == UNKNOWN] = values[counts.argmax()]
    return filled


def nearest_neighbour_fill(states: States, wanted: NDArray[np.bool_]) -> States:
    """Each wanted gap takes the commonest state among the nearest sequences that know its site.

    Distance is the number of sites at which both sequences are known and differ.
    """
    filled = states.copy()
    if not wanted.any():
        return filled
    values = [np.unique(column[column != UNKNOWN]) for column in states.T]
    site_of = np.repeat(np.arange(len(values)), [len(each) for each in values])
    value_of = np.concatenate(values)
    donors = states[:: 1 + int(wanted.sum()) * len(states) // COMPARISONS]
    holds = (donors[:, site_of] == value_of).astype(np.float32)
    lacks = (donors != UNKNOWN)[:, site_of] - holds
    step = 1 + 2**22 // max(holds.shape)
    for begin in range(0, len(states), step):
        rows = slice(begin, begin + step)
        distances = (states[rows][:, site_of] == value_of).astype(np.float32) @ lacks.T
        for site in np.flatnonzero(wanted[rows].any(axis=0)):
            gaps, knowing = np.flatnonzero(wanted[rows, site]), donors[:, site] != UNKNOWN
            if knowing.any():
                near = distances[gaps][:, knowing]
                nearest = (near == near.min(axis=1, keepdims=True)).astype(np.float32)
                counts = nearest @ (donors[knowing, site, None] == values[site]).astype(np.float32)
                filled[begin + gaps, site] = values[site][counts.argmax(axis=1)]
    return filled
