"""The evidence on a gap of a short contig: the dosage model, alone or beside the copying model."""

from collections.abc import Sequence

import numpy as np

from haplo_mineo.imputation.calibration.features import FeatureBuilder
from haplo_mineo.imputation.calibration.logistic import LIMIT, Model
from haplo_mineo.imputation.calibration.masking import HeldOut
from haplo_mineo.imputation.cohort.bit_matrix import Ranks, pack, unpack, whole_rows
from haplo_mineo.imputation.cohort.blocks import Block
from haplo_mineo.imputation.cohort.haplotypes import Cohort
from haplo_mineo.imputation.cohort.pool import pooled_contigs
from haplo_mineo.imputation.decode import Evidence
from haplo_mineo.imputation.dosage.linear import PARTNERS
from haplo_mineo.imputation.dosage.model import DosageModel
from haplo_mineo.imputation.kernel.widest import hmm
from haplo_mineo.model.arrays import Bits, Floats32, Indices


class ShortEvidence(Evidence):
    def __init__(self, cohort: Cohort, elsewhere: Sequence[Block]) -> None:
        super().__init__(cohort)
        self.feature_builder = FeatureBuilder(cohort, short=True)
        self.dosages = DosageModel(cohort, elsewhere, ~cohort.unphased_polyploid)
        self._alone = False

    def gains_from_copying(self) -> bool:
        """Not on unphased tags, where the regression can take in all of a site's neighbours."""
        cohort = self.cohort
        sizes = np.unique(pooled_contigs(cohort.positions), return_counts=True)[1]
        phased = (cohort.heterozygous & ~cohort.unphased_het).any()
        enough = PARTNERS if len(sizes) > 1 else 2  # a lone contig has no kinship to rely on
        return bool(phased or sizes @ sizes > enough * cohort.columns)

    def without_copying(self) -> list[HeldOut]:
        """Let the dosage model stand alone, with a calibration of its own."""
        self._alone = True
        cohort = self.cohort
        if not cohort.lacking[~cohort.unphased_polyploid].any():
            return []
        held_out = self.dosages.calibrate()
        self.models = dict.fromkeys((False, True), Model(np.empty(0), self.dosages.platt))
        return held_out

    def mask_calls(self, share: float, seed: int) -> Bits:
        """A plane by sample, as ``masking.mask_calls`` gives, but like the real gaps."""
        cohort = self.cohort
        masked = pack(self.dosages.mask_calls(share, seed).T) & cohort.known[:, 0]
        if cohort.ploidy > 1:
            masked &= cohort.known[:, 1] | whole_rows(~cohort.rephased)
        return masked

    def extended(self, estimates: Floats32, masked: Bits, wanted: Ranks) -> Floats32:
        """With one more slot, which holds for the first copy the dosage model's log odds, and for
        the second its term for a heterozygote."""
        self.dosages.run(unpack(self.cohort.by_column(masked), self.cohort.samples))
        slot = np.zeros((*estimates.shape[:2], 1), np.float32)
        slot[:, :2, 0] = self.dosages.terms(*hmm.set_bits(wanted.plane)).T[:, : slot.shape[1]]
        return np.concatenate([estimates, slot], axis=2)

    def odds(self, samples: Indices, columns: Indices) -> Floats32:
        """A sample that copies from nobody is left to the dosage model too."""
        cohort = self.cohort
        if self._alone:
            odds = np.zeros((len(samples), cohort.ploidy + 1), np.float32)
            cells = np.arange(len(samples))
        else:
            odds = super().odds(samples, columns)
            cells = np.flatnonzero(cohort.active.sum(axis=1)[samples] == 0)
        if len(cells):
            each, heterozygote = self.dosages.terms(samples[cells], columns[cells])
            odds[cells, :-1], odds[cells, -1] = each[:, None], heterozygote
        return odds.clip(-LIMIT, LIMIT)
