import numpy as np
import pytest

from haplo_mineo.jobs.evaluate.locus_masks import MASKS, amplicons, ragged_ends


@pytest.mark.parametrize("share", [0.02, 0.3])
@pytest.mark.parametrize("columns", [7, 200])
@pytest.mark.parametrize("mask", MASKS.values())
def test_each_mask_hides_its_share(mask, columns, share):
    lost = mask((20_000, columns), share, np.random.default_rng(1))
    assert lost.mean() == pytest.approx(share, rel=0.07)


def test_ragged_ends_leave_one_unbroken_stretch():
    kept = ~ragged_ends((200, 80), 0.1, np.random.default_rng(1))
    assert set(np.diff(kept, prepend=False, append=False).sum(axis=1)) == {2}


def test_amplicons_have_the_same_edges_in_every_sequence():
    lost = amplicons((200, 80), 0.1, np.random.default_rng(1))
    assert np.flatnonzero(np.diff(lost).any(axis=0)).tolist() == list(range(7, 79, 8))
