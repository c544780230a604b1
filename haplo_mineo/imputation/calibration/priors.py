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
    "donor frequency": (-0.09, -0.51),
    "posterior sqrt": (0.02, -0.18),
    "posterior": (0.64, 0.79),
    "posterior squared": (-0.09, -0.12),
    "posterior × concentration": (0.34, 0.63),
    "posterior squared × concentration": (-0.16, -0.34),
    "posterior × rarity": (-0.09, -0.25),
    "constant": (-0.05, 0.19),
    "frequency": (-0.06, 0.34),
    "rarity": (-1.51, -1.35),
    "new": (1.55, 0.87),
    "new in a small cohort": (0.54, -0.04),
    "carried": (0.22, 0.12),
    "concentration": (0.03, 0.05),
    "forward-backward overlap": (-0.04, 0.03),
    "uncalled mass": (0.10, 0.24),
    "carriers near": (-0.20, -0.08),
    "regression": (-0.35, -0.23),
    "regression odds": (0.25, 0.05),
    "heterozygote": (-0.16, -0.15),
    "site excess": (0.37, 0.15),
    "sample excess": (0.43, 0.33),
    "dosage odds": (0.29, 0.51),
    "dosage heterozygote": (0.46, 0.61),
}
"""The same on short contigs, where the dosage model is a feature."""

DOSAGE_PRIOR = {
    "share of the calls": (0.76, 0.16),
    "binomial of the site": (-0.34, -0.32),
    "distance from the site": (-0.79, -0.41),
    "binomial of structure": (-0.18, 0.00),
    "binomial of kinship": (0.80, 0.64),
    "distance from kinship": (-0.31, -0.41),
    "binomial of partners": (0.03, 0.34),
    "distance from partners": (0.92, 1.03),
    "partners × variance explained": (-0.35, -0.24),
    "orders": (-0.05, 0.06),
    "new allele": (1.98, 1.92),
    "heterozygote": (-0.08, -0.20),
    "sample excess": (0.86, 0.77),
    "excess among kin": (0.82, 0.29),
}
"""Of the dosage model: up to diploids, and for polyploids."""
