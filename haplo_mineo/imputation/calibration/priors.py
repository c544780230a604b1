"""The weights of the calibration before it has seen any call.

Written by benchmarks/fit_priors.py, which says from what data. Run it again, rather than
editing this, when a feature changes.
"""

PRIOR = {
    "donor frequency": (0.25, -0.71),
    "posterior sqrt": (0.39, 0.45),
    "posterior": (0.29, 0.06),
    "posterior squared": (0.15, 0.44),
    "posterior × concentration": (0.29, 0.57),
    "posterior squared × concentration": (-0.30, -0.42),
    "posterior × rarity": (-0.50, -1.05),
    "constant": (-0.72, -0.12),
    "frequency": (-0.28, 0.72),
    "rarity": (-1.01, -0.93),
    "new": (1.35, -0.59),
    "new in a small cohort": (0.62, -0.40),
    "carried": (0.21, 0.10),
    "concentration": (0.12, 0.20),
    "forward-backward overlap": (-0.12, -0.07),
    "uncalled mass": (0.30, 0.30),
    "carriers near": (0.33, 0.12),
    "regression": (-2.12, -0.80),
    "regression odds": (0.48, 0.13),
    "heterozygote": (-0.12, -0.10),
    "site excess": (1.10, 1.14),
    "sample excess": (0.47, 0.53),
}
"""On long contigs: with phase given, and inferred."""

SHORT_PRIOR = {
    "donor frequency": (-0.13, -0.31),
    "posterior sqrt": (0.08, -0.06),
    "posterior": (0.70, 0.89),
    "posterior squared": (-0.13, -0.26),
    "posterior × concentration": (0.17, 0.32),
    "posterior squared × concentration": (-0.10, -0.09),
    "posterior × rarity": (-0.17, -0.48),
    "constant": (0.19, 0.10),
    "frequency": (-0.13, 0.10),
    "rarity": (-0.73, -0.71),
    "new": (1.00, -0.32),
    "new in a small cohort": (0.42, 0.03),
    "carried": (-0.30, -0.19),
    "concentration": (0.01, 0.04),
    "forward-backward overlap": (-0.07, -0.04),
    "uncalled mass": (0.06, 0.30),
    "carriers near": (-0.16, 0.03),
    "regression": (-0.34, -0.14),
    "regression odds": (0.22, 0.03),
    "heterozygote": (-0.10, -0.06),
    "site excess": (0.62, 0.41),
    "sample excess": (0.44, 0.40),
    "dosage odds": (0.32, 0.53),
    "dosage heterozygote": (0.42, 0.55),
}
"""The same on short contigs, where the dosage model is a feature."""

DOSAGE_PRIOR = {
    "share of the calls": (0.72, 0.16),
    "binomial of the site": (-0.29, -0.45),
    "distance from the site": (-0.86, -0.18),
    "binomial of structure": (-0.25, -0.17),
    "binomial of kinship": (0.94, 0.87),
    "distance from kinship": (-0.34, -0.53),
    "binomial of partners": (-0.04, 0.31),
    "distance from partners": (0.96, 1.02),
    "partners × variance explained": (-0.33, 0.08),
    "orders": (-0.05, 0.10),
    "new allele": (2.25, 0.75),
    "heterozygote": (-0.07, -0.25),
    "sample excess": (0.90, 0.11),
    "excess among kin": (0.77, 0.34),
}
"""Of the dosage model: up to diploids, and for polyploids."""
