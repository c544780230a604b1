"""A reference panel's haplotypes at the target's sites, and how the two files were matched."""

from dataclasses import dataclass

from haplo_mineo.model.arrays import Bits, Mask


@dataclass(frozen=True)
class Reference:
    """The panel at the columns of one block. Each of its samples has two haplotypes, which are
    the same where it is haploid."""

    samples: int
    carried: Bits
    """By column, with a bit for each haplotype."""
    in_panel: Mask
    """By column. Nobody carries one that the panel lacks."""
    typed: Mask
    """By column: whether the target has calls or reads there."""


@dataclass
class PanelCounts:
    """Records, but for the last. Those of a region's flanks are not counted."""

    matched: int = 0
    """The target's that the panel has too. The next three are among them, and do not overlap."""
    swapped: int = 0
    """The panel's REF is the target's ALT."""
    strand_flipped: int = 0
    """The panel has the complementary bases, in either order."""
    ambiguous_flipped: int = 0
    """A/T or C/G, and flipped to judge by the sites around."""
    target_only: int = 0
    allele_mismatch: int = 0
    """Among those: the panel has the position, with other alleles."""
    imputed: int = 0
    """The panel's that the target lacks."""
    panel_missing_alleles: int = 0
    """Missing in the panel's calls, and taken for the commonest allele."""
