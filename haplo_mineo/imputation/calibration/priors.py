"""The weights of the calibration before it has seen any call."""

PRIOR = {
    # The log odds of the copying model's four estimates, and three interactions.
    "donor frequency": (-0.20, 0.21),
    "posterior sqrt": (0.38, 0.23),
    "posterior": (0.40, 0.50),
    "posterior squared": (0.15, 0.10),
    "posterior × concentration": (0.52, 0.18),
    "posterior squared × concentration": (-0.36, -0.07),
    "posterior × rarity": (0.14, -0.15),
    # The site, the donors, and the regression.
    "constant": (0.09, 0.08),
    "frequency": (0.16, -0.12),
    "rarity": (-0.10, -0.23),
    "new": (1.04, 0.41),
    "new in a small cohort": (0.8, 0.8),
    "carried": (-0.26, -0.19),
    "concentration": (0.02, 0.12),
    "forward-backward overlap": (-0.10, -0.06),
    "uncalled mass": (0.16, 0.20),
    "carriers near": (0.46, 0.11),
    "regression": (-0.41, -0.13),
    "regression odds": (0.36, 0.19),
    # In the third term only: the excess of heterozygotes at the site and in the sample.
    "heterozygote": (-0.03, 0.26),
    "site excess": (1.04, 0.95),
    "sample excess": (0.46, 0.78),
}
"""The weight of each feature, with phase given and inferred: about the mean of the fits to human,
plant, oomycete and simulated data."""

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
