"""The weights of the calibration before it has seen any call.

Written by benchmarks/fit_priors.py, which says from what data. Run it again, rather than
editing this, when a feature changes.
"""

PRIOR = {
    "donor frequency": (0.24, -0.76),
    "posterior sqrt": (0.40, 0.41),
    "posterior": (0.22, 0.01),
    "posterior squared": (0.17, 0.45),
    "posterior × concentration": (0.36, 0.72),
    "posterior squared × concentration": (-0.34, -0.49),
    "posterior × rarity": (-0.37, -0.80),
    "constant": (-0.75, -0.07),
    "frequency": (-0.31, 0.74),
    "rarity": (-2.40, -2.34),
    "new": (1.09, -0.43),
    "new in a small cohort": (1.19, 0.15),
    "carried": (0.21, 0.08),
    "concentration": (0.11, 0.11),
    "forward-backward overlap": (-0.12, -0.02),
    "uncalled mass": (0.40, 0.26),
    "carriers near": (0.42, 0.22),
    "regression": (-1.71, -0.75),
    "regression odds": (0.44, 0.14),
    "heterozygote": (-0.13, -0.11),
    "site excess": (1.17, 1.20),
    "sample excess": (0.43, 0.46),
}
"""On long contigs: with phase given, and inferred."""

SHORT_PRIOR = {
    "donor frequency": (-0.12, -0.81),
    "posterior sqrt": (0.20, 0.17),
    "posterior": (0.50, 0.44),
    "posterior squared": (-0.04, 0.01),
    "posterior × concentration": (0.41, 0.61),
    "posterior squared × concentration": (-0.23, -0.32),
    "posterior × rarity": (-0.15, -0.45),
    "constant": (-0.39, -0.19),
    "frequency": (-0.18, 0.54),
    "rarity": (-1.80, -1.29),
    "new": (1.31, 0.43),
    "new in a small cohort": (0.70, -0.23),
    "carried": (0.23, 0.16),
    "concentration": (0.02, 0.13),
    "forward-backward overlap": (-0.03, 0.02),
    "uncalled mass": (0.41, 0.31),
    "carriers near": (0.05, 0.37),
    "regression": (0.06, -0.17),
    "regression odds": (0.19, 0.04),
    "heterozygote": (-0.21, -0.21),
    "site excess": (0.46, 0.21),
    "sample excess": (0.37, 0.27),
    "dosage odds": (0.28, 0.49),
    "dosage heterozygote": (0.42, 0.60),
}
"""The same on short contigs, where the dosage model is a feature."""

DOSAGE_PRIOR = {
    "share of the calls": (0.75, 0.14),
    "binomial of the site": (-0.27, -0.24),
    "binomial of kinship": (0.46, 0.23),
    "binomial of partners": (0.10, 0.44),
    "distance from the site": (-0.71, -0.17),
    "distance from kinship": (-0.28, -0.44),
    "distance from partners": (0.80, 1.02),
    "orders": (-0.04, 0.01),
    "new allele": (1.90, 1.66),
    "heterozygote": (-0.06, -0.17),
    "sample excess": (0.94, 0.10),
    "excess among kin": (0.58, 0.23),
}
"""Of the dosage model: up to diploids, and for polyploids."""
